"""The hidden stage: aphids that carry a parasitoid, and are counted among the living.

Between sting and mummy an aphid looks healthy. With N living aphids, U of them healthy, and a
hazard h of being stung, each day d adds a cohort of stung aphids:

    stung(d) = U(d) (1 − e^−h(d)),  with U(d) taken at midday
    U(t)     = N(t) − Σ stung(d) × survival(d, t) × carrying(d, t),  over the days d before t

`Stage` has the share `carrying` that is not yet mummified, and `step_cohorts` runs this recursion.
`solve_cohorts` is a quick equivalent for a few seasons. Dissections see the cohorts, and mummies
are those that leave them.

Arrays have a row for each day and a column for each possible season.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import blas

from biocontrol.core.arrays import Floats, as_floats, midpoints
from biocontrol.field.stings.precision import times, widened

# The standard deviation of the time from sting to mummy, as a share of its mean.
DEVELOPMENT_CV = 0.15
LEAST_HEALTHY = 1e-4
FEW_SEASONS = 40  # so many are solved one by one sooner than all together, day by day
MANY_SEASONS = 150  # from here on, adding whole rows is quicker than `cumsum`
SMALLEST_RATIO = 1e-80  # keeps an unbounded season from overflowing
# Of the density if nothing else killed, as logarithms: in single precision, and in double.
LARGEST_SINGLE, LARGEST_DOUBLE = 75, 600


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
        # Beyond nine deviations the share is lost in rounding, and tiny numbers multiply slowly.
        deviations = (1 - self._age) / DEVELOPMENT_CV
        share, near = as_floats(deviations > 0), np.abs(deviations) < 9
        share[near] = special.ndtr(deviations[near])
        return share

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

    @cached_property
    def recent(self) -> Floats:
        """`carrying`, for the stings of the last `longest` days."""
        return np.triu(self.carrying, -self.longest)

    def solve_cohorts(self, living: Floats, risk: Floats) -> Floats:
        """The stung of each day, from the triangular system (1 / risk + carrying) stung = N."""
        system, stung = self.recent[:-1].copy(), np.empty(risk.shape)
        diagonal = system.reshape(-1)[:: len(system) + 1]
        for season, inverse_risk in enumerate(1 / risk.T):
            diagonal[:] = inverse_risk
            stung[:, season] = blas.dtrsv(system.T, living[:-1, season], trans=1)
        return stung

    def step_cohorts(self, living: Floats, risk: Floats) -> tuple[Floats, Floats]:
        """The healthy and the stung, day by day, with a floor under the healthy."""
        healthy, stung, longest = living * LEAST_HEALTHY, risk.copy(), self.longest
        healthy[0] = today = living[0]
        carrying = self.carrying.astype(living.dtype, copy=False)
        for day, (cohort, tomorrow) in enumerate(zip(stung, healthy[1:], strict=True), 1):
            cohort *= today
            first = day - longest if day > longest else 0
            left = living[day] - carrying[day, first:day].dot(stung[first:day])
            today = np.maximum(left, tomorrow, out=tomorrow)
        return healthy, stung


@dataclass(frozen=True)
class Seasons:
    """The living aphids at the days' edges, and the rates between them."""

    stage: Stage
    log_density: Floats  # with any sprays' kills put back
    hazard: Floats  # of a sting, per healthy aphid per day
    deaths: Floats  # from other causes, per aphid per day
    value_lost: Floats  # v: the share of an aphid's future offspring that a sting removes

    @cached_property
    def _log_living(self) -> Floats:
        """ln density if nothing else killed: on this scale a stung cohort keeps its size."""
        logs = running_sum(self.deaths) + (self.log_density - self.log_density[0])
        return np.minimum(widened(logs, LARGEST_SINGLE), LARGEST_DOUBLE)

    @cached_property
    def _living_without_deaths(self) -> Floats:
        return np.exp(self._log_living)

    @cached_property
    def _cohorts(self) -> tuple[Floats, Floats]:
        """U at each edge and the stung of each day, on the scale at which survival is 1."""
        living = self._living_without_deaths
        growth_to_midday = np.exp((self._log_living[1:] - self._log_living[:-1]) / 2)
        risk = -np.expm1(-self.hazard) * growth_to_midday
        if risk.shape[1] <= FEW_SEASONS and risk.min() > SMALLEST_RATIO:
            stung = self.stage.solve_cohorts(living, risk)
            if stung.min() >= 0:
                healthy = living - self.stage.recent @ stung
                if (healthy >= living * LEAST_HEALTHY).all():
                    return healthy, stung
        return self.stage.step_cohorts(living, risk)

    @cached_property
    def density(self) -> Floats:
        return np.exp(self.log_density)

    @cached_property
    def share_healthy(self) -> Floats:
        return self._cohorts[0] / self._living_without_deaths

    def share_detected(self, weights: Floats) -> Floats:
        """What dissections find, at times that `weights` interpolate between the edges."""
        used = weights.any(axis=0)
        detected = times(self.stage.detectable[used], self._cohorts[1])
        return weights[:, used] @ (detected / self._living_without_deaths[used])

    @property
    def mummies_formed(self) -> Floats:
        """On each day, a plant."""
        scale = np.exp(midpoints(self.log_density - self._log_living))
        return times(self.stage.mummifying, self._cohorts[1]) * scale

    def spared(self, start: int) -> Floats:
        """ln(aphids without ÷ with the parasitoid) at each edge from `start`, but for crowding.

        Without it there would be U(t) exp(v ∫h dt). It is taken away at the edge `start`, where
        every living aphid counts as healthy.
        """
        healthy = self.share_healthy[start:] / self.share_healthy[start]
        return widened(np.log(healthy) + running_sum(self.hazard[start:]) * self.value_lost)


def with_crowding(spared: Floats, crowding: Floats) -> Floats:
    """Aphids without ÷ with the parasitoid, e^x, where the aphids spared crowd their plant.

        dx/dt = d spared/dt − c (e^x − 1),  with the `crowding` c = r N / K of each day.

    Only the extra aphids are charged, since the field's curve N holds its own crowding. A day's
    step is linear in e^−x, and stable for any c. Half of its stings come before its crowding.
    """
    half_day = np.exp((spared[:-1] - spared[1:]) / 2)
    slope, intercept = half_day**2 * np.exp(-crowding), half_day * -np.expm1(-crowding)
    inverse: Floats = np.vstack([np.ones_like(intercept[0]), intercept])
    for today, tomorrow, kept in zip(inverse[:-1], inverse[1:], slope, strict=True):
        tomorrow += today * kept
    return 1 / np.clip(inverse, SMALLEST_RATIO, 1)


def running_sum(by_day: Floats) -> Floats:
    """Sums up to each edge of the days."""
    sums = np.zeros((len(by_day) + 1, by_day.shape[1]), by_day.dtype)
    if by_day.shape[1] < MANY_SEASONS:
        by_day.cumsum(axis=0, out=sums[1:])
    else:
        for before, day, after in zip(sums[:-1], by_day, sums[1:], strict=True):
            np.add(before, day, after)
    return sums
