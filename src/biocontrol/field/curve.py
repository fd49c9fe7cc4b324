"""The parasitoid-free growth curve, N(t) = N0 exp[r0 (t − t0)(1 − a (t − t0)/2)].

It is held as ln N = b0 + b1 x + b2 x², with x the days since `origin`. Coefficients may carry
leading axes, for many draws of one curve.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats, ratio

# Keeps an extrapolated, barely bent curve from overflowing.
LARGEST_LOG_DENSITY = 300.0


@dataclass(frozen=True)
class GrowthCurve:
    origin: float
    coefficients: Floats

    @classmethod
    def from_biology(cls, t0: float, r0: float, a: float, n0: float = 1) -> Self:
        return cls(t0, np.array([np.log(n0), r0, -a * r0 / 2]))

    def design(self, time: Floats) -> Floats:
        return np.vander(time - self.origin, 3, increasing=True)

    def log_density(self, time: Floats) -> Floats:
        return self.coefficients @ self.design(time).T

    def density(self, time: Floats) -> Floats:
        """Aphids a plant at each time."""
        return np.exp(np.minimum(self.log_density(time), LARGEST_LOG_DENSITY))

    @cached_property
    def peak_time(self) -> Floats:
        """t* = −b1 / (2 b2). A curve that bends upward has its peak at its rising end: ±inf."""
        _, b1, b2 = self.coefficients.T
        return np.where(b2 < 0, self.origin + ratio(b1, -2 * b2), np.copysign(np.inf, b1))

    @property
    def peak_density(self) -> Floats:
        b0, b1, b2 = self.coefficients.T
        log_peak = b0 + ratio(b1**2, -4 * b2, np.inf)
        bounded = log_peak < LARGEST_LOG_DENSITY
        return np.where(bounded, np.exp(np.where(bounded, log_peak, 0)), np.inf)

    def colonisation(self, n0: float) -> tuple[Floats, Floats, Floats]:
        """t0, r0 and a; NaN for a curve that has no peak or never reaches `n0`."""
        b0, b1, b2 = self.coefficients.T
        discriminant = b1**2 - 4 * b2 * (b0 - np.log(n0))
        r0 = np.sqrt(np.where((b2 < 0) & (discriminant > 0), discriminant, np.nan))
        return self.origin + ratio(b1 - r0, -2 * b2, np.nan), r0, -2 * b2 / r0

    def parameters(self, n0: float) -> dict[str, Floats]:
        t0, r0, a = self.colonisation(n0)
        peak = {"peak_time": self.peak_time, "peak_density": self.peak_density}
        return {"t0": t0, "r0": r0, "a": a, **peak}
