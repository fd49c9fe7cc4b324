"""The threshold period, in which aphids cost yield, and whether a field passed a level in it.

A field has passed a level of density once a visit's mean exceeds it, as in scouting. The field
tables, the report and the outlook all go by this, whatever their own curves say.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Bools, Floats
from biocontrol.inputs.field.records import PeriodRecords, Survey

HOW_TO_FINISH = "If a season is over, give its year as field.finished_through in the config."


@dataclass(frozen=True)
class Period:
    """The surveyed part of the period runs from `start` to `end`."""

    start: float
    end: float
    declared_end: float | None  # from sites.csv or the crop stage; it may lie after the last visit
    cut: bool = False

    @property
    def surveyed(self) -> bool:
        return self.end > self.start

    def covers(self, time: Floats) -> Bools:
        """By date, and beyond the last visit unless an end was declared."""
        dates = np.floor(time)
        last = math.inf if self.declared_end is None else self.declared_end
        return (dates >= math.floor(self.start)) & (dates <= last)


def threshold_period(survey: Survey, records: PeriodRecords, crop_stage: str | None) -> Period:
    first, last = float(survey.time[0]), float(survey.time[-1])
    declared = records.end
    if declared is None and crop_stage is not None:
        reached = (time for time, stage in records.crop_stages if _at_or_past(stage, crop_stage))
        declared = min(reached, default=None)
    start = first if records.start is None else max(records.start, first)
    return Period(start, last if declared is None else min(declared, last), declared, records.cut)


def _at_or_past(stage: str, target: str) -> bool:
    """Visits can miss a stage, so R7 also counts as having reached R6."""
    seen, wanted = ("".join(text.casefold().split()) for text in (stage, target))
    numbered = [re.match(r"(\D*)(\d+(?:\.\d+)?)", text) for text in (seen, wanted)]
    if numbered[0] and numbered[1] and numbered[0][1] == numbered[1][1]:
        return float(numbered[0][2]) >= float(numbered[1][2])
    return seen == wanted


def highest_mean(survey: Survey, period: Period) -> float | None:
    means = survey.density[period.covers(survey.time)]
    return float(means.max()) if len(means) else None


def passed_on(survey: Survey, period: Period, level: float) -> float | None:
    visits = survey.time[period.covers(survey.time) & (survey.density > level)]
    return float(visits[0]) if len(visits) else None


def exceeds(level: float | None, estimate: float | None, counted: float | None) -> bool | None:
    """For the tables' flags, which also take a best estimate's word for the days between visits."""
    if level is None:
        return None
    if counted is not None and counted > level:
        return True
    return None if estimate is None else estimate > level


def declared_over(season: int, finished_through: int | None) -> bool:
    return finished_through is not None and season <= finished_through
