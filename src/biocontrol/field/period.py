"""The threshold period: the part of the season in which aphids cost yield."""

import math
import re
from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Bools, Floats
from biocontrol.inputs.field.records import PeriodRecords, Survey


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
