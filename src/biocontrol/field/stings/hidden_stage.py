"""The hidden stage: aphids that carry a parasitoid, and are counted among the living.

Between sting and mummy an aphid looks healthy. With N living aphids, U of them healthy, and a
hazard h of being stung, each day d adds a cohort of stung aphids:

    stung(d) = U(d) (1 − e^−h(d))
    U(t)     = N(t) − Σ stung(d) × survival(d, t) × carrying(d, t),  over the days d before t

`Stage` has the share `carrying` that is not yet mummified, and `Seasons._cohorts` runs this
recursion. Dissections see the cohorts, and mummies are those that leave them.

Arrays have a row for each day and a column for each possible season.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, as_floats, midpoints

# The standard deviation of the time from sting to mummy, as a share of its mean.
DEVELOPMENT_CV = 0.15
LEAST_HEALTHY = 1e-4
SMALLEST_RATIO = 1e-80  # keeps an unbounded season from overflowing


@dataclass(frozen=True)
class Stage:
    """Matrices have a row for each day, and a column for each day on which a sting can fall."""

    development: Floats  # at the days' edges; it rises by 1 from sting to mummy
    hidden_share: float  # the part of that in which a dissection finds nothing

    @cached_property
    def _age(self) -> Floats:
        return self.development[:, None] - midpoints(self.development)

    @cached_property
    def _not_mummified(self) -> Floats:
        return as_floats(special.ndtr((1 - self._age) / DEVELOPMENT_CV))

    @cached_property
    def carrying(self) -> Floats:
        """The share of a day's stung aphids that is not yet mummified, at each later edge."""
        return np.tril(self._not_mummified, -1)

    @cached_property
    def detectable(self) -> Floats:
        if not self.hidden_share:
            return self.carrying
        day = np.maximum(np.diff(self.development), 1e-9)
        return as_floats(self.carrying * np.clip((self._age - self.hidden_share) / day + 0.5, 0, 1))

    @cached_property
    def mummifying(self) -> Floats:
        """The share of them that mummifies on each later day."""
        return np.tril(-np.diff(self._not_mummified, axis=0))

    @cached_property
    def longest(self) -> int:
        """The most days for which a sting's aphids can still be alive."""
        return int((self.carrying > 1e-4).sum(axis=1).max())


@dataclass(frozen=True)
class Seasons:
    """The living aphids at the days' edges, and the rates between them."""

    stage: Stage
    log_density: Floats  # with any sprays' kills put back
    hazard: Floats  # of a sting, per healthy aphid per day
    deaths: Floats  # from other causes, per aphid per day
    value_lost: Floats  # v: the share of an aphid's future offspring that a sting removes

    @cached_property
    def _living_without_deaths(self) -> Floats:
        """The density if nothing else killed: on this scale a stung cohort keeps its size."""
        gain = np.diff(self.log_density, axis=0) + self.deaths
        return np.exp(np.minimum(running_sum(gain), 600))

    @cached_property
    def _cohorts(self) -> tuple[Floats, Floats]:
        """U at each edge and the stung of each day, on the scale at which survival is 1."""
        living, carrying, longest = (
            self._living_without_deaths,
            self.stage.carrying,
            self.stage.longest,
        )
        growth_to_midday = np.sqrt(living[1:] / living[:-1])
        stung = -np.expm1(-self.hazard) * growth_to_midday
        healthy, least = living.copy(), living * LEAST_HEALTHY
        for day in range(len(stung)):
            stung[day] *= healthy[day]
            recent = slice(max(day + 1 - longest, 0), day + 1)
            left = living[day + 1] - carrying[day + 1, recent] @ stung[recent]
            np.maximum(left, least[day + 1], out=healthy[day + 1])
        return healthy, stung

    @cached_property
    def density(self) -> Floats:
        return np.exp(self.log_density)

    @cached_property
    def share_healthy(self) -> Floats:
        return self._cohorts[0] / self._living_without_deaths

    def share_detected(self, weights: Floats) -> Floats:
        """What dissections find, at times that `weights` interpolate between the edges."""
        return as_floats(
            weights @ (self.stage.detectable @ self._cohorts[1] / self._living_without_deaths)
        )

    @property
    def mummies_formed(self) -> Floats:
        """On each day, a plant."""
        scale = self.density / self._living_without_deaths
        return as_floats(self.stage.mummifying @ self._cohorts[1] * np.sqrt(scale[1:] * scale[:-1]))

    def spared(self, start: int) -> Floats:
        """ln(aphids without ÷ with the parasitoid) at each edge from `start`, but for crowding.

        Without it there would be U(t) exp(v ∫h dt). It is taken away at the edge `start`, where
        every living aphid counts as healthy.
        """
        healthy = self.share_healthy[start:] / self.share_healthy[start]
        return as_floats(np.log(healthy) + running_sum(self.hazard[start:]) * self.value_lost)


def with_crowding(spared: Floats, crowding: Floats) -> Floats:
    """Aphids without ÷ with the parasitoid, e^x, where the aphids spared crowd their plant.

        dx/dt = d spared/dt − c (e^x − 1),  with the `crowding` c = r N / K of each day.

    Only the extra aphids are charged, since the field's curve N holds its own crowding. A day's
    step is linear in e^−x, and stable for any c. Half of its stings come before its crowding.
    """
    half_day, uncrowded = np.exp(-np.diff(spared, axis=0) / 2), np.exp(-crowding)
    slope, intercept = half_day**2 * uncrowded, half_day * (1 - uncrowded)
    inverse = np.ones((len(spared), slope.shape[1]))
    for day in range(len(slope)):
        inverse[day + 1] = inverse[day] * slope[day] + intercept[day]
    return as_floats(1 / np.clip(inverse, SMALLEST_RATIO, 1))


def running_sum(by_day: Floats) -> Floats:
    """Sums up to each edge of the days."""
    sums = np.zeros((len(by_day) + 1, by_day.shape[1]))
    np.cumsum(by_day, axis=0, out=sums[1:])
    return sums
