"""Bootstrap and jackknife errors, and tests between tables and between cohorts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.core.estimate import Estimate, interval
from biocontrol.core.seeds import random_stream
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.life_table.parameters import FemaleTable, Histories, Parameters

# Resamples are drawn in blocks of about this many cells, which fit the processor's cache.
BLOCK_CELLS = 250_000


@dataclass(frozen=True)
class Bootstrap:
    """Estimates and their resamples, by method and parameter. Both methods share the resamples."""

    cohort: str
    estimates: dict[str, dict[str, float]]
    draws: dict[str, Parameters]


def resample_weights(
    individuals: int, resamples: int, rng: np.random.Generator
) -> Iterator[Floats]:
    block = max(BLOCK_CELLS // max(individuals, 100), 1)
    for start in range(0, resamples, block):
        rows = min(block, resamples - start)
        drawn = rng.integers(individuals, size=(rows, individuals))
        drawn += individuals * np.arange(rows)[:, None]  # so that one count serves every row
        yield as_floats(np.bincount(drawn.ravel(), minlength=drawn.size).reshape(rows, individuals))


def bootstrap(cohort: Cohort, resamples: int, seed: int) -> Bootstrap:
    individuals, two_sex = len(cohort.stage), Histories.of(cohort)
    estimates = {"two_sex": two_sex.parameters(np.ones((1, individuals)))}
    if cohort.females.any():
        female = FemaleTable(cohort)
        estimates["female"] = female.estimate()
    blocks: dict[str, list[Parameters]] = {method: [] for method in estimates}
    rng = random_stream(seed, "cohort", cohort.name)
    for weights in resample_weights(individuals, resamples, rng):
        blocks["two_sex"].append(two_sex.parameters(weights))
        if "female" in blocks:
            blocks["female"].append(female.resampled(weights))
    values, draws = {}, {}
    for method, found in estimates.items():
        values[method] = {name: float(value[0]) for name, value in found.items()}
        draws[method] = {name: np.concatenate([b[name] for b in blocks[method]]) for name in found}
    return Bootstrap(cohort.name, values, draws)


def jackknife(value: float, left_out: Floats) -> Estimate:
    """SE = √((n − 1) / n Σ (θᵢ − mean θ)²), from the n estimates θᵢ that each leave one out."""
    n = len(left_out)
    if n < 2:
        return Estimate(value)
    se = float(left_out.std()) * math.sqrt(n - 1)
    margin = float(special.stdtrit(n - 1, 0.975)) * se
    return Estimate(value, se, value - margin, value + margin)


def t_test(
    difference: float, first: tuple[float, int], second: tuple[float, int]
) -> tuple[float, float]:
    """Student's pooled t and its P, from two standard errors and sample sizes.

    `ttest_ind_from_stats` would add scipy.stats' 0.7 s import to each job of every cohort.
    """
    df = first[1] + second[1] - 2
    if df < 1:
        return math.nan, math.nan
    pooled = sum(se**2 * n * (n - 1) for se, n in (first, second)) / df
    error = math.sqrt(pooled * (1 / first[1] + 1 / second[1]))
    t = abs(difference) / error if error > 0 else math.nan
    return t, 2 * float(special.stdtr(df, -t))


def paired_bootstrap(first: Floats, second: Floats) -> dict[str, float]:
    """The 95% interval of the resampled differences, and its two-sided P."""
    differences = (first - second)[~np.isnan(first - second)]
    if len(differences) < 2:
        return {"low": math.nan, "high": math.nan, "p": math.nan}
    low, high = interval(differences)
    # The margin keeps rounding error between equal estimates from counting as a difference.
    margin = 1e-10 * np.nanmax(np.abs(first))
    tail = min((differences <= margin).sum(), (differences >= -margin).sum())
    p = min(2 * (tail + 1) / (len(differences) + 1), 1)
    return {"low": float(low), "high": float(high), "p": p}
