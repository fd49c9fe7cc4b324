"""Taylor's power law for counts on single plants: variance = a × mean^b."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats, as_floats

FEWEST_VISITS = 5
LEAST_CLUMPING = 1e-6  # 1 / θ of counts that are no more variable than Poisson's


@dataclass(frozen=True)
class Taylor:
    a: float
    b: float
    a_se: float = math.nan
    b_se: float = math.nan
    visits: int = 0
    r_squared: float = math.nan

    @classmethod
    def fit(cls, mean: Floats, variance: Floats) -> Self | None:
        """Least squares on the logarithms, over the visits whose counts varied."""
        used = (mean > 0) & (variance > 0)
        x, y = np.log(mean[used]), np.log(variance[used])
        if len(x) < FEWEST_VISITS or not np.ptp(x):
            return None
        (b, log_a), covariance = np.polyfit(x, y, 1, cov=True)
        b_se, log_a_se = np.sqrt(covariance.diagonal())
        a, residual = math.exp(log_a), y - log_a - b * x
        r_squared = 1 - residual.var() / y.var() if np.ptp(y) else math.nan
        return cls(a, float(b), a * float(log_a_se), float(b_se), len(x), float(r_squared))

    def plants_needed(self, mean: Floats, precision: float) -> Floats:
        """For a standard error of `precision` times the mean: n = a × mean^(b − 2) ÷ D²."""
        return as_floats(np.ceil(self.a * mean ** (self.b - 2) / precision**2))

    def theta(self, mean: Floats) -> Floats:
        """The size of the negative binomial that has the law's variance."""
        return as_floats(1 / np.maximum(self.a * mean ** (self.b - 2) - 1 / mean, LEAST_CLUMPING))
