"""The paper's regression of the approximate mummification rate on the accurate one."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats
from biocontrol.stats.roots import falling_root


@dataclass(frozen=True)
class RateComparison:
    visits: int
    intercept: float
    intercept_se: float
    intercept_p: float  # against 0
    slope: float
    slope_se: float
    slope_p: float  # against 1
    r2_dev: float
    lr_p: float


def compare_rates(accurate: Floats, approximate: Floats) -> RateComparison | None:
    """A quasi-Poisson regression with an identity link; None without enough varied pairs.

    A general GLM fit can step to a negative mean here. So the line is written by its values at the
    smallest and largest rate, which leaves one bounded number to search for: their balance.
    """
    paired = ~np.isnan(accurate) & ~np.isnan(approximate)
    x, y = accurate[paired], approximate[paired]
    if len(x) < 4 or not np.ptp(x) or not np.ptp(y):
        return None
    along = (x - x.min()) / np.ptp(x)

    def line(balance: float) -> Floats:
        shape = (1 - balance) * (1 - along) + balance * along
        return np.asarray(shape * y.sum() / shape.sum(), dtype=np.float64)

    def deviance(mean: Floats) -> float:
        return 2 * float(special.rel_entr(y, mean).sum())

    def score(balance: float) -> float:
        return float((2 * along - 1) @ (y / line(balance) - 1))

    log_odds = falling_root(lambda log_odds: score(special.expit(log_odds)), 0, -25, 25)
    mean = line(float(special.expit(log_odds)))
    slope = float(mean[x.argmax()] - mean[x.argmin()]) / float(np.ptp(x))
    intercept = float(mean[x.argmin()] - slope * x.min())
    df = len(x) - 2
    dispersion = max(float(((y - mean) ** 2 / mean).sum()) / df, 1e-300)
    design = np.column_stack([np.ones(len(x)), x])
    intercept_se, slope_se = np.sqrt(np.diag(np.linalg.inv(design.T / mean @ design)) * dispersion)
    if mean.min() < 1e-6 * mean.max():  # the line rests on zero, where its error is undefined
        intercept, intercept_se = -slope * float(x.min()) + 0.0, math.nan
    null_deviance = deviance(np.full(len(y), y.mean()))
    explained = max(null_deviance - deviance(mean), 0)
    return RateComparison(
        visits=len(x),
        intercept=intercept,
        intercept_se=float(intercept_se),
        intercept_p=2 * float(special.stdtr(df, -abs(intercept) / intercept_se)),
        slope=slope,
        slope_se=float(slope_se),
        slope_p=2 * float(special.stdtr(df, -abs(slope - 1) / slope_se)),
        r2_dev=explained / null_deviance,
        lr_p=float(special.chdtrc(1, explained / dispersion)),
    )
