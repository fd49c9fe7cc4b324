"""What a page is made of. All text is plain: the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "answer", "caution", "aside"] = "plain"


@dataclass(frozen=True)
class Cell:
    text: str
    sort: float | None = None  # numbers sort by this, and are set to the right
    link: str | None = None
    detail: str = ""  # set smaller, after the text


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    caption: str = ""
    sortable: bool = False


@dataclass(frozen=True)
class Figure:
    name: str  # for saved files
    spec: dict[str, Any]  # Vega-Lite
    caption: str


Block = Heading | Text | Bullets | Table | Figure


@dataclass(frozen=True)
class Page:
    path: str  # under report/
    title: str
    blocks: Sequence[Block] = field(default_factory=list)
