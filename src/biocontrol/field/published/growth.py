"""A fitted growth curve with its diagnostics, and the status that it gives a site."""

import math
from dataclasses import dataclass
from typing import Literal

from biocontrol.core.arrays import FloatMatrix, Floats
from biocontrol.core.notes import Note
from biocontrol.field.curve import GrowthCurve

Status = Literal["ok", "provisional", "no_peak", "too_few_dates", "no_aphids", "invalid"]


@dataclass(frozen=True)
class GrowthFit:
    curve: GrowthCurve
    covariance: FloatMatrix  # of the coefficients, taking γ as known
    colonisation_density: float
    theta: float
    theta_se: float
    r2_dev: float
    lr_statistic: float
    lr_p: float
    lack_of_fit_p: float
    scatter: float  # variance of the visits around the curve ÷ what sampling explains; 1 if it fits
    aic: float

    @property
    def clearly_bent(self) -> bool:
        """Whether b2 lies two standard errors below zero."""
        return bool(
            self.curve.coefficients[2] < -2 * math.sqrt(self.covariance[2, 2] * self.scatter)
        )


@dataclass(frozen=True)
class CumulativeFit:
    parameters: Floats  # as `cumulative.Course` takes them
    covariance: FloatMatrix
    theta: float
    aic: float
    scatter: float
    bent: bool  # False if δ = 0 fits as well, so that δ is only where the search stopped


@dataclass(frozen=True)
class Growth:
    status: Status
    fit: GrowthFit | None
    notes: tuple[Note, ...]
    cumulative: CumulativeFit | None = None

    @property
    def cumulative_lead(self) -> float:
        """How much lower the cumulative-size model's AIC is than the parabola's."""
        return self.fit.aic - self.cumulative.aic if self.fit and self.cumulative else math.nan
