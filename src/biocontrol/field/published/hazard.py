"""The `hazard` method: h = the mummies formed on a day ÷ the aphid-days at risk on that day.

The aphid-days are those of the plants whose collections could hold that day's mummies. Where they
are few, the day is pooled with its neighbours.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from biocontrol.core.arrays import (
    Bools,
    Floats,
    as_floats,
    interpolation_matrix,
    product,
    ratio,
    running_total,
)
from biocontrol.field.density import SmoothDensity
from biocontrol.field.published.mummification import Collections
from biocontrol.field.published.rates import dated_by_interval
from biocontrol.inputs.field.records import Survey
from biocontrol.stats.draws import gamma_draws, single

MIN_APHID_DAYS = 150.0
IMPLAUSIBLE_HAZARD = 0.7  # halves the aphids in a day
# Undated mummies are first spread by aphid-days, then again by aphid-days × the hazard so found.
SPREADING_ROUNDS = 4
LEAST_DRAW = 1e-12  # of dated mummies, by which the undated are divided


@dataclass(frozen=True)
class HazardEstimator:
    """Matrices have a row for each collection and a column for each day."""

    survey: Survey
    collections: Collections
    density: SmoothDensity
    aphid_days: Floats
    aphid_days_before: Floats  # in each window before the first visit
    dated: Floats
    seen: Bools  # days that a window covers by half
    bins: Floats  # column d marks the days pooled for day d

    @classmethod
    def of(cls, survey: Survey, collections: Collections, density: SmoothDensity) -> Self:
        days = survey.days
        grid, accumulated = density.accumulated(days)
        first_density = accumulated[1] / (grid[1] - grid[0])
        watched = np.clip(days, collections.window_start[:, None], collections.window_end[:, None])
        plants = collections.plants
        aphid_days = plants[:, None] * np.diff(np.interp(watched, grid, accumulated))
        before = np.maximum(watched[:, 0] - collections.window_start, 0)
        covered = np.diff(watched)[plants > 0].max(axis=0, initial=0)
        return cls(
            survey,
            collections,
            density,
            aphid_days,
            plants * first_density * before,
            dated_by_interval(collections, days),
            covered >= np.diff(days) / 2 - 1e-9,
            day_bins(aphid_days.sum(axis=0)),
        )

    def estimate(self) -> Floats:
        """Mummies per aphid per day."""
        collections = self.collections
        placed = collections.weight @ self.dated
        return self._hazard(placed, collections.unplaced, np.ones(len(placed)))

    def resample(self, errors: Floats, theta: float, rng: np.random.Generator) -> Floats:
        """A hazard for each row of `errors`, the visits' sampling errors in standard deviations."""
        placed, unplaced = self._resample_mummies(len(errors), rng)
        factors = self.density.daily_factors(self.survey, single(errors), theta)
        return self._hazard(placed, unplaced, factors)

    def _hazard(self, placed: Floats, unplaced: Floats, density_factor: Floats) -> Floats:
        bins = self.bins[:, self.seen]
        at_risk = product(density_factor, self.aphid_days.sum(axis=0)[:, None] * bins)
        np.maximum(at_risk, 1e-9, out=at_risk)

        def from_mummies(mummies: Floats) -> Floats:
            pooled = product(mummies, bins)
            pooled /= at_risk
            if self.seen.all():
                return pooled
            day = np.arange(len(self.seen), dtype=float)
            return product(pooled, interpolation_matrix(day[self.seen], day))

        if not unplaced.any():
            return from_mummies(placed)
        hazard = np.ones(placed.shape)
        for _ in range(SPREADING_ROUNDS):
            intensity = hazard * density_factor
            expected = intensity @ self.aphid_days.T + intensity[..., :1] * self.aphid_days_before
            hazard = from_mummies(placed + ratio(unplaced, expected) @ self.aphid_days * intensity)
        return hazard

    def _resample_mummies(self, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Each count is redrawn from a gamma distribution, the Poisson's counterpart."""
        collections = self.collections
        visits, days = self.dated.shape
        clumping = self._clumping()
        collection_factor = single(np.ones((visits, 1)))
        if clumping:
            collection_factor = gamma_draws(rng, np.full(visits, 1 / clumping), draws) * clumping
        undated = gamma_draws(rng, collections.undated, draws)
        visit, day = np.nonzero(self.dated)
        dated = gamma_draws(rng, self.dated[visit, day], draws)
        dated += LEAST_DRAW
        before_first_visit = np.maximum(collections.dated_total - self.dated.sum(axis=1), 0)
        dated_total = single(np.eye(visits)[:, visit]) @ dated + single(before_first_visit)[:, None]
        dated *= ((1 + undated / np.maximum(dated_total, LEAST_DRAW)) * collection_factor)[visit]
        placed = product(dated.T, np.eye(days)[day])
        # One extra mummy on a random day, so that a count of none still has an interval.
        at_risk = self.aphid_days.sum(axis=0)
        hidden = rng.choice(days, draws, p=at_risk / at_risk.sum())
        placed[np.arange(draws), hidden] += rng.standard_exponential(draws)
        undated[collections.dated_total > 0] = 0
        return placed, (undated * collection_factor).T

    def _clumping(self) -> float:
        """The squared CV of a collection beyond Poisson, from how overlapping ones differ."""
        dated = self.collections.dated_total > 0
        mummies = (self.dated * self.collections.weight[:, None])[dated]
        share = ratio(self.aphid_days[dated], self.aphid_days[dated].sum(axis=0))
        expected = share * mummies.sum(axis=0)
        residual = (mummies - expected).sum(axis=1)
        poisson = (expected * (1 - share)).sum(axis=1)
        # Row j, column k: how far collection k's own error moves collection j's residual.
        leverage = ((np.diag(expected.sum(axis=1)) - share @ expected.T) ** 2).sum(axis=1)
        informative = leverage > 1
        if informative.sum() < 3:
            return 0.0
        excess = (residual**2 - poisson)[informative] / leverage[informative]
        noise = poisson[informative] / leverage[informative]
        return float(np.clip(np.average(excess, weights=(noise + 0.02) ** -2), 0, 1))


def day_bins(aphid_days: Floats) -> Floats:
    """Widen each day's bin, evenly on both sides, until it holds enough aphid-days."""
    day = np.arange(len(aphid_days))
    accumulated = running_total(aphid_days)
    reach = day[:, None]
    held = (
        accumulated[np.minimum(day + reach + 1, len(day))] - accumulated[np.maximum(day - reach, 0)]
    )
    needed = (held < MIN_APHID_DAYS).sum(axis=0)
    return as_floats((np.abs(day[:, None] - day) <= needed).astype(np.float64))
