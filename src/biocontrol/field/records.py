"""What was recorded at one site in one season. Times are days (see `biocontrol.days`)."""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from biocontrol.arrays import Bools, Floats, Ints, ratio, totals
from biocontrol.temperature import HourlyWeather

# Stands for a visit's total where none was seen and a logarithm is needed.
HALF_AN_APHID = 0.5


@dataclass(frozen=True)
class Samples:
    """The survey's rows, tallied: `rows` of them held `aphids` on `plants` at visit `visit`."""

    visit: Ints
    plants: Floats
    aphids: Floats
    rows: Floats


@dataclass(frozen=True)
class Survey:
    """One entry a visit, in order of time. NaN marks what was not recorded."""

    time: Floats
    samples: Samples
    mummies: Floats
    plants_searched: Floats  # the plants behind `mummies`
    mummification_rate: Floats

    def by_visit(self, per_row: Floats) -> Floats:
        return totals(self.samples.visit, per_row * self.samples.rows, len(self.time))

    @cached_property
    def plants(self) -> Floats:
        return self.by_visit(self.samples.plants)

    @cached_property
    def aphids(self) -> Floats:
        return self.by_visit(self.samples.aphids)

    @cached_property
    def density(self) -> Floats:
        """Mean aphids a plant."""
        return self.aphids / self.plants

    @cached_property
    def positive_density(self) -> Floats:
        return np.maximum(self.aphids, HALF_AN_APHID) / self.plants

    @cached_property
    def density_se(self) -> Floats:
        """Standard error of `density` from the spread between rows; NaN for a single row."""
        samples = self.samples
        rows = self.by_visit(np.ones(len(samples.rows)))
        squares = self.by_visit(
            (samples.aphids - self.density[samples.visit] * samples.plants) ** 2
        )
        return np.sqrt(ratio(squares * rows, rows - 1, np.nan)) / self.plants

    @cached_property
    def days(self) -> Floats:
        """The edges of whole days from the first visit; the last day may be short."""
        whole = self.time[0] + np.arange(math.ceil(self.time[-1] - self.time[0] - 1e-6))
        return np.append(whole, self.time[-1])

    def precision(self, density: Floats, theta: float) -> Floats:
        """1 / Var(ln mean) at each visit, for negative binomial rows around `density`."""
        mean = density[self.samples.visit] * self.samples.plants
        return self.by_visit(mean / (1 + mean / theta))


class Outcome(IntEnum):
    PARASITOID = 0
    HYPERPARASITOID = 1
    NONE = 2
    PENDING = 3


@dataclass(frozen=True)
class Emergences:
    """`count` mummies from visit `visit` had `outcome`, found at `found` (NaN if undated)."""

    visit: Ints
    outcome: Ints
    found: Floats
    time_given: Bools  # False where `found` is only a date
    count: Floats


@dataclass(frozen=True)
class SiteSeason:
    site: str
    season: int
    survey: Survey
    emergences: Emergences | None = None
    weather: HourlyWeather | None = None


@dataclass(frozen=True)
class PeriodRecords:
    """What sets the threshold period: dates from `sites.csv`, and each crop stage's first date."""

    start: float | None = None
    end: float | None = None
    crop_stages: tuple[tuple[float, str], ...] = ()
