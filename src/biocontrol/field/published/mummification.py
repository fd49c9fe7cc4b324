"""Back-calculation: when each collected mummy formed, and what each collection could see.

A mummy's development D rises by 1 from its forming to the wasp's emergence. What it did in the lab
is known, so it formed at the time t for which

    D(collected) − D(t) = 1 − days in the lab × the rate at the rearing temperature.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import time
from functools import cached_property

import numpy as np

from biocontrol.core.arrays import Bools, Floats, Ints, ratio, totals
from biocontrol.core.days import HOUR, list_dates
from biocontrol.core.notes import Note
from biocontrol.core.temperature import Development, development_rate
from biocontrol.field.common_notes import mummies_disagree
from biocontrol.field.settings import MummificationSettings
from biocontrol.inputs.field.records import Emergences, Outcome, SiteSeason, Survey

# Rearing counts as finished once the records cover this share of a whole development.
NEARLY_REARED = 0.8
LATEST_CHECK = 3 * HOUR


@dataclass(frozen=True)
class DatedMummies:
    """`count` parasitoids from collection `visit` mummified their aphid at `formed`."""

    visit: Ints
    formed: Floats
    count: Floats


@dataclass(frozen=True)
class Collections:
    """One entry a visit: the mummies on `plants`, all formed within the window."""

    window_start: Floats
    window_end: Floats
    plants: Floats  # zero where nobody looked for mummies
    dated: DatedMummies
    undated: Floats
    incomplete: Bools
    notes: tuple[Note, ...] = ()
    species: str = ""

    @cached_property
    def dated_total(self) -> Floats:
        return totals(self.dated.visit, self.dated.count, len(self.plants))

    @cached_property
    def total(self) -> Floats:
        return self.dated_total + self.undated

    @cached_property
    def weight(self) -> Floats:
        """The mummies that each dated one stands for, hyperparasitoids included."""
        return ratio(self.total, self.dated_total)

    @property
    def unplaced(self) -> Floats:
        """The mummies of collections in which none is dated."""
        return np.where(self.dated_total > 0, 0, self.undated)


def back_calculate(site: SiteSeason, settings: MummificationSettings) -> Collections | None:
    """The site's collections, or None if it has neither mummy counts nor emergence records."""
    survey = site.survey
    if site.emergences is None and np.isnan(survey.mummies).all():
        return None
    if site.weather is None:
        development = Development.steady(settings.mummy_days, survey.time[0], survey.time[-1])
        notes: tuple[Note, ...] = (_mummy_days_assumed(settings.mummy_days),)
    else:
        development, notes = Development.in_weather(site.weather, settings.development), ()
    counted = Collections(
        window_start=development.time_before(survey.time, 1),
        window_end=survey.time,
        plants=survey.plants_searched,
        dated=DatedMummies(np.zeros(0, np.int64), np.zeros(0), np.zeros(0)),
        undated=np.nan_to_num(survey.mummies),
        incomplete=np.zeros(len(survey.time), bool),
        notes=notes,
    )
    if site.emergences is None:
        return counted
    return _with_rearing(counted, survey, site.emergences, development, settings)


