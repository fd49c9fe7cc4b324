"""Where a season divides into regrowths, by its events, its `cycle` column or its heights."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.days import NOON, date_text
from biocontrol.core.names import name_key
from biocontrol.core.notes import Note
from biocontrol.inputs.field.heights import Fall, Heights
from biocontrol.inputs.field.roster import Harvest
from biocontrol.inputs.field.site_records import Columns, visit_time

TURN_OFF = "If the column does not mean regrowths, set inputs.surveys.columns.cycle to []."
DatedCycle = tuple[float, str]  # a date, and the cycle that its rows give
Gap = tuple[float, float]  # the last day known to precede a harvest, and the first known to follow
RECORD_IT = "If it was harvested, add the date to raw/events. If not, give both dates one cycle."


@dataclass(frozen=True)
class Regrowth:
    """The crop that stood from `first_day` to `last_day`. By default, the whole season's."""

    cycle: str | None = None
    first_day: float = -math.inf
    last_day: float = math.inf
    cut: bool = False

    def holds(self, time: Floats) -> Bools:
        day = np.floor(time)
        return (day >= self.first_day) & (day <= self.last_day)


@dataclass(frozen=True)
class Division:
    """The regrowths that have a visit. A date whose cycle is unsure lies in none of them."""

    regrowths: list[Regrowth]
    gaps: list[Gap]
    labels: list[DatedCycle]
    inferred: list[Fall]  # the harvests that only the heights show
    harvests: tuple[Harvest, ...] = ()

    def divides(self, start: float, end: float) -> bool:
        return any(start < after and before < end for before, after in self.gaps)

    def settles(self, start: float, end: float) -> bool:
        """Whether a harvest is known between these days, or the cycles say that there was none."""
        days = [day for day, _ in self.labels]
        return self.divides(start, end) or (bool(days) and days[0] <= start and end <= days[-1])


class CycleError(ValueError):
    """The cycles contradict each other, or the harvests, on `day`."""

    def __init__(self, day: float, message: str) -> None:
        super().__init__(f"{message} {TURN_OFF}")
        self.day = day


def divide_season(
    rows: Columns, visits: Floats, events: Columns | None, heights: Heights
) -> Division:
    labels = _labels(rows)
    if events is None and not labels and not heights.harvests:
        return Division([Regrowth()], [], [], [])
    cuts = [] if events is None else _last_days_standing(events, visits)
    days = [*np.floor(rows["time"][has_records(rows)]), *(day for day, _ in labels)]
    first, last = min(days), max(days)
    recorded = [(cut, cut + 1) for cut in cuts]
    inferred = _inferred_gaps(heights.harvests, recorded, labels)
    gaps = [*recorded, *inferred.values()]
    cycles_divide = bool(labels) and not any(first <= cut < last for cut in cuts)
    if cycles_divide:
        gaps += [change for change in _changes(labels) if not _holds_any(change, gaps)]
    if cycles_divide and not heights.used:
        (standing,) = (each for each in _by_gaps(recorded, []) if each.holds(np.array(first)))
        regrowths = _by_labels(labels, first, last, standing)
    else:
        regrowths = _by_gaps(sorted(gaps), labels)
    visited = [each for each in regrowths if each.holds(visits).any()]
    _require_distinct(visited, visits)
    harvests = [Harvest(cut, cut, "events") for cut in cuts]
    for gap in gaps[len(recorded) :]:
        harvests.append(Harvest(*gap, "height" if gap in inferred.values() else "cycles"))
    return Division(visited, gaps, labels, list(inferred), tuple(harvests))


def has_records(rows: Columns) -> Bools:
    """The survey rows with a count or a dissection."""
    return (rows.get("aphids", np.nan) >= 0) | (rows.get("dissected", np.nan) > 0)


def _last_days_standing(events: Columns, visits: Floats) -> list[float]:
    """A cut follows that date's visit, unless its time of day says otherwise."""
    day = np.floor(events["time"])
    visit = visit_time(day, visits, day + NOON)
    earlier = day[events["time_given"] & (events["time"] < visit)]
    return sorted({float(each - 1 if each in earlier else each) for each in day})


def _labels(rows: Columns) -> list[DatedCycle]:
    """The cycle of each date on which some row gives one, in order."""
    if "cycle" not in rows.arrays:
        return []
    names = rows.categories["cycle"]
    pairs = np.unique(np.column_stack([np.floor(rows["time"]), rows["cycle"]]), axis=0)
    labels = [(float(day), names[int(code)]) for day, code in pairs if names[int(code)]]
    for (day, cycle), (next_day, other) in pairwise(labels):
        if day == next_day:
            raise CycleError(
                day,
                f"The rows of {date_text(day)} are in both cycle {cycle} and {other}. Keep one.",
            )
    return labels


def _changes(labels: list[DatedCycle]) -> list[Gap]:
    return [(day, later) for (day, cycle), (later, other) in pairwise(labels) if cycle != other]


def _holds_any(gap: Gap, others: list[Gap]) -> bool:
    return any(gap[0] <= start and end <= gap[1] for start, end in others)


