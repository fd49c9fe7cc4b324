"""A negative binomial GLM whose dispersion θ is estimated by maximum likelihood.

Newton's method for the coefficients alternates with a search for θ. Rows that share their
predictors enter as one mean with a weight, which gives the same coefficients. The tests hold this
to statsmodels, whose import takes as long as fitting a thousand sites, and whose iterations can
cycle on a season that crashes.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, Ints, as_floats, totals
from biocontrol.stats.newton import Likelihood, maximise
from biocontrol.stats.roots import falling_root

POISSON_THETA = 1e6  # stands for counts that are no more clumped than Poisson
THETA_LIMITS = (1e-3, POISSON_THETA)


class FitError(ArithmeticError):
    """The likelihood has no maximum that could be found."""


@dataclass(frozen=True)
class Counts:
    """`frequency` rows held `count` and had the predictors of group `group`."""

    group: Ints
    count: Floats
    frequency: Floats

    @cached_property
    def by_group(self) -> tuple[Floats, Floats]:
        """Each group's number of rows, and their mean."""
        rows = totals(self.group, self.frequency, 0)
        return rows, totals(self.group, self.frequency * self.count, 0) / rows

    @cached_property
    def by_count(self) -> tuple[Floats, Floats]:
        """The distinct counts, and how many rows held each."""
        distinct, which = np.unique(self.count, return_inverse=True)
        return distinct, totals(which, self.frequency, 0)

    def deviance(self, group_mean: Floats, theta: float) -> float:
        y, mean = self.count, group_mean[self.group]
        each = special.xlogy(y, y) - special.xlogy(y, mean)
        each -= (y + theta) * np.log((y + theta) / (mean + theta))
        return 2 * float(self.frequency @ each)

    def aic(self, group_mean: Floats, theta: float) -> float:
        """Of a curve with three parameters beside θ."""
        y, frequency = self.by_count
        log_binomial = special.gammaln(y + theta) - special.gammaln(theta) - special.gammaln(y + 1)
        constant = float(frequency @ (log_binomial - y * math.log(theta)))
        return 2 * 4 - 2 * (self.log_likelihood(np.log(group_mean), theta) + constant)

    def log_likelihood(self, log_mean: Floats, theta: float) -> float:
        """Σ y ln μ − (y + θ) ln(1 + μ/θ), which leaves out the terms without the mean μ."""
        rows, y = self.by_group
        return float(
            rows @ (y * log_mean - (y + theta) * np.logaddexp(0, log_mean - math.log(theta)))
        )

    def likelihood(self, log_mean: Floats, design: Floats, theta: float) -> Likelihood:
        """With its derivatives in the coefficients, which move `log_mean` by `design`."""
        rows, y = self.by_group
        p = special.expit(log_mean - math.log(theta))  # μ / (μ + θ)
        score = design.T @ (rows * (y - (y + theta) * p))
        information = design.T * (rows * (y + theta) * p * (1 - p)) @ design
        return Likelihood(self.log_likelihood(log_mean, theta), score, information)

    def expected_information(self, group_mean: Floats, design: Floats, theta: float) -> Floats:
        rows, _ = self.by_group
        return design.T * (rows * group_mean / (1 + group_mean / theta)) @ design

    def theta_score(self, group_mean: Floats, theta: float) -> float:
        (count, frequency), (rows, y) = self.by_count, self.by_group
        of_counts = special.digamma(count + theta) - special.digamma(theta)
        of_means = (group_mean - y) / (group_mean + theta) - np.log1p(group_mean / theta)
        return float(frequency @ of_counts + rows @ of_means)

    def best_theta(self, group_mean: Floats, start: float) -> float:
        # Near the Poisson limit the score is lost in rounding; its sign is that of this excess.
        if self.frequency @ ((self.count - group_mean[self.group]) ** 2 - self.count) <= 0:
            return THETA_LIMITS[1]
        low, high = map(math.log, THETA_LIMITS)
        first = math.log(min(start, 100))
        log_theta = falling_root(
            lambda x: self.theta_score(group_mean, math.exp(x)), first, low, high, 1e-7
        )
        return THETA_LIMITS[1] if log_theta == high else math.exp(log_theta)

    def theta_se(self, group_mean: Floats, theta: float) -> float:
        step = theta * 1e-4
        below = self.theta_score(group_mean, theta - step)
        fall = below - self.theta_score(group_mean, theta + step)
        return math.sqrt(2 * step / fall) if fall > 0 and theta < THETA_LIMITS[1] else math.nan


@dataclass(frozen=True)
class NegativeBinomialFit:
    coefficients: Floats
    covariance: Floats
    theta: float
    mean: Floats  # of a row in each group


def fit_negative_binomial(counts: Counts, design: Floats, offset: Floats) -> NegativeBinomialFit:
    """ln mean = design @ coefficients + offset, with a row of each for every group."""
    rows, observed = counts.by_group
    theta = min(counts.best_theta(observed, 1.5), 100)
    coefficients = as_floats(np.linalg.lstsq(design, np.log(observed + 0.5 / rows) - offset)[0])
    for _ in range(100):
        coefficients = _fit_coefficients(counts, design, offset, theta, coefficients)
        mean = np.exp(np.clip(design @ coefficients + offset, -300, 300))
        previous, theta = theta, counts.best_theta(mean, theta)
        if abs(math.log(theta / previous)) < 1e-4:
            break
    information = counts.expected_information(mean, design, theta)
    if not np.isfinite(information).all() or np.linalg.cond(information) > 1e12:
        raise FitError
    return NegativeBinomialFit(coefficients, as_floats(np.linalg.inv(information)), theta, mean)


def _fit_coefficients(
    counts: Counts, design: Floats, offset: Floats, theta: float, start: Floats
) -> Floats:
    def likelihood(coefficients: Floats) -> Likelihood:
        return counts.likelihood(design @ coefficients + offset, design, theta)

    # Far from the counts the likelihood is nearly straight, and a step can be 10¹² too long.
    maximum = maximise(likelihood, start, tolerance=1e-14, most_halvings=100)
    if not maximum.converged:
        raise FitError
    return maximum.parameters


def constant_mean(counts: Counts, offset: Floats, theta: float) -> Floats:
    """Each group's mean under a model with only an intercept and the offsets."""
    exposure = np.exp(offset)
    rows, observed = counts.by_group
    start = np.log([rows @ observed / (rows @ exposure)])
    intercept = _fit_coefficients(counts, np.ones((len(rows), 1)), offset, theta, start)
    return as_floats(np.exp(intercept) * exposure)
