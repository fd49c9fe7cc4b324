"""The `published` method: a natural cubic spline through each visit's mummies per aphid."""

from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, interpolation_matrix, quadrature, ratio
from biocontrol.inputs.field.records import Survey


def spline_matrix(known: Floats, wanted: Floats) -> Floats:
    """The matrix M for which `values @ M` is the natural cubic spline at `wanted`."""
    from scipy.interpolate import CubicSpline  # slow to import, and the default method needs none

    spline = CubicSpline(known, np.eye(len(known)), bc_type="natural")
    return np.asarray(spline(wanted), dtype=np.float64).T


def resample_density(survey: Survey, errors: Floats, theta: float) -> Floats:
    """Factors on each visit's observed mean, for sampling `errors` in standard deviations."""
    precision = np.maximum(survey.precision(survey.positive_density, theta), 1)
    return np.exp(errors / np.sqrt(precision))


@dataclass(frozen=True)
class SplineEstimator:
    survey: Survey
    rate: Floats  # mummies a plant a day at each visit; NaN where unknown
    mummies: Floats | None  # the counts behind the rates, if known

    def estimate(self) -> Floats:
        """Mummies per aphid per day."""
        return self._hazard(self.rate, self.survey.density)

    def resample(self, errors: Floats, theta: float, rng: np.random.Generator) -> Floats:
        """A hazard for each row of `errors`, the visits' sampling errors in standard deviations."""
        rate = self.rate
        if self.mummies is not None:
            rate = rate * ratio(rng.standard_gamma(self.mummies, errors.shape), self.mummies, 1)
        return self._hazard(
            rate, self.survey.density * resample_density(self.survey, errors, theta)
        )

    def _hazard(self, rate: Floats, density: Floats) -> Floats:
        time, known = self.survey.time, ~np.isnan(self.rate)
        per_aphid = ratio(rate, density)[..., known] @ interpolation_matrix(time[known], time)
        nodes, _ = quadrature(self.survey.days)
        # The spline can dip below zero between visits, which would let γ rise.
        hazard = np.maximum(per_aphid @ spline_matrix(time, nodes), 0)
        return as_floats((hazard[..., ::2] + hazard[..., 1::2]) / 2)
