"""Random intercepts by restricted maximum likelihood, with what Satterthwaite's method needs.

That method takes derivatives of the likelihood at its maximum, which is often at a variance of
zero. statsmodels' `MixedLM` stops short of such a maximum. The sparse form here is that of lme4.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import SuperLU, splu

from biocontrol.core.arrays import Floats, Ints, as_floats

LARGEST_LOG_RATIO = 18  # of a variance to the residual's; beyond it, rounding takes over
STEP = 1e-3  # of numerical derivatives, relative to each standard deviation
NO_INFORMATION = 1e-10


@dataclass(frozen=True)
class MixedFit:
    coefficients: Floats
    covariance: Floats
    # How that covariance changes with one standard error in each independent direction of
    # the variances' estimates.
    covariance_slopes: Floats
    residuals: Floats  # after the predicted random effects


def indicators(group: Ints) -> sparse.csc_array:
    return sparse.csc_array((np.ones(len(group)), (np.arange(len(group)), group)))


def separable(x: Floats, groups: Sequence[Ints]) -> tuple[list[Ints], list[Floats]]:
    """The groupings whose variances the residuals can tell apart, and what they cannot tell.

    The latter are matrices K: the variance of an estimate lᵀβ is known only if every lᵀKl is 0.
    """
    basis, triangle = np.linalg.qr(x)
    zs = [indicators(group) for group in (np.arange(len(x)), *groups)]
    fitted = [z.T @ basis for z in zs]
    squares = [each.T @ each for each in fitted]
    sizes = np.array([np.linalg.norm(z.sum(axis=0)) for z in zs])
    information = np.empty((len(zs), len(zs)))
    for i, j in combinations_with_replacement(range(len(zs)), 2):
        shared = zs[i].T @ zs[j]
        overlap = np.sum(fitted[i] * (shared @ fitted[j]))
        total = np.sum(shared.data**2) - 2 * overlap + np.sum(squares[i] * squares[j])
        information[i, j] = information[j, i] = total / sizes[i] / sizes[j]

    kept = [0]
    for i in range(1, len(zs)):
        if np.linalg.eigvalsh(information[np.ix_([*kept, i], [*kept, i])])[0] > NO_INFORMATION:
            kept.append(i)
    values, directions = np.linalg.eigh(information)
    inverse = np.linalg.inv(triangle)
    unknown = [
        inverse @ np.tensordot(direction * sizes[0] / sizes, squares, 1) @ inverse.T
        for direction in directions.T[values <= NO_INFORMATION]
    ]
    return [groups[i - 1] for i in kept[1:]], unknown


class _Likelihood:
    """y = X β + Z u + error, with covariance σ² V, where V = I + Z diag(ratios²) Zᵀ.

    `ratios` are the groupings' standard deviations ÷ that of the residual, σ.
    """

    def __init__(self, x: Floats, y: Floats, groups: Sequence[Ints]) -> None:
        z = sparse.hstack([indicators(group) for group in groups], format="csc")
        data = np.column_stack([x, y])
        self.df = len(y) - x.shape[1]
        self.grouping = np.repeat(np.arange(len(groups)), [group.max() + 1 for group in groups])
        self.zz, self.zd, self.dd = sparse.csc_array(z.T @ z), z.T @ data, data.T @ data
        self.zz.sort_indices()
        self.columns = np.repeat(np.arange(z.shape[1]), np.diff(self.zz.indptr))
        self.z, self.system = z, self.zz.copy()

    def _factor(self, scale: Floats) -> SuperLU:
        """Of I + Λ ZᵀZ Λ, where Λ = diag(scale)."""
        rows = self.zz.indices
        self.system.data = self.zz.data * scale[rows] * scale[self.columns] + (rows == self.columns)
        return splu(self.system, permc_spec="NATURAL", diag_pivot_thresh=0)

    def without_random_effects(self, ratios: Floats, deviations: Floats) -> Floats:
        """V⁻¹ (y − X β), given y − X β."""
        scale = ratios[self.grouping]
        effects = scale * self._factor(scale).solve(scale * (self.z.T @ deviations))
        return as_floats(deviations - self.z @ effects)

    def solve(self, ratios: Floats) -> tuple[float, Floats]:
        """ln(|V| |XᵀV⁻¹X|), and the upper Cholesky factor of [X y]ᵀV⁻¹[X y]."""
        scale = ratios[self.grouping]
        factor = self._factor(scale)
        scaled = self.zd * scale[:, None]
        root = np.linalg.cholesky(self.dd - scaled.T @ factor.solve(scaled)).T
        return np.log(factor.U.diagonal()).sum() + 2 * np.log(root.diagonal()[:-1]).sum(), root

    def profile(self, log_variances: Floats) -> float:
        """The deviance at the best residual, given ln(1 + ratio²), which can reach a ratio of 0."""
        determinants, root = self.solve(np.sqrt(np.expm1(log_variances)))
        return float(determinants + 2 * self.df * np.log(root[-1, -1]))

    def deviance(self, sds: Floats) -> float:
        """ln(|V| |XᵀV⁻¹X|) + RSS / σ² + 2 df ln σ. `sds` are the ratios, and then σ."""
        determinants, root = self.solve(sds[:-1])
        sd = sds[-1]
        return float(determinants + (root[-1, -1] / sd) ** 2 + 2 * self.df * np.log(sd))

    def covariance(self, sds: Floats) -> Floats:
        inverse = np.linalg.inv(self.solve(sds[:-1])[1][:-1, :-1])
        return as_floats(sds[-1] ** 2 * inverse @ inverse.T)


def fit_mixed(x: Floats, y: Floats, groups: Sequence[Ints]) -> MixedFit:
    """`x` has independent columns. Each of `groups` numbers the rows' units from 0."""
    ordinary = np.linalg.lstsq(x, y)[0]
    smallest_first = sorted(groups, key=lambda group: -group.max())  # keeps the factor sparse
    likelihood = _Likelihood(x, y - x @ ordinary, smallest_first)
    best = optimize.minimize(
        likelihood.profile,
        np.full(len(groups), 0.5),
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(0, LARGEST_LOG_RATIO)] * len(groups),
        options={"ftol": 1e-14, "gtol": 1e-7},
    )
    ratios = np.sqrt(np.expm1(best.x))
    root = likelihood.solve(ratios)[1]
    sds = np.append(ratios, root[-1, -1] / np.sqrt(likelihood.df))

    steps = STEP * np.diag(np.append(np.maximum(ratios, 0.1), sds[-1]))
    slopes = [likelihood.covariance(sds + h) - likelihood.covariance(sds - h) for h in steps]
    curvatures, directions = np.linalg.eigh(_hessian(likelihood.deviance, sds, steps) / 2)
    errors = directions[:, curvatures > 0] / np.sqrt(curvatures[curvatures > 0])
    coefficients = ordinary + linalg.solve_triangular(root[:-1, :-1], root[:-1, -1])
    return MixedFit(
        coefficients,
        likelihood.covariance(sds),
        np.tensordot(errors.T, slopes, 1) / 2,
        likelihood.without_random_effects(ratios, y - x @ coefficients),
    )


def _hessian(f: Callable[[Floats], float], at: Floats, steps: Floats) -> Floats:
    """Second derivatives, in units of the steps."""
    result = np.empty_like(steps)
    for i, j in combinations_with_replacement(range(len(at)), 2):
        along, across = (steps[i] + steps[j]) / 2, (steps[i] - steps[j]) / 2
        result[i, j] = result[j, i] = (
            f(at + along) + f(at - along) - f(at + across) - f(at - across)
        )
    return result
