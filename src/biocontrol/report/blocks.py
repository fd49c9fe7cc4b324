"""What a page is made of. All text is plain: the template escapes it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from functools import cached_property
from typing import Any, Literal

import msgspec

from biocontrol.core.notes import RANKS, Note, Rank


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    name: str = ""  # for links to it


@dataclass(frozen=True)
class Cell:
    text: str
    sort: float | None = None  # numbers sort by this, and are set to the right
    link: str | None = None
    detail: str = ""  # set smaller, after the text


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "answer", "caution", "aside"] = "plain"
    more: Cell | None = None  # a link that follows it


@dataclass(frozen=True)
class Caution:
    text: str
    advice: str = ""
    style: Rank = "caution"

    @property
    def with_advice(self) -> str:
        return f"{self.text} {self.advice}".strip()


def as_cautions(notes: Iterable[Note], about: str = "") -> list[Caution]:
    return [Caution(about + note.text, note.advice, note.rank) for note in notes]


@dataclass(frozen=True)
class Cautions:
    items: Sequence[Caution]

    def ranked(self) -> list[Caution]:
        return sorted(self.items, key=lambda item: RANKS.index(item.style))


@dataclass(frozen=True)
class Definitions:
    entries: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Filter:
    label: str
    values: Sequence[Sequence[str]]  # for each row, the choices that keep it


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    caption: str = ""
    sortable: bool = False
    filters: Sequence[Filter] = ()  # of a sortable table


@dataclass(frozen=True)
class Figure:
    name: str  # for saved files
    title: str  # what it shows; a chart's name is this after its page's title
    spec: dict[str, Any]  # Vega-Lite
    caption: str

    @cached_property
    def json(self) -> str:
        """The specification, which both its page and the table of figures hold."""
        return as_json(self.spec)


def as_json(value: object) -> str:
    """Strict JSON, in which NaN is null."""
    return msgspec.json.encode(value, enc_hook=lambda number: number.item()).decode()


Block = Heading | Text | Bullets | Cautions | Definitions | Table | Figure


@dataclass(frozen=True)
class Page:
    path: str  # under report/
    title: str
    blocks: Sequence[Block] = field(default_factory=list)
    menu: str = ""  # its entry in the menu, if it has one
    under: str = ""  # or else the link of the entry that leads to it
    site: str | None = None  # if it is one site's
    season: int | None = None
    repeats_figures: bool = False  # whether they all stand on other pages too


Section = Callable[[dict[str, Any]], Iterable[Block]]  # from a site's row of field/summary


class Claim(IntEnum):
    """To open the report, from the weakest."""

    QUIET_OUTLOOK = auto()
    SITES = auto()
    POOLED = auto()
    PRESSING_OUTLOOK = auto()
    EXPERIMENT = auto()
    ACTIONS = auto()


@dataclass(frozen=True)
class Part:
    """What a branch adds to the report."""

    # The first page. The part with the strongest claim opens it, and the others follow.
    claim: Claim = Claim.SITES
    answer: Iterable[Block] = ()
    brief: Iterable[Block] | None = None  # in place of a long answer, where another part opens
    figure: Figure | None = None
    cautions: Iterable[Caution] = ()
    # The rest come in the branches' order.
    pages: Iterable[Page] = ()
    methods: Iterable[str] = ()  # sentences for a paper, on what ran


@dataclass(frozen=True)
class SiteSections:
    """What a branch adds to each site's page, above and below the tables of its field analysis."""

    opening: Sequence[Section] = ()
    details: Sequence[Section] = ()
    lead: Sequence[Section] = ()  # what comes before all else
    pages: Sequence[Callable[[dict[str, Any]], Iterable[Page]]] = ()  # further ones for a site


def topic(path: str, title: str, items: Iterable[Block | Page], menu: str = "") -> list[Page]:
    """A page in the menu and those that it leads to, or nothing if it would be empty."""
    items = list(items)
    blocks = [item for item in items if not isinstance(item, Page)]
    if not blocks:
        return []
    if blocks[0] == Heading(title):
        del blocks[0]
    below = [replace(item, under=path) for item in items if isinstance(item, Page)]
    return [Page(path, title, blocks, menu=menu or title), *below]
