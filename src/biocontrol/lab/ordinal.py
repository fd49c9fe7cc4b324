"""A cumulative-link mixed model: logit P(Y ≤ k) = cutₖ − x β − u, with u ~ N(0, sd²) by subject.

The random intercept is integrated out by adaptive Gauss–Hermite quadrature.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from biocontrol.core.arrays import Floats, Ints, as_floats, totals

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(10)


class OrdinalFit(NamedTuple):
    parameters: Floats
    log_likelihood: float


@dataclass(frozen=True)
class OrdinalModel:
    """Parameters are the cuts, then β, then sd. Rows must be sorted by subject."""

    category: Ints
    design: Floats
    subject: Ints

    @cached_property
    def cuts(self) -> int:
        return int(self.category.max())

    @property
    def estimable(self) -> bool:
        with_intercept = np.column_stack([np.ones(len(self.design)), self.design])
        return bool(np.linalg.matrix_rank(with_intercept) == with_intercept.shape[1])

    def _by_subject(self, values: Floats) -> Floats:
        return as_floats(np.add.reduceat(values, np.flatnonzero(np.diff(self.subject, prepend=-1))))

    def negative_log_likelihood(self, parameters: Floats) -> tuple[float, Floats]:
        """With its gradient, taken at fixed nodes. A row's chance is a − b.

        Here a = P(Y ≤ its category) and b = P(Y < its category), given the subject's effect u / sd.
        """
        cuts, sd = np.concatenate([[-1e3], parameters[: self.cuts], [1e3]]), parameters[-1]
        fixed = self.design @ parameters[self.cuts : -1]
        upper, lower = ((cuts[self.category + side] - fixed)[:, None] for side in (1, 0))

        def cumulative(effect: Floats) -> tuple[Floats, Floats]:
            shift = sd * effect[self.subject]
            return special.expit(upper - shift), special.expit(lower - shift)

        # Newton's method on every subject at once, for the mode about which its nodes are placed.
        mode = np.zeros((self.subject[-1] + 1, 1))
        for _ in range(50):
            a, b = cumulative(mode)
            curvature = 1 + sd**2 * self._by_subject(a * (1 - a) + b * (1 - b))
            step = (sd * self._by_subject(a + b - 1) - mode) / curvature
            mode += np.clip(step, -1 / max(abs(sd), 1), 1 / max(abs(sd), 1))
            if np.abs(step).max() < 1e-8:
                break
        effect = mode + NODES / np.sqrt(curvature)
        a, b = cumulative(effect)
        chance = np.maximum(a - b, 1e-300)
        log_terms = (
            self._by_subject(np.log(chance))
            + (NODES**2 - effect**2) / 2
            + np.log(WEIGHTS / np.sqrt(2 * np.pi * curvature))
        )
        log_likelihoods = special.logsumexp(log_terms, axis=1, keepdims=True)
        posterior = np.exp(log_terms - log_likelihoods)[self.subject]
        raised, lowered = ((posterior * p * (1 - p) / chance).sum(axis=1) for p in (a, b))
        as_upper = totals(self.category, raised, self.cuts + 1)[:-1]
        as_lower = totals(self.category, lowered, self.cuts + 1)[1:]
        score = posterior * (a + b - 1)
        by_sd = (score * effect[self.subject]).sum()
        gradient = np.concatenate([as_upper - as_lower, score.sum(axis=1) @ self.design, [by_sd]])
        return -float(log_likelihoods.sum()), -gradient

    def fit(self) -> OrdinalFit | None:
        """None if no maximum is found."""
        first = special.logit(np.cumsum(np.bincount(self.category))[:-1] / len(self.category))

        # The search is over the logarithms of the gaps between cuts, which keeps them in order.
        def natural(free: Floats) -> Floats:
            gaps = np.exp(np.minimum(free[1 : self.cuts], 5))
            return np.concatenate([np.cumsum([free[0], *gaps]), free[self.cuts :]])

        def objective(free: Floats) -> tuple[float, Floats]:
            value, gradient = self.negative_log_likelihood(natural(free))
            gradient[: self.cuts] = np.cumsum(gradient[: self.cuts][::-1])[::-1]
            gradient[1 : self.cuts] *= np.exp(np.minimum(free[1 : self.cuts], 5))
            return value, gradient

        no_effects = np.zeros(self.design.shape[1])
        start = np.concatenate([first[:1], np.log(np.diff(first)), no_effects, [1]])
        with np.errstate(all="ignore"):
            result = optimize.minimize(objective, start, jac=True, method="BFGS")
        converged = np.abs(result.jac).max() < 0.05
        return OrdinalFit(natural(result.x), -float(result.fun)) if converged else None

    def covariance(self, parameters: Floats) -> Floats:
        """NaN where the likelihood is flat in some direction."""
        slope = self.negative_log_likelihood(parameters)[1]
        nudged = parameters + 1e-6 * np.eye(len(parameters))
        hessian = np.array([self.negative_log_likelihood(p)[1] - slope for p in nudged]) / 1e-6
        hessian = (hessian + hessian.T) / 2
        flat = not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian).min() < 1e-3
        return as_floats(np.full(hessian.shape, np.nan) if flat else np.linalg.inv(hessian))