def _inferred_gaps(
    falls: Iterable[Fall], cuts: list[Gap], labels: list[DatedCycle]
) -> dict[Fall, Gap]:
    """The harvests that only the heights show. What was written down overrules them."""
    recorded = [*cuts, *_changes(labels)]
    cycles = [[day for day, _ in run] for _, run in groupby(labels, key=lambda label: label[1])]
    gaps = {}
    for fall in falls:
        start, end = fall.before.day, fall.after.day
        # A cut that is dated to the day of the stubble's height would else be found twice.
        if _holds_any((start, end), recorded) or (end, end + 1) in cuts:
            continue
        for days in cycles:
            if days[0] <= fall.before.day <= days[-1]:
                start = days[-1]
            if days[0] <= fall.after.day <= days[-1]:
                end = days[0]
        if start < end:
            gaps[fall] = start, end
    return gaps


def _by_gaps(gaps: list[Gap], labels: list[DatedCycle]) -> list[Regrowth]:
    """One without a label is numbered on from the one before it."""
    regrowths, number = [], 0
    for (_, first), (last, _) in pairwise([(-math.inf, -math.inf), *gaps, (math.inf, math.inf)]):
        own = [(day, cycle) for day, cycle in labels if first <= day <= last]
        for (day, cycle), (next_day, other) in pairwise(own):
            if cycle != other:
                raise CycleError(
                    next_day,
                    f"Cycle {cycle} on {date_text(day)} becomes {other} on {date_text(next_day)}, "
                    "but the events have no harvest between those visits. Add it, or correct the "
                    "cycle. A harvest follows that date's visit, unless it has an earlier time of "
                    "day.",
                )
        cycle = own[0][1] if own else str(number + 1)
        number = int(cycle) if cycle.isdecimal() else number + 1
        regrowths.append(Regrowth(cycle, first, last, cut=math.isfinite(last)))
    return regrowths


def _by_labels(
    labels: list[DatedCycle], first: float, last: float, standing: Regrowth
) -> list[Regrowth]:
    """Each runs from its first labelled date to its last, since nothing says when it was cut.

    Where the season's `first` or `last` records are labelled, that end reaches as far as the crop
    was `standing`, so as to hold any sprays and enemies beyond them.
    """
    regrowths = []
    for cycle, run in groupby(labels, key=lambda label: label[1]):
        days = [day for day, _ in run]
        regrowth = Regrowth(cycle, days[0], days[-1], cut=True)
        if days[0] == first:
            regrowth = replace(regrowth, first_day=standing.first_day)
        if days[-1] == last:
            regrowth = replace(regrowth, last_day=standing.last_day)
        regrowths.append(regrowth)
    return [*regrowths[:-1], replace(regrowths[-1], cut=standing.cut)]


def _require_distinct(regrowths: list[Regrowth], visits: Floats) -> None:
    seen = set()
    for regrowth in regrowths:
        if (key := name_key(regrowth.cycle or "")) in seen:
            day = math.floor(visits[regrowth.holds(visits)][0])
            raise CycleError(
                day,
                f"Cycle {regrowth.cycle} would begin a second time on {date_text(day)}, after a "
                "harvest or another cycle. Give each regrowth its own cycle, on all of its rows.",
            )
        seen.add(key)


@dataclass(frozen=True)
class DatedNote:
    start: float
    end: float
    note: Note

    def concerns(self, regrowth: Regrowth) -> bool:
        return regrowth.first_day <= self.end and self.start <= regrowth.last_day


def harvest_notes(heights: Heights, division: Division, visits: Floats) -> Iterator[DatedNote]:
    for fall in heights.harvests:
        if fall in division.inferred:
            note = Note(
                "harvest_inferred",
                "note",
                f"{fall}, so a harvest was inferred between those dates.",
                "To confirm it, add its date to raw/events. To undo it, give both dates one cycle.",
                "A harvest was inferred from the crop's height",
            )
            yield _during(fall, note)
        elif not division.divides(fall.before.day, fall.after.day):
            note = Note(
                "harvest_overruled",
                "caution",
                f"{fall}, but your cycles or events put both dates in one regrowth.",
                "Check them. If a visit followed a harvest on the same date, give the harvest an "
                "earlier time of day.",
                "The crop's height disagrees with the recorded harvests",
            )
            yield _during(fall, note)
    for fall in heights.doubtful:
        if not division.settles(fall.before.day, fall.after.day):
            text = f"{fall}. That may be a harvest, but it is not clear, so none was inferred."
            title = "A fall in the crop's height may be a harvest"
            yield _during(fall, Note("harvest_doubtful", "serious", text, RECORD_IT, title))
    doubted = {(fall.before.day, fall.after.day) for fall in heights.doubtful}
    for start, end in heights.blind_spells(visits):
        if not division.settles(start, end) and (start, end) not in doubted:
            text = (
                f"The crop has no height between {date_text(start)} and {date_text(end)}, so a "
                "harvest then would be missed."
            )
            title = "The crop's height was not measured for weeks"
            yield DatedNote(start, end, Note("heights_missing", "caution", text, RECORD_IT, title))
    for height in heights.misread:
        note = Note(
            "height_misread",
            "note",
            f"The crop's height of {height} is far from those before and after, and was not used.",
            "Correct it. If the crop was harvested, add the date to raw/events.",
            "A height seems to be mistyped",
        )
        yield DatedNote(height.day, height.day, note)


def _during(fall: Fall, note: Note) -> DatedNote:
    return DatedNote(fall.before.day, fall.after.day, note)
