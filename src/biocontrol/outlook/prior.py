"""What is believed of a field's r0 and a before its own counts: a preset, or finished seasons."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.published.growth import Growth
from biocontrol.outlook.settings import PresetPrior, PriorSettings

# One field in twenty is taken to be unlike the rest, so that counts can overrule a wrong prior.
UNLIKE_SHARE = 0.05
UNLIKE_SD = 0.5
LEAST_SD = 0.02
WILD_SDS = 4
LEAST_SHAPE_SD = (0.75, 0.25)  # of the logarithms of the peak and the bend


@dataclass(frozen=True)
class Prior:
    """A normal distribution of (ln r0, ln a), mixed with a little of a wider one."""

    mean: Floats
    covariance: Floats
    colonisation_density: float
    seasons: int  # the finished site-seasons behind it; zero for a preset

    @classmethod
    def from_preset(cls, preset: PresetPrior) -> Self:
        mean = np.array([preset.r0, preset.a])
        variance = np.log1p((np.array([preset.r0_sd, preset.a_sd]) / mean) ** 2)
        return cls(np.log(mean) - variance / 2, np.diag(variance), preset.colonisation_density, 0)

    @cached_property
    def log_peak_and_bend(self) -> Floats:
        """A normal for log_peak = ln N0 + r0 / (2 a) and bend = a r0, by the delta method.

        A row has the two means, var(log_peak), their covariance and var(bend). The first row is for
        usual fields, and the second for unlike ones.
        """
        to_logs = np.array([[1, -1], [1, 1]])  # from (ln r0, ln a) to (ln r0/a, ln a r0)
        rise, bend = np.exp(to_logs @ self.mean) * [0.5, 1]
        jacobian = to_logs * [[rise], [bend]]
        log_peak = rise + math.log(self.colonisation_density)
        rows = []
        for widening in (0, UNLIKE_SD**2):
            covariance = jacobian @ (self.covariance + (widening + 1e-8) * np.eye(2)) @ jacobian.T
            rows.append([log_peak, bend, *covariance[np.triu_indices(2)]])
        return np.array(rows)

    def moments(self) -> dict[str, float]:
        """The mean and SD of r0 and a among usual fields."""
        variance = self.covariance.diagonal()
        mean = np.exp(self.mean + variance / 2)
        sd = mean * np.sqrt(np.expm1(variance))
        return {"r0": mean[0], "r0_sd": sd[0], "a": mean[1], "a_sd": sd[1]}


def _typical(curves: list[GrowthCurve]) -> list[GrowthCurve]:
    """One season with a wild height or width must not sway every field's outlook."""
    if not curves:
        return []
    peaks_and_bends = [(curve.peak_density, -curve.coefficients[2]) for curve in curves]
    shapes = np.log(peaks_and_bends).clip(-99, 99)
    distance = np.abs(shapes - np.median(shapes, axis=0))
    robust_sd = np.maximum(1.4826 * np.median(distance, axis=0), LEAST_SHAPE_SD)
    return list(compress(curves, (distance < WILD_SDS * robust_sd).all(axis=1)))


def telling_curve(finished: Growth) -> GrowthCurve | None:
    """A finished season's curve, if it had a clear peak."""
    fit = finished.fit
    return fit.curve if finished.status == "ok" and fit and fit.clearly_bent else None


def learn_prior(finished: Iterable[GrowthCurve], settings: PriorSettings) -> Prior:
    curves = _typical(list(finished))
    n = len(curves)
    if settings.seasons_needed is None or n < settings.seasons_needed:
        return Prior.from_preset(settings.prior)
    # r0 and a exist only for a curve that rises through the colonisation density.
    lowest_peak = min(float(curve.peak_density) for curve in curves)
    density = min(settings.prior.colonisation_density, lowest_peak / 2)
    # Sorted, so that the sums do not depend on how the sites were batched.
    logs = np.log(sorted(tuple(map(float, curve.colonisation(density)[1:])) for curve in curves))
    covariance = np.cov(logs.T) * np.where(np.eye(2), 1, n / (n + 1))
    # The variance of the next field, given that the mean and SD come from only n.
    covariance *= (1 + 1 / n) * (n - 1) / max(n - 3, 1)
    return Prior(logs.mean(axis=0), covariance + LEAST_SD**2 * np.eye(2), density, n)
