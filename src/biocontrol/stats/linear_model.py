"""Linear models whose columns may overlap: estimates where they exist, and F tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy import special
from statsmodels.regression.linear_model import OLS

from biocontrol.core.arrays import Floats, Ints, as_floats
from biocontrol.stats.reml import fit_mixed, indicators, separable

NEGLIGIBLE = 1e-7  # beside columns and weights that are of the order of 1
PERFECT_FIT = 1e-10  # residuals ÷ values


class Untestable(Enum):
    """Why there is no P value."""

    CONFOUNDED = auto()  # and no estimate either
    UNREPLICATED = auto()
    NO_VARIATION = auto()


@dataclass(frozen=True)
class Effect:
    value: float = np.nan
    se: float = np.nan
    df: float = np.nan
    untestable: Untestable | None = None

    @property
    def p(self) -> float:
        return float(2 * special.stdtr(self.df, -abs(self.value / self.se)))

    @property
    def with_limits(self) -> Floats:
        """The value, and its lower and upper 95% limits."""
        margin = special.stdtrit(self.df, 0.975) * self.se
        return np.array([self.value, self.value - margin, self.value + margin])


@dataclass(frozen=True)
class FTest:
    df: float = np.nan
    statistic: float = np.nan
    df_residual: float = np.nan
    untestable: Untestable | None = None

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df, self.df_residual, self.statistic))


def independent(x: Floats) -> tuple[Ints, Floats]:
    """The columns that add to those before them, and an orthonormal basis in the same order."""
    kept: list[int] = []
    basis = np.empty((min(x.shape), len(x)))
    for i, column in enumerate(x.T):
        known = basis[: len(kept)]
        for _ in range(2):  # the second pass removes the first one's rounding
            column = column - (known @ column) @ known
        if (size := np.linalg.norm(column)) > NEGLIGIBLE:
            basis[len(kept)] = column / size
            kept.append(i)
    return np.array(kept, dtype=np.int64), basis[: len(kept)].T


def without_blocks(x: Floats, block: Ints) -> Floats:
    """Move every block to the mean of the blocks' means, which spares a column for each."""
    means = indicators(block).T @ x / np.bincount(block)[:, None]
    return as_floats(x - means[block] + means.mean(axis=0))


def rank(x: Floats, block: Ints | None = None) -> int:
    """Of `x`, whose first column is ones, together with a column for each block."""
    if block is None:
        return len(independent(x)[0])
    return rank(without_blocks(x, block)) + int(block.max())


class LinearModel:
    """y = x β + error, where the first column of `x` is the intercept's. Units count from 0.

    There is either a fixed effect for each `block`, or an intercept for each `random` unit.
    """

    def __init__(
        self, x: Floats, y: Floats, block: Ints | None = None, random: Sequence[Ints] = ()
    ) -> None:
        size = np.linalg.norm(y)
        if block is not None:
            x, y = without_blocks(x, block), without_blocks(y[:, None], block)[:, 0]
        self._x, self._kept = x, independent(x)[0]
        x = x[:, self._kept]
        fit = OLS(y, x, hasconst=True).fit()
        self.residuals = as_floats(fit.resid)  # after any blocks and random effects
        self._aliases = fit.model.pinv_wexog @ self._x
        self._coefficients, self._unscaled = fit.params, fit.normalized_cov_params
        self.df_residual = len(y) - x.shape[1] - (0 if block is None else int(block.max()))
        self._covariance_slopes: Floats | None = None
        self._unidentified: list[Floats] = []
        self.untestable = None
        if self.df_residual == 0:
            self.untestable = Untestable.UNREPLICATED
        elif np.sqrt(fit.ssr) <= PERFECT_FIT * size:
            self.untestable = Untestable.NO_VARIATION
        if self.untestable:
            return

        self.residual_variance = float(fit.ssr) / self.df_residual
        if block is not None:  # the blocks count equally, whatever their size
            plots = np.bincount(block)
            self._unscaled[0, 0] += np.mean(1 / plots) / len(plots) - 1 / len(y)
        self._covariance = self._unscaled * self.residual_variance
        if random:
            random, self._unidentified = separable(x, random)
        if random:
            mixed = fit_mixed(x, y, random)
            self._coefficients, self._covariance = mixed.coefficients, mixed.covariance
            self._covariance_slopes = mixed.covariance_slopes
            self.residuals = mixed.residuals

    def effect(self, weights: Floats) -> Effect:
        """A weighted sum of the coefficients."""
        kept = weights[self._kept]
        if np.abs(kept @ self._aliases - weights).max() > NEGLIGIBLE:
            return Effect(untestable=Untestable.CONFOUNDED)
        value = float(kept @ self._coefficients)
        if untestable := self._why_untestable(kept[None]):
            return Effect(value, untestable=untestable)
        return Effect(value, float(np.sqrt(kept @ self._covariance @ kept)), self._df_of(kept))

    def test(self, columns: Ints, after: Ints) -> FTest:
        """Whether `columns` add to those of `after`. Any other columns are left free."""
        tested, basis = independent(self._x[:, [*after, *columns]])
        added = tested >= len(after)
        if not added.any():
            return FTest(untestable=Untestable.CONFOUNDED)
        # Satterthwaite's df depend a little on how a hypothesis is written; this is lmerTest's way.
        rows = basis[:, added].T @ self._x
        own = rows[:, columns[tested[added] - len(after)]]
        if len(after) == 1 or len(after) + len(columns) < self._x.shape[1]:
            own = np.diag(own.diagonal())
        rows = as_floats(np.linalg.solve(own, rows[:, self._kept]))
        if untestable := self._why_untestable(rows):
            return FTest(len(rows), untestable=untestable)

        variances, directions = np.linalg.eigh(rows @ self._covariance @ rows.T)
        rows = directions.T @ rows
        statistic = float(np.mean((rows @ self._coefficients) ** 2 / variances))
        dfs = np.array([self._df_of(row) for row in rows])
        if np.ptp(dfs) < 1e-3 or dfs.min() <= 2:  # F has no mean to match at 2 df or fewer
            return FTest(len(rows), statistic, min(dfs.max(), max(dfs.min(), 2)))
        expected = np.sum(dfs / (dfs - 2))
        return FTest(len(rows), statistic, 2 * expected / (expected - len(rows)))

    def _why_untestable(self, rows: Floats) -> Untestable | None:
        for unknown in self._unidentified:
            usual = np.trace(rows @ self._unscaled @ rows.T)
            if np.abs(rows @ unknown @ rows.T).max() > NEGLIGIBLE * usual:
                return Untestable.UNREPLICATED
        return self.untestable

    def _df_of(self, row: Floats) -> float:
        """Satterthwaite's df in a mixed model: 2 v² / Var(v), for the estimate's variance v."""
        if self._covariance_slopes is None:
            return float(self.df_residual)
        variance = row @ self._covariance @ row
        return float(2 * variance**2 / np.sum((self._covariance_slopes @ row @ row) ** 2))
