"""A negative binomial GLM whose dispersion θ is estimated by maximum likelihood.

Newton's method for the coefficients alternates with a search for θ. Rows that share their
predictors enter as one mean with a weight, which gives the same coefficients. The tests hold this
to statsmodels, whose import takes as long as fitting a thousand sites, and whose iterations can
cycle on a season that crashes.

Many data sets are fitted at once, as a `Batch`. No sum runs over two of them, so each gets the very
result that it would get alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from biocontrol.core.arrays import Bools, Floats, Ints, as_floats, totals
from biocontrol.stats.newton import Likelihood, maximise
from biocontrol.stats.roots import falling_roots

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

    def theta_se(self, group_mean: Floats, theta: float) -> float:
        return Batch([self]).theta_se(group_mean, np.array([theta])).item()


class Runs:
    """An array's division into consecutive runs, one for each data set."""

    def __init__(self, lengths: Sequence[int]) -> None:
        self.lengths = np.array(lengths)
        self.starts = self.lengths.cumsum() - self.lengths

    def spread(self, of_runs: Floats) -> Floats:
        return of_runs.repeat(self.lengths, axis=0)

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def split(self, values: Floats) -> list[Floats]:
        return np.split(values, self.starts[1:])


class Batch:
    """Data sets end to end. A mean or a design has a row for each group; θ, one for each set."""

    def __init__(self, sets: Sequence[Counts]) -> None:
        self.groups = Runs([len(each.by_group[0]) for each in sets])
        self.rows, self.observed = np.hstack([each.by_group for each in sets])
        self._distinct = Runs([len(each.by_count[0]) for each in sets])
        self._by_count = np.hstack([each.by_count for each in sets])
        self._tallies = Runs([len(each.count) for each in sets])
        self._count, self._frequency = np.hstack([(each.count, each.frequency) for each in sets])
        firsts = zip(sets, self.groups.starts, strict=True)
        self._group = np.concatenate([each.group + first for each, first in firsts])

    def deviance(self, group_mean: Floats, theta: Floats) -> Floats:
        y, mean, theta = self._count, group_mean[self._group], self._tallies.spread(theta)
        each = special.rel_entr(y, mean) - (y + theta) * np.log((y + theta) / (mean + theta))
        return 2 * self._tallies.sum(self._frequency * each)

    def aic(self, group_mean: Floats, theta: Floats) -> Floats:
        """Of a curve with three parameters beside θ."""
        (y, frequency), size = self._by_count, self._distinct.spread(theta)
        log_binomial = special.gammaln(y + size) - special.gammaln(size) - special.gammaln(y + 1)
        constant = self._distinct.sum(frequency * (log_binomial - y * np.log(size)))
        return 2 * 4 - 2 * (self.log_likelihood(np.log(group_mean), theta) + constant)

    def log_likelihood(self, log_mean: Floats, theta: Floats) -> Floats:
        """Σ y ln μ − (y + θ) ln(1 + μ/θ), which leaves out the terms without the mean μ."""
        y, theta = self.observed, self.groups.spread(theta)
        each = y * log_mean - (y + theta) * np.logaddexp(0, log_mean - np.log(theta))
        return self.groups.sum(self.rows * each)

    def likelihood(self, log_mean: Floats, design: Floats, theta: Floats) -> Likelihood:
        """With its derivatives in the coefficients, which move `log_mean` by `design`."""
        rows, y, size = self.rows, self.observed, self.groups.spread(theta)
        p = special.expit(log_mean - np.log(size))  # μ / (μ + θ)
        score = self.groups.sum(design * (rows * (y - (y + size) * p))[:, None])
        information = self._cross_product(design, rows * (y + size) * p * (1 - p))
        return Likelihood(self.log_likelihood(log_mean, theta), score, information)

    def expected_information(self, group_mean: Floats, design: Floats, theta: Floats) -> Floats:
        weight = self.rows * group_mean / (1 + group_mean / self.groups.spread(theta))
        return self._cross_product(design, weight)

    def _cross_product(self, design: Floats, weight: Floats) -> Floats:
        """XᵀWX for each set."""
        columns = np.ascontiguousarray(design.T)  # long rows multiply quicker
        return self.groups.sum((columns[:, None] * columns * weight).T)

    def theta_score(self, group_mean: Floats, theta: Floats) -> Floats:
        (count, frequency), distinct = self._by_count, self._distinct
        of_counts = special.digamma(count + distinct.spread(theta))
        of_counts -= distinct.spread(special.digamma(theta))
        size = self.groups.spread(theta)
        of_means = (group_mean - self.observed) / (group_mean + size) - np.log1p(group_mean / size)
        return distinct.sum(frequency * of_counts) + self.groups.sum(self.rows * of_means)

    def best_theta(self, group_mean: Floats, start: Floats) -> Floats:
        # Near the Poisson limit the score is lost in rounding; its sign is that of this excess.
        excess = (self._count - group_mean[self._group]) ** 2 - self._count
        poisson = self._tallies.sum(self._frequency * excess) <= 0
        low, high = np.log(THETA_LIMITS)
        first = np.where(poisson, high, np.log(np.minimum(start, 100)))

        def score(log_theta: Floats) -> Floats:
            return np.where(poisson, 1, self.theta_score(group_mean, np.exp(log_theta)))

        log_theta = falling_roots(score, first, low, high, 1e-7)
        return np.where(log_theta == high, POISSON_THETA, np.exp(log_theta))

    def theta_se(self, group_mean: Floats, theta: Floats) -> Floats:
        step = theta * 1e-4
        below = self.theta_score(group_mean, theta - step)
        fall = below - self.theta_score(group_mean, theta + step)
        return np.sqrt(2 * step / np.where((fall > 0) & (theta < POISSON_THETA), fall, np.nan))

    def fit_in_turn(
        self,
        fit_curves: Callable[[Floats, Floats, Bools], tuple[Floats, Floats]],
        parameters: Floats,
        theta: Floats,
        tolerance: float,
    ) -> tuple[Floats, Floats, Floats]:
        """Fit each curve and its θ in turn, until ln θ settles: the parameters, means and θ.

        `fit_curves` takes the parameters, θ and the sets to leave alone. It gives new parameters
        and their log means.
        """
        settled = np.zeros(len(theta), bool)
        for _ in range(100):
            parameters, log_mean = fit_curves(parameters, theta, settled)
            mean = np.exp(np.clip(log_mean, -300, 300))
            previous, theta = theta, np.where(settled, theta, self.best_theta(mean, theta))
            settled = ~(np.abs(np.log(theta / previous)) >= tolerance)  # so is a fit that failed
            if settled.all():
                break
        return parameters, mean, theta


