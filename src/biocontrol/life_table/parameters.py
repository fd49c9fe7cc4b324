"""Population parameters of the two-sex and the female-only table, for many weightings at once.

A bootstrap or jackknife sample is a row of weights on the individuals.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, ratio, running_total
from biocontrol.inputs.cohorts.records import DEAD, Cohort

Parameters = dict[str, Floats]
SERIES_TERMS = 16


@dataclass(frozen=True)
class Histories:
    """Individuals × ages."""

    ages: Floats
    interval: float
    alive: Floats
    offspring: Floats
    prey: Floats | None

    @classmethod
    def of(cls, cohort: Cohort) -> Self:
        alive = as_floats(cohort.stage != DEAD)
        return cls(cohort.ages, cohort.interval, alive, cohort.offspring, cohort.prey)

    def growth(
        self, weights: Floats, daughters: Floats | float = 1.0, delay: Floats | float = 0.0
    ) -> Parameters:
        """`daughters` scales each sample's offspring, and `delay` (days) shifts their births."""
        scale = ratio(np.broadcast_to(daughters, len(weights)), weights.sum(axis=1))
        r0 = weights @ self.offspring.sum(axis=1) * scale
        r, mean_age = self._intrinsic_rate(weights, scale, r0, np.broadcast_to(delay, len(weights)))
        with np.errstate(divide="ignore", invalid="ignore"):
            generation = np.where(np.abs(r) > 1e-9, np.log(r0) / r, mean_age)
        return {"r": r, "lambda": np.exp(r), "R0": r0, "T": generation}

    def parameters(
        self, weights: Floats, daughters: Floats | float = 1.0, delay: Floats | float = 0.0
    ) -> Parameters:
        found = self.growth(weights, daughters, delay)
        alive = weights @ self.alive
        found["GRR"] = ratio(weights @ self.offspring, alive).sum(axis=1) * daughters
        if self.prey is None:
            return found
        eaten, discount = weights @ self.prey, _discount(found["r"], self.ages)
        per_census = ratio(np.vecdot(eaten, discount), np.vecdot(alive, discount), np.nan)
        c0 = ratio(eaten.sum(axis=1), weights.sum(axis=1))
        return found | {
            "C0": c0,
            "Qp": ratio(c0, found["R0"], np.nan),
            "finite_predation_rate": found["lambda"] * (per_census / self.interval),
        }

    def _intrinsic_rate(
        self, weights: Floats, scale: Floats, r0: Floats, delay: Floats
    ) -> tuple[Floats, Floats]:
        """Each sample's root of Σ exp(−r (x + 1)) lx mx = 1, and its mothers' mean age.

        Samples lie close to the whole cohort, so each sum is first taken as a power series about
        the cohort's own root, whose terms are one matrix product. Where that series does not
        settle, the full sums are solved.
        """
        ages, births = self.ages + self.interval, self.offspring
        (centre,), (age,) = intrinsic_rate(births.sum(axis=0)[None] * scale.mean(), ages)
        if np.isnan(centre):
            return r0 * np.nan, r0 * np.nan
        powers = np.arange(SERIES_TERMS)
        factorials = np.cumprod(np.maximum(powers, 1.0))
        terms = np.exp(-centre * ages)[:, None] * (age - ages)[:, None] ** powers / factorials
        series = (births @ terms).T @ weights.T * scale
        shift = np.zeros(len(weights))
        with np.errstate(all="ignore"):
            for _ in range(4):
                total, slope = series[-1].copy(), np.zeros(len(weights))
                for term in series[-2::-1]:
                    slope, total = slope * shift + total, total * shift + term
                mean_age = age + delay - slope / total
                step = (np.log(total) - shift * age - (centre + shift) * delay) / mean_age
                shift += step
            last_terms = np.abs(series[-2:] * np.abs(shift) ** powers[-2:, None]).sum(axis=0)
            settled = (np.abs(step) < 1e-9) & (last_terms < 1e-12 * total)
        r = centre + shift
        if not settled.all():
            rest = ~settled
            lx_mx = weights[rest] @ births * scale[rest, None]
            r[rest], mean_age[rest] = intrinsic_rate(lx_mx, ages, delay[rest])
        return r, mean_age


def _discount(r: Floats, ages: Floats) -> Floats:
    """exp(−r x), scaled in each row so that it cannot overflow."""
    return as_floats(np.exp(-r[:, None] * (ages - np.where(r < 0, ages[-1], ages[0])[:, None])))


