"""Random-effects meta-analysis and meta-regression, as `rma(test="knha")` in R's metafor.

statsmodels' `combine_effects` has neither REML nor covariates. Each step here is linear in the
number of estimates.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, Ints, as_floats
from biocontrol.core.estimate import Estimate
from biocontrol.stats.roots import falling_root


@dataclass(frozen=True)
class MetaFit:
    coefficients: Floats  # the intercept, and a slope for each covariate
    covariance: Floats  # theirs, if the variances were known
    knapp_hartung: float  # the factor on that covariance
    df: int
    between: float  # τ², the variance of the true values about the fit
    weights: Floats  # they add up to 1
    i_squared: float
    p_heterogeneity: float  # of Cochran's Q

    @property
    def t(self) -> float:
        return float(special.stdtrit(self.df, 0.975))

    def combination(self, multiples: Floats) -> Estimate:
        """The sum of the coefficients, each times its multiple."""
        value = float(multiples @ self.coefficients)
        se = math.sqrt(self.knapp_hartung * multiples @ self.covariance @ multiples)
        return Estimate(value, se, value - self.t * se, value + self.t * se)

    def p(self, estimate: Estimate) -> float:
        if not estimate.se:
            return math.nan
        return float(2 * special.stdtr(self.df, -abs(estimate.value) / estimate.se))

    def prediction_margin(self, estimate: Estimate) -> float:
        """Half the width of the range that holds 95% of new true values."""
        return self.t * math.sqrt(self.between + estimate.se**2)


def fit_meta(values: Floats, variances: Floats, covariates: Floats | None = None) -> MetaFit:
    """values ~ N(design β, variances + τ²), with τ² (`between`) by REML.

    It needs more values than coefficients, and covariates that are not collinear.
    """
    design = np.ones((len(values), 1))
    if covariates is not None:
        design = np.column_stack([design, covariates])
    df = len(values) - design.shape[1]

    def weighted(between: float) -> tuple[Floats, Floats, Floats, float]:
        """Weights, the coefficients' covariance, residuals, and their projection's trace."""
        weights = 1 / (variances + between)
        scaled = design.T * weights
        covariance = as_floats(np.linalg.inv(scaled @ design))
        residuals = values - design @ (covariance @ (scaled @ values))
        trace = weights.sum() - np.trace(covariance @ (scaled @ scaled.T))
        return weights, covariance, residuals, float(trace)

    def score(between: float) -> float:
        """The restricted likelihood's slope, scaled to be nearly straight."""
        weights, _, residuals, trace = weighted(between)
        return float((((weights * residuals) ** 2).sum() - trace) / (weights**2).sum())

    weights, _, residuals, trace = weighted(0)
    q, typical_variance = float(weights @ residuals**2), df / trace
    most = len(values) * (float(np.ptp(values)) ** 2 + float(variances.max()))
    between = falling_root(score, min(max((q - df) / trace, 0), most), 0, most, tolerance=1e-12)
    weights, covariance, residuals, _ = weighted(between)
    return MetaFit(
        covariance @ (design.T @ (weights * values)),
        covariance,
        float(weights @ residuals**2) / df,
        df,
        between,
        weights / weights.sum(),
        between / (between + typical_variance),
        float(special.chdtrc(df, q)),
    )


def within_variance(values: Floats, variances: Floats, groups: Ints) -> float:
    """The variance of true values within their groups, by DerSimonian and Laird's moments."""
    weights = 1 / variances
    totals = np.bincount(groups, weights)
    if not (df := len(values) - len(totals)):
        return 0.0
    means = np.bincount(groups, weights * values) / totals
    q = weights @ (values - means[groups]) ** 2
    trace = (totals - np.bincount(groups, weights**2) / totals).sum()
    return max(float((q - df) / trace), 0.0)
