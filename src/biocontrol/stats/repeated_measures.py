"""Does a term's effect change between dates? The F test of a split plot in time.

Visits close in time are more alike, and dates differ in variance. Both degrees of freedom are
therefore multiplied by the ε of Greenhouse & Geisser (1959), which assumes nothing about either.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from biocontrol.core.arrays import Floats, Ints
from biocontrol.stats.linear_model import (
    PERFECT_FIT,
    FTest,
    Untestable,
    independent,
    without_blocks,
)
from biocontrol.stats.reml import indicators


@dataclass(frozen=True)
class RepeatedTest:
    test: FTest  # with the corrected degrees of freedom
    epsilon: float = np.nan
    replicate: str | None = None  # the grouping that gave the error, if the rows did not


def change_over_time(
    x: Floats, y: Floats, columns: Ints, after: Ints, groupings: Mapping[str, Ints]
) -> RepeatedTest:
    """Whether `columns` of `x` add to those of `after`, for the changes along each row of `y`.

    The groupings are blocks, each with its own course in time. But if the term was applied to
    whole groups, such as strips or farms, the largest such groups are its replicates.
    """
    contrasts = y @ linalg.helmert(y.shape[1]).T  # orthonormal, and blind to a row's mean
    smaller, larger = x[:, after], x[:, [*after, *columns]]

    def gain(blocks: Sequence[Ints]) -> tuple[Floats, int]:
        without, df_without = _residuals(smaller, contrasts, blocks)
        left, df_left = _residuals(larger, contrasts, blocks)
        return without - left, df_without - df_left

    unblocked = gain([])[1]
    whole = [name for name, units in groupings.items() if gain([units])[1] < unblocked]
    blocks = [units for name, units in groupings.items() if name not in whole]
    explained, df = gain(blocks)
    if df == 0:
        return RepeatedTest(FTest(untestable=Untestable.CONFOUNDED))

    error, df_error = _residuals(x, contrasts, blocks)
    replicate = min(whole, key=lambda name: groupings[name].max(), default=None)
    if replicate is not None:
        within, df_within = _residuals(x, contrasts, [*blocks, groupings[replicate]])
        error, df_error = error - within, df_error - df_within
    if df_error == 0:
        return RepeatedTest(FTest(untestable=Untestable.UNREPLICATED))
    if np.linalg.norm(error) <= PERFECT_FIT * np.linalg.norm(y):
        return RepeatedTest(FTest(untestable=Untestable.NO_VARIATION))

    squares = error.T @ error
    statistic = float(np.sum(explained**2) / df / (squares.trace() / df_error))
    effective = float(squares.trace() ** 2 / np.sum(squares**2))  # ε × (dates − 1)
    test = FTest(df * effective, statistic, df_error * effective)
    return RepeatedTest(test, effective / len(squares), replicate)


def _residuals(x: Floats, y: Floats, blocks: Sequence[Ints]) -> tuple[Floats, int]:
    """Of least squares with fixed blocks, and their df. `x` has the intercept."""
    df = len(y)
    if blocks:
        *others, finest = sorted(blocks, key=np.max)
        for units in others:
            if len(set(zip(units, finest, strict=True))) > finest.max() + 1:  # they cross it
                x = np.column_stack([x, indicators(units).toarray()])
        x, y = without_blocks(x, finest), without_blocks(y, finest)
        df -= int(finest.max())
    basis = independent(x)[1]
    return y - basis @ (basis.T @ y), df - basis.shape[1]
