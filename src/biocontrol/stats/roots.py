"""The maximum of a likelihood in one parameter, from its score."""

from collections.abc import Callable

from scipy.optimize import brentq


def falling_root(
    score: Callable[[float], float], start: float, low: float, high: float, tolerance: float = 1e-9
) -> float:
    """The root of `score` that lies uphill from `start`; `low` or `high` if there is none.

    The bracket grows from `start`, because a score may have other roots, or be lost in rounding,
    further off. scipy's `bracket_root` takes longer over this than a site's whole fit.
    """
    rising = score(start) > 0
    step, end = (0.05, high) if rising else (-0.05, low)
    while start != end:
        far = min(max(start + step, low), high)
        if (score(far) > 0) != rising:
            return brentq(score, start, far, xtol=tolerance)
        start, step = far, 3 * step
    return end
