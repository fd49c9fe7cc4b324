"""Every site-season that the files name, analysed or not."""

from dataclasses import dataclass

from biocontrol.core.notes import Note


@dataclass(frozen=True)
class CountedEnemy:
    """Where a site's counts of an enemy begin, in case the config does not say what it is."""

    name: str
    file: str
    row: int


@dataclass(frozen=True)
class Label:
    """A cell of a column that the design names."""

    name: str  # as the config spells it
    text: str
    number: float | None
    fault: str  # why it is no number
    in_survey: bool  # or else in the sites file
    file: str
    row: int
    heading: str


@dataclass(frozen=True)
class Harvest:
    """It came between these days, which are the same where its date was recorded."""

    first_day: float
    last_day: float
    source: str  # events, cycles or height


@dataclass(frozen=True)
class RosterEntry:
    site: str
    season: int
    valid: bool
    notes: tuple[Note, ...]
    enemies: tuple[str, ...]  # every one that is named
    counted_enemies: tuple[CountedEnemy, ...]
    parent_site: str  # as the files name it; `site` adds the cycle where a season is divided
    cycle: str | None
    labels: tuple[Label, ...] = ()
    harvests: tuple[Harvest, ...] = ()  # that which ended it
    dated_by_week: bool = False


def refusal(text: str) -> Note:
    advice = "Mend the errors listed under Input problems, and run again."
    return Note("refused", "serious", text, advice, "Input was refused")