def intrinsic_rate(
    lx_mx: Floats, ages: Floats, delay: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Each row's root of Σ exp(−r x) lx mx = 1, and its mean age of mothers; NaN without births.

    The sum's logarithm is convex and falling, so Newton's method climbs to the root from the lower
    bracket, ln R0 ÷ the mean age at birth, and cannot pass it.
    """
    r0 = lx_mx.sum(axis=1)
    if not r0.any():
        return np.full(len(r0), np.nan), np.full(len(r0), np.nan)
    barren = np.where(r0 > 0, 0, np.nan)
    mean_age = ratio(lx_mx @ ages, r0) + delay + barren
    r = np.log(r0 + barren) / mean_age
    for _ in range(100):
        terms = lx_mx * _discount(r, ages)
        total = terms.sum(axis=1)
        mean_age = terms @ ages / total + delay
        step = (np.log(total) - r * (np.where(r < 0, ages[-1], ages[0]) + delay)) / mean_age
        r = r + step
        if np.nanmax(np.abs(step)) < 1e-8:  # the next error is this squared
            break
    return r, mean_age


@dataclass(frozen=True)
class FemaleTable:
    """The traditional table: males are left out, young deaths are shared out by the adult sex
    ratio, every stage has the females' mean duration, and only daughters count."""

    cohort: Cohort

    @cached_property
    def sex_ratio(self) -> float:
        return float(self.cohort.females.sum() / (self.cohort.females | self.cohort.males).sum())

    @cached_property
    def died_young(self) -> Floats:
        return as_floats(~self.cohort.females & ~self.cohort.males)

    @cached_property
    def young_deaths(self) -> int:
        return int(self.sex_ratio * self.died_young.sum() + 0.5)

    @cached_property
    def weights(self) -> Floats:
        share_of_deaths = self.young_deaths / max(self.died_young.sum(), 1)
        return as_floats(self.cohort.females + self.died_young * share_of_deaths)

    @cached_property
    def _youth(self) -> Floats:
        return as_floats(self.cohort.censuses_in_stage[:, : self.cohort.female_stage])

    @cached_property
    def histories(self) -> Histories:
        cohort = self.cohort
        mean = self._youth[cohort.females].mean(axis=0)
        grown = mean.sum()
        young = max(round(grown), 1) if grown > 0 else 0
        edges = np.linspace(0, grown, young + 1)
        adult_life = cohort.censuses_in_stage[:, cohort.female_stage]
        alive, offspring, prey = np.zeros((3, len(adult_life), young + adult_life.max()))
        eaten = np.zeros(cohort.stage.shape) if cohort.prey is None else cohort.prey
        for i in np.flatnonzero(~cohort.males):
            own, retimed = self._youth[i], mean.copy()
            if self.died_young[i]:
                last = np.flatnonzero(own)[-1]
                retimed[last:] = np.minimum(own, mean)[last:]
            alive[i, :young] = edges[:-1] < retimed.sum() - 1e-9
            by_stage = running_total(eaten[i])[running_total(own).astype(int)]
            prey[i, :young] = np.diff(np.interp(edges, running_total(retimed + 1e-12), by_stage))
            adult = slice(young, young + adult_life[i])
            censuses = cohort.stage[i] == cohort.female_stage
            alive[i, adult] = 1
            offspring[i, adult] = cohort.offspring[i, censuses]
            prey[i, adult] = eaten[i, censuses]
        ages = np.append(edges[:-1], grown + np.arange(adult_life.max())) * cohort.interval
        recorded_prey = None if cohort.prey is None else prey
        return Histories(ages, cohort.interval, alive, offspring, recorded_prey)

    def estimate(self) -> Parameters:
        return self.histories.parameters(self.weights[None], self.sex_ratio)

    def jackknife(self) -> Parameters:
        """As in the paper: each of the table's own individuals is left out in turn."""
        one_death = self.died_young / max(self.died_young.sum(), 1)
        one_female = np.eye(len(one_death))[self.cohort.females]
        left_out = np.vstack([one_female, *[one_death] * self.young_deaths])
        return self.histories.parameters(self.weights - left_out, self.sex_ratio)

    def resampled(self, weights: Floats) -> Parameters:
        """For resamples of the whole cohort, in which the sex ratio and durations vary too."""
        females = self.cohort.females
        mothers, youth = weights @ females, self._youth.sum(axis=1)
        sex_ratio = ratio(mothers, mothers + weights @ self.cohort.males)
        mean = youth[females].mean()
        delay = ratio(weights @ ((youth - mean) * females), mothers) * self.cohort.interval
        own = weights * (females + self.died_young * sex_ratio[:, None])
        return self.histories.parameters(own, sex_ratio, delay)