@dataclass(frozen=True)
class NegativeBinomialFit:
    coefficients: Floats
    covariance: Floats
    theta: float
    mean: Floats  # of a row in each group


@dataclass(frozen=True)
class BatchFit:
    """A row for each set, but `mean` has one for each group."""

    coefficients: Floats
    covariance: Floats
    theta: Floats
    mean: Floats
    found: Bools  # where this is False, the set's other entries mean nothing


def fit_negative_binomial(counts: Counts, design: Floats, offset: Floats) -> NegativeBinomialFit:
    """`fit_batch` for one data set."""
    fit = fit_batch(Batch([counts]), design, offset)
    if not fit.found[0]:
        raise FitError
    return NegativeBinomialFit(fit.coefficients[0], fit.covariance[0], fit.theta.item(), fit.mean)


@np.errstate(all="ignore")  # a set that fails is NaN from then on
def fit_batch(batch: Batch, design: Floats, offset: Floats) -> BatchFit:
    """ln mean = design @ coefficients + offset, with a row of each for every group."""
    groups = batch.groups
    logs = np.log(batch.observed + 0.5 / batch.rows) - offset
    pairs = zip(groups.split(design), groups.split(logs), strict=True)
    start = np.array([np.linalg.lstsq(x, y)[0] for x, y in pairs])
    theta = np.minimum(batch.best_theta(batch.observed, np.full(len(start), 1.5)), 100)
    fit_curves = partial(_fit_coefficients, batch, design, offset)
    coefficients, mean, theta = batch.fit_in_turn(fit_curves, start, theta, 1e-4)

    information = batch.expected_information(mean, design, theta)
    found = np.array([np.isfinite(each).all() for each in information])
    found[found] = np.linalg.cond(information[found]) <= 1e12
    information[~found] = np.eye(design.shape[1])
    return BatchFit(coefficients, as_floats(np.linalg.inv(information)), theta, mean, found)


def _fit_coefficients(
    batch: Batch, design: Floats, offset: Floats, start: Floats, theta: Floats, frozen: Bools
) -> tuple[Floats, Floats]:
    """The coefficients and their log means; NaN for a set that does not converge."""

    def log_mean(coefficients: Floats) -> Floats:
        return as_floats((design * batch.groups.spread(coefficients)).sum(axis=1) + offset)

    def likelihood(coefficients: Floats) -> Likelihood:
        return batch.likelihood(log_mean(coefficients), design, theta)

    # Far from the counts the likelihood is nearly straight, and a step can be 10¹² too long.
    maximum = maximise(likelihood, start, tolerance=1e-14, most_halvings=100, frozen=frozen)
    coefficients = np.where((maximum.converged | frozen)[:, None], maximum.parameters, np.nan)
    return coefficients, log_mean(coefficients)


def constant_mean(batch: Batch, offset: Floats, theta: Floats) -> Floats:
    """Each group's mean under a model with only an intercept and the offsets."""
    total, rows = batch.groups.sum, batch.rows
    start = np.log(total(rows * batch.observed) / total(rows * np.exp(offset)))[:, None]
    design, frozen = np.ones((len(rows), 1)), np.zeros(len(theta), bool)
    return np.exp(_fit_coefficients(batch, design, offset, start, theta, frozen)[1])
