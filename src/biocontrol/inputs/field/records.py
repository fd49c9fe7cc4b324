"""What was recorded at one site in one season. Times are days (see `biocontrol.core.days`)."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from biocontrol.core.arrays import Bools, Floats, Ints, as_floats, ratio, totals
from biocontrol.core.temperature import HourlyWeather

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
class Sprays:
    """Each kills the share `efficacy` of the aphids, just after its `time`."""

    time: Floats = field(default_factory=lambda: np.zeros(0))
    efficacy: Floats = field(default_factory=lambda: np.zeros(0))

    def mortality(self, time: Floats) -> Floats:
        """−ln γ of the sprays before each time."""
        if not len(self.time):
            return np.zeros(time.shape)
        return as_floats((time[..., None] > self.time) @ -np.log1p(-self.efficacy))


@dataclass(frozen=True)
class Survey:
    """One entry a visit, in order of time. NaN marks what was not recorded."""

    time: Floats
    samples: Samples
    mummies: Floats
    plants_searched: Floats  # the plants behind `mummies`
    mummification_rate: Floats
    sprays: Sprays = field(default_factory=Sprays)  # from the first visit on
    # The dates on which every plant was infested, where no aphids were counted.
    lower_limits: Floats = field(default_factory=lambda: np.zeros(0))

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
    def plant_variance(self) -> Floats:
        """Between single plants; NaN unless each row of the visit is a count on one plant."""
        samples = self.samples
        pooled = self.by_visit(as_floats((samples.plants != 1) | (samples.rows % 1 > 0)))
        return np.where(pooled > 0, np.nan, self.density_se**2 * self.plants)

    @cached_property
    def days(self) -> Floats:
        """The edges of whole days from the first visit; the last day may be short."""
        whole = self.time[0] + np.arange(math.ceil(self.time[-1] - self.time[0] - 1e-6))
        return np.append(whole, self.time[-1])

    @cached_property
    def last_of_date(self) -> Bools:
        """One of `days` for each date: a last visit later in the day than the first gives two."""
        return np.append(np.diff(np.floor(self.days)) > 0, True)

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
    enemy: tuple[str, ...] = ()  # each entry's species, if any is named

    @property
    def names(self) -> np.typing.NDArray[np.str_]:
        return np.array(self.enemy or ("",) * len(self.count))

    @property
    def reared(self) -> list[str]:
        """The species of which a wasp came out. A name beside hyperparasitoids may be theirs."""
        return sorted(set(self.names[self.outcome == Outcome.PARASITOID].tolist()))


@dataclass(frozen=True)
class EnemyCounts:
    """One entry a date: `count` predators, or mummies of one parasitoid, on `plants`."""

    name: str
    time: Floats
    count: Floats
    plants: Floats


@dataclass(frozen=True)
class Dissections:
    """One entry a date, in order: `parasitised` of the living aphids `dissected` or reared."""

    time: Floats
    dissected: Floats
    parasitised: Floats


@dataclass(frozen=True)
class SiteSeason:
    site: str
    season: int
    survey: Survey
    emergences: Emergences | None = None
    weather: HourlyWeather | None = None
    enemies: tuple[EnemyCounts, ...] = ()
    dissections: Dissections | None = None


@dataclass(frozen=True)
class PeriodRecords:
    """What sets the threshold period: dates from `sites.csv`, and each crop stage's first date."""

    start: float | None = None
    end: float | None = None
    crop_stages: tuple[tuple[float, str], ...] = ()
    cut: bool = False  # whether the crop was cut after the last visit
