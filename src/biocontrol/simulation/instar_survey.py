"""What an entomologist records in a population of `instars`."""

from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats, Ints, as_floats, running_total
from biocontrol.simulation.field import Counts, Design, found_after_rearing
from biocontrol.simulation.instars import Conditions, Population


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """Each visit looks at new plants, so that collecting leaves the population as it was."""

    plants: int = 40
    days_between_visits: float = 3.5
    theta: float = 2.0  # the negative binomial's size
    dissected_per_plant: int = 0
    dissected_per_visit: int = 0  # in place of that: the first aphids that are found
    count_mummies: bool = True
    reared: bool = False  # the mummies are collected, and their wasps' emergence dated

    def __post_init__(self) -> None:
        if self.days_between_visits < 1:
            raise ValueError("days_between_visits must be at least 1.")


def survey_population(
    population: Population,
    conditions: Conditions,
    noons: Ints,
    sampling: Sampling,
    rng: np.random.Generator,
) -> Counts:
    """Draws come in a fixed order, so that recording more leaves the counts as they were."""
    design = Design(population.time[noons], sampling.plants, theta=sampling.theta)
    patchiness = rng.gamma(sampling.theta, 1 / sampling.theta, (len(noons), sampling.plants))
    living = population.living[noons, None]
    aphids = rng.poisson(living * patchiness)
    mummies = rng.poisson(population.mummies[noons, None] * patchiness)
    dissected = np.minimum(aphids, sampling.dissected_per_plant)
    if sampling.dissected_per_visit:
        so_far = np.minimum(aphids.cumsum(axis=1), sampling.dissected_per_visit)
        dissected = np.diff(so_far, prepend=0)
    parasitised = rng.binomial(dissected, population.carrying[noons, None] / living)

    columns = {"mummies": mummies} if sampling.count_mummies else {}
    if sampling.dissected_per_plant or sampling.dissected_per_visit:
        columns |= {"dissected": dissected, "parasitised": parasitised}
    collected = mummies.sum(axis=1) * sampling.reared
    visit = np.repeat(np.arange(len(noons)), collected)
    remaining = [
        _development_left(population, conditions, noon, count, rng)
        for noon, count in zip(noons, collected, strict=True)
        if count
    ]
    return Counts(
        design=design,
        aphids=aphids,
        visit=visit,
        found=found_after_rearing(design, visit, np.concatenate([np.zeros(0), *remaining])),
        hyperparasitoid=np.zeros(len(visit), bool),
        other_columns=columns,
        reared=sampling.reared,
    )


def _development_left(
    population: Population, conditions: Conditions, noon: int, count: int, rng: np.random.Generator
) -> Floats:
    """The share of the mummy stage still ahead of each of `count` mummies on the plants."""
    cohorts = population.mummy_cohorts[noon]
    formed = rng.choice(len(cohorts), count, p=cohorts / cohorts.sum())
    clock = running_total(conditions.mummy_pace)
    least, most = clock[noon] - clock[formed + 1], clock[noon] - clock[formed]
    return as_floats(1 - rng.uniform(least, np.minimum(most, 1)))
