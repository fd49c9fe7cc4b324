"""Array types, and small array operations that several analyses share."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# Two dimensions, which must be declared where a value is stored between steps.
FloatMatrix = Annotated[Floats, "rows"]
IntMatrix = Annotated[Ints, "rows"]


def as_floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def totals(group: Ints, values: Floats, groups: int) -> Floats:
    """Sum `values` within each of `groups` numbered groups."""
    return np.bincount(group, values, minlength=groups).astype(np.float64)


def ratio(numerator: Floats, denominator: Floats, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` where the denominator is not positive."""
    positive = np.greater(denominator, 0)
    if positive.all():
        return as_floats(numerator / denominator)
    result = np.full(np.broadcast(numerator, denominator).shape, float(otherwise))
    np.divide(numerator, denominator, out=result, where=positive)
    return result


def running_total(values: Floats) -> Floats:
    """Cumulative sums along the last axis, starting from zero."""
    result = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    values.cumsum(axis=-1, out=result[..., 1:])
    return result


def product(values: Floats, matrix: Floats) -> Floats:
    """`values @ matrix` in the precision of `values`, which is single for many draws.

    The transposes keep a column's draws together in memory, where sorts and maxima are quicker.
    """
    return (matrix.T.astype(values.dtype, copy=False) @ values.T).T


def midpoints(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def interpolation_matrix(known: Floats, wanted: Floats) -> Floats:
    """The matrix M for which `values @ M` interpolates linearly, and is flat beyond the ends."""
    position = np.interp(wanted, known, np.arange(len(known)))
    before, column = position.astype(int), np.arange(len(position))
    matrix = np.zeros((len(known) + 1, len(position)))  # a spare row follows the last point
    matrix[before + 1, column] = along = position - before
    matrix[before, column] = 1 - along
    return matrix[:-1]


def quadrature(edges: Floats) -> tuple[Floats, Floats]:
    """Two Gauss–Legendre nodes in each interval between `edges`, and their weights."""
    width = np.diff(edges)
    nodes = edges[:-1, None] + width[:, None] * (0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))
    return nodes.ravel(), np.repeat(width / 2, 2)
