"""The maximum of a likelihood in one parameter, from its score."""

import math
from collections.abc import Callable


def falling_root(
    score: Callable[[float], float], start: float, low: float, high: float, tolerance: float = 1e-9
) -> float:
    """The root of `score` that lies uphill from `start`; `low` or `high` if there is none.

    The bracket grows from `start`, because a score may have other roots, or be lost in rounding,
    further off. Importing scipy.optimize would take as long as fitting a hundred sites.
    """
    at_start = score(start)
    step, end = (0.05, high) if at_start > 0 else (-0.05, low)
    while start != end:
        far = min(max(start + step, low), high)
        at_far = score(far)
        if (at_far > 0) != (at_start > 0):
            return _root_between(score, start, at_start, far, at_far, tolerance)
        start, at_start, step = far, at_far, 3 * step
    return end


def _root_between(
    f: Callable[[float], float], a: float, fa: float, b: float, fb: float, tolerance: float
) -> float:
    """False position, in which an end that stays put loses weight (the Pegasus method)."""
    least_step = max(tolerance / 2, math.ulp(a), math.ulp(b))
    while fb != 0 and abs(b - a) > 2 * least_step:
        if math.isnan(fa + fb):
            raise ArithmeticError("The score is undefined between two of its values")
        x = b - (b - a) * (fb / (fb - fa)) if math.isfinite(fb - fa) else (a + b) / 2
        x = min(max(x, min(a, b) + least_step), max(a, b) - least_step)
        fx = f(x)
        if (fx > 0) != (fb > 0):
            a, fa = b, fb
        elif math.isfinite(fb + fx):
            fa *= fb / (fb + fx)
        b, fb = x, fx
    return float(b if abs(fb) <= abs(fa) else a)
