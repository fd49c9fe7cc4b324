"""The maximum of a likelihood in one parameter, from its score."""

import math
from collections.abc import Callable

import numpy as np

from biocontrol.core.arrays import Floats

Scores = Callable[[Floats], Floats]  # of separate problems, each at its own point


def falling_root(
    score: Callable[[float], float], start: float, low: float, high: float, tolerance: float = 1e-9
) -> float:
    """`falling_roots` for one problem."""
    starts = np.array([start], float)
    root = falling_roots(lambda x: np.array([score(x.item())]), starts, low, high, tolerance).item()
    if math.isnan(root):
        raise ArithmeticError("The score is undefined between two of its values")
    return root


def falling_roots(
    score: Scores, start: Floats, low: float, high: float, tolerance: float
) -> Floats:
    """The root of each score that lies uphill from `start`; `low` or `high` if there is none.

    The bracket grows from `start`, because a score may have other roots, or be lost in rounding,
    further off. Importing scipy.optimize would take as long as fitting a hundred sites.
    """
    near = far = start
    at_near = at_far = score(start)
    step, end = np.where(at_near > 0, 0.05, -0.05), np.where(at_near > 0, high, low)
    while True:
        growing = (at_far > 0) == (at_near > 0)
        near, at_near = np.where(growing, far, near), np.where(growing, at_far, at_near)
        growing &= np.abs(far - end) > 0
        if not growing.any():
            return _roots_between(score, near, at_near, far, at_far, tolerance)
        far = np.where(growing, np.clip(near + step, low, high), far)
        at_far, step = score(far), 3 * step


def _roots_between(
    f: Scores, a: Floats, fa: Floats, b: Floats, fb: Floats, tolerance: float
) -> Floats:
    """False position, in which an end that stays put loses weight (the Pegasus method).

    A root is NaN if its score is undefined on the way.
    """
    least_step = np.maximum(tolerance / 2, np.spacing(np.maximum(np.abs(a), np.abs(b))))
    while True:
        wide = (fb != 0) & (np.abs(b - a) > 2 * least_step)
        undefined = np.isnan(fa) | np.isnan(fb)
        searching = wide & ~undefined
        if not searching.any():
            return np.where(wide, np.nan, np.where(np.abs(fb) <= np.abs(fa), b, a))
        with np.errstate(all="ignore"):  # for infinite scores, and problems that are solved
            x = np.where(np.isfinite(fb - fa), b - (b - a) * (fb / (fb - fa)), (a + b) / 2)
            x = np.clip(x, np.minimum(a, b) + least_step, np.maximum(a, b) - least_step)
            x = np.where(searching, x, b)
            fx = f(x)
            weight = np.where(searching & np.isfinite(fb + fx), fb / (fb + fx), 1)
            crossed = (fx > 0) != (fb > 0)
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa * weight)
        b, fb = x, fx
