"""An estimate with its uncertainty. NaN stands for what cannot be estimated."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats

SIGNIFICANT = 0.05
Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    value: float = math.nan
    se: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def from_draws(cls, value: float, draws: Floats, se: float | None = None) -> Self:
        """A 95% percentile interval, widened to hold the estimate.

        An estimate on a bound, or the highest point of a mean curve, can lie outside nearly all of
        its draws. A limit that infinite draws leave open is NaN.
        """
        if math.isnan(value) or len(draws) < 2:
            return cls(value)
        low, high = map(float, interval(draws))
        widened = min(low, value), max(high, value)
        low, high = (float(x) if math.isfinite(x) else math.nan for x in widened)
        if se is None:
            se = float(draws.std(ddof=1)) if np.isfinite(draws).all() else math.nan
        return cls(value, se, low, high)

    def columns(self, name: str) -> dict[str, float]:
        return {
            name: self.value,
            f"{name}_se": self.se,
            f"{name}_low": self.low,
            f"{name}_high": self.high,
        }


def central_spread(draws: Floats) -> float:
    """Half the central 68% of draws: their SD if they are normal, yet unmoved by wild ones."""
    low, high = interval(draws, 0.6827)
    return float(high - low) / 2


def interval_around(value: Floats | float, draws: Floats) -> tuple[Floats, Floats]:
    """The 95% interval of the draws, widened where it misses their estimate."""
    low, high = interval(draws)
    return np.minimum(low, value), np.maximum(high, value)


def interval(draws: Floats, level: float = 0.95) -> tuple[Floats, Floats]:
    """The central `level` of draws along the first axis, as order statistics."""
    ordered = draws.T.copy()  # contiguous, which sorts quicker
    ordered.sort()
    outside = max(round((len(draws) + 1) * (1 - level) / 2) - 1, 0)
    return ordered.T[outside], ordered.T[-1 - outside]