def _with_rearing(
    counted: Collections,
    survey: Survey,
    records: Emergences,
    development: Development,
    settings: MummificationSettings,
) -> Collections:
    visits = len(survey.time)
    tally = {
        outcome: totals(
            records.visit, np.where(records.outcome == outcome, records.count, 0), visits
        )
        for outcome in Outcome
    }
    emerged = tally[Outcome.PARASITOID] + tally[Outcome.HYPERPARASITOID]
    recorded = totals(records.visit, records.count, visits)
    rearing_rate = float(development_rate(settings.development, settings.rearing_temperature))
    earliest, latest = emergence_bounds(records, settings.check_times)

    # Records that stop before the youngest mummies could emerge are unfinished, said or not.
    last_record = np.nanmax(np.append(latest, survey.time[-1]))
    reared = (last_record - survey.time) * rearing_rate
    closed = survey.time <= survey.time[tally[Outcome.NONE] > 0].max(initial=-np.inf)
    maybe_rearing = (reared < NEARLY_REARED) & ~closed
    unrecorded = np.maximum(np.round(counted.undated - recorded, 9), 0)
    pending = tally[Outcome.PENDING] + np.where(maybe_rearing | (recorded == 0), unrecorded, 0)
    cut_short = maybe_rearing & np.isnan(survey.mummies) & (not tally[Outcome.PENDING].any())

    # Pending mummies are the youngest, so their collection's dated ones cannot stand for them.
    datable = (
        (records.outcome == Outcome.PARASITOID)
        & ~np.isnan(latest)
        & (pending[records.visit] == 0)
        & (records.count > 0)
    )
    collected = survey.time[records.visit[datable]]
    days_in_lab = np.maximum(
        (np.maximum(earliest[datable], collected) + latest[datable]) / 2 - collected, 0
    )
    done_in_field = np.maximum(1 - days_in_lab * rearing_rate, 0)
    dated = DatedMummies(
        records.visit[datable],
        development.time_before(collected, done_in_field),
        records.count[datable],
    )
    finished = pending == 0
    failed = tally[Outcome.NONE][finished].sum()
    emergence_share = 1 - failed / (failed + emerged[finished].sum() + 1)
    collections = replace(
        counted,
        window_end=np.where(
            cut_short, development.time_before(survey.time, 1 - reared), survey.time
        ),
        plants=np.where(survey.plants_searched > 0, survey.plants_searched, survey.plants),
        dated=dated,
        undated=emerged + pending * emergence_share - totals(dated.visit, dated.count, visits),
        incomplete=~finished | cut_short,
    )
    mismatched = finished & ~np.isnan(survey.mummies) & ~np.isclose(counted.undated, recorded)
    off_schedule = records.time_given & (
        np.abs(records.found - _nearest_check(records.found, settings.check_times)) > LATEST_CHECK
    )
    notes = _rearing_notes(survey.time, ~finished, cut_short, mismatched, off_schedule)
    return replace(collections, notes=(*counted.notes, *notes))


def emergence_bounds(records: Emergences, checks: tuple[time, ...]) -> tuple[Floats, Floats]:
    """The check before each wasp was found, and the check that found it."""
    schedule = _schedule(checks)
    nearest = _nearest_check(records.found, checks)
    # A bare date means some check of that day.
    last_of_day = np.floor(records.found) + schedule[-1]
    gap_before = np.diff(schedule, prepend=schedule[-1] - 1)
    which = np.abs((nearest[:, None] - schedule + 0.5) % 1 - 0.5).argmin(axis=1)
    earliest = np.where(records.time_given, nearest - gap_before[which], last_of_day - 1)
    return earliest, np.where(records.time_given, records.found, last_of_day)


def _schedule(checks: tuple[time, ...]) -> Floats:
    return np.array(sorted({(check.hour + check.minute / 60) * HOUR for check in checks}))


def _nearest_check(found: Floats, checks: tuple[time, ...]) -> Floats:
    lateness = (found[:, None] - _schedule(checks) + 0.5) % 1 - 0.5
    nearest: Floats = found - lateness[np.arange(len(found)), np.abs(lateness).argmin(axis=1)]
    return nearest


def _mummy_days_assumed(days: float) -> Note:
    return Note(
        "mummy_days_assumed",
        "caution",
        f"A mummy is taken to last {days:g} days (mummy_days in the "
        "config), whatever the weather; the estimated control scales with that.",
        "Set field.mummy_days for your species and season, or add temperatures to raw/weather.",
        "The days from mummy to wasp are assumed, for lack of weather",
    )


def _rearing_notes(
    visit_time: Floats, pending: Bools, cut_short: Bools, mismatched: Bools, off_schedule: Bools
) -> Iterator[Note]:
    if pending.any():
        yield Note(
            "rearing_incomplete",
            "caution",
            f"Rearing is incomplete for the collections of {list_dates(visit_time[pending])}: "
            "their mummies are counted but not dated.",
            "Add the emergences when they are known, and run again.",
            "Rearing is incomplete",
        )
    if cut_short.any():
        yield Note(
            "rearing_stops_early",
            "caution",
            "Rearing may be incomplete for the collections of "
            f"{list_dates(visit_time[cut_short])}: the records stop before their youngest "
            "mummies could emerge, so those days are not read as days without mummies.",
            "Record such mummies as pending.",
            "Rearing may be incomplete",
        )
    if mismatched.any():
        yield mummies_disagree(
            f"On {list_dates(visit_time[mismatched])} the survey's mummy count differs from "
            "the emergence records, which were used. They must list every mummy collected."
        )
    if off_schedule.any():
        yield Note(
            "off_schedule",
            "note",
            "Some wasps were found hours away from any check in field.check_times.",
            "Set field.check_times to the times at which you looked.",
            "Wasps were found outside the check times",
        )
