"""A negative binomial GLM whose dispersion θ is estimated by maximum likelihood.

statsmodels' GLM takes θ as known, and its iterations can cycle on lopsided counts. So θ and
starting coefficients are found first, in turn. Rows that share their predictors enter the GLM as
one mean with a weight, which gives the same coefficients.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special
from statsmodels.genmod.families import NegativeBinomial
from statsmodels.genmod.generalized_linear_model import GLM

from biocontrol.arrays import Floats, Ints, as_floats, totals

# At the upper limit, counts are no more clumped than Poisson.
THETA_LIMITS = (1e-3, 1e6)


class FitError(ArithmeticError):
    """The likelihood has no maximum that could be found."""


@dataclass(frozen=True)
class Counts:
    """`frequency` rows held `count` and had the predictors of group `group`."""

    group: Ints
    count: Floats
    frequency: Floats

    def log_likelihood(self, group_mean: Floats, theta: float) -> float:
        y, mean = self.count, group_mean[self.group]
        constant = -special.betaln(theta, y + 1) - np.log(y + theta)
        kernel = special.xlogy(y, mean / (mean + theta)) - theta * np.log1p(mean / theta)
        return float(self.frequency @ (constant + kernel))

    def deviance(self, group_mean: Floats, theta: float) -> float:
        y, mean = self.count, group_mean[self.group]
        each = special.xlogy(y, y) - special.xlogy(y, mean)
        each -= (y + theta) * np.log1p((y - mean) / (mean + theta))
        return 2 * float(self.frequency @ each)

    def theta_score(self, group_mean: Floats, theta: float) -> float:
        y, mean = self.count, group_mean[self.group]
        each = special.digamma(y + theta) - special.digamma(theta) - np.log1p(mean / theta)
        return float(self.frequency @ (each + (mean - y) / (mean + theta)))

    def best_theta(self, group_mean: Floats) -> float:
        def score(log_theta: float) -> float:
            return self.theta_score(group_mean, math.exp(log_theta))

        low, high = np.log(THETA_LIMITS)
        # Near the Poisson limit the score is lost in rounding; its sign is that of this excess.
        excess = self.frequency @ ((self.count - group_mean[self.group]) ** 2 - self.count)
        if excess <= 0 or score(high) >= 0:
            return THETA_LIMITS[1]
        if score(low) <= 0:
            return THETA_LIMITS[0]
        return math.exp(optimize.brentq(score, low, high, xtol=1e-9))

    def theta_se(self, group_mean: Floats, theta: float) -> float:
        step = theta * 1e-4
        fall = self.theta_score(group_mean, theta - step) - self.theta_score(
            group_mean, theta + step
        )
        return math.sqrt(2 * step / fall) if fall > 0 and theta < THETA_LIMITS[1] else math.nan


@dataclass(frozen=True)
class NegativeBinomialFit:
    coefficients: Floats
    covariance: Floats
    theta: float
    mean: Floats  # of a row in each group


def fit_negative_binomial(counts: Counts, design: Floats, offset: Floats) -> NegativeBinomialFit:
    """ln mean = design @ coefficients + offset, with a row of each for every group."""
    rows = totals(counts.group, counts.frequency, len(offset))
    observed = totals(counts.group, counts.frequency * counts.count, len(offset)) / rows
    theta = min(counts.best_theta(observed), 100)
    start = as_floats(np.linalg.lstsq(design, np.log(observed + 0.5 / rows) - offset)[0])
    for _ in range(100):
        start = _climb(observed, rows, design, offset, theta, start)
        previous, theta = theta, counts.best_theta(np.exp(design @ start + offset))
        if abs(math.log(theta / previous)) < 1e-6:
            break
    family = NegativeBinomial(alpha=1 / theta)
    model = GLM(observed, design, family, offset=offset, var_weights=rows, hasconst=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the outcome is checked below
        try:
            result = model.fit(start_params=start, tol=1e-7)
        except ValueError as error:
            raise FitError from error
    if not (result.converged and np.isfinite(result.mu).all() and result.mu.all()):
        raise FitError
    return NegativeBinomialFit(result.params, result.normalized_cov_params, theta, result.mu)


def _climb(
    observed: Floats, rows: Floats, design: Floats, offset: Floats, theta: float, start: Floats
) -> Floats:
    """Newton's method with step halving, which cannot miss the maximum of a concave likelihood."""

    def height(coefficients: Floats) -> float:
        log_mean = design @ coefficients + offset
        log_total = np.logaddexp(log_mean, math.log(theta)) - math.log(theta)
        return float(rows @ (observed * log_mean - (observed + theta) * log_total))

    for _ in range(100):
        share = special.expit(design @ start + offset - math.log(theta))
        gradient = design.T @ (rows * (observed - (observed + theta) * share))
        curvature = design.T * (rows * (observed + theta) * share * (1 - share)) @ design
        step = as_floats(np.linalg.lstsq(curvature, gradient)[0])
        while np.abs(step).max() > 1e-3 and not height(start + step) > height(start):
            step /= 2
        start = start + step
        if np.abs(step).max() < 1e-7:
            break
    return start


def constant_mean(counts: Counts, offset: Floats, theta: float) -> Floats:
    """Each group's mean under a model with only an intercept and the offsets."""
    exposure = np.exp(offset)

    def score(log_rate: float) -> float:
        mean = math.exp(log_rate) * exposure[counts.group]
        return float(counts.frequency @ ((counts.count - mean) / (theta + mean)))

    highest = math.log((counts.count / exposure[counts.group]).max())
    return math.exp(optimize.brentq(score, highest - 60, highest + 1, xtol=1e-10)) * exposure
