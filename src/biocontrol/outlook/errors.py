"""Forecast errors that all ensemble members share.

A "surprise" is the process error in log density: an Ornstein–Uhlenbeck process with t-distributed
shocks, and one scale for rises and one for falls. A visit's sampling error comes on top of it.
"""

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, as_floats, interpolation_matrix
from biocontrol.inputs.field.records import HALF_AN_APHID

DEGREES = 4  # of the errors' t distribution: outbreaks and crashes make long tails
LASTING_DAYS = 21
FIRST_KNOTS = (0, 2, 4, 7, 10, 14)  # days ahead at which surprises are drawn; weekly afterwards
SHARES = (np.arange(50) + 0.5) / 50  # the third from each end bounds a 90% range
QUANTILES = special.stdtrit(DEGREES, SHARES)[:, None]
NORMAL_SCALE = 0.87  # of the t distribution that is nearest to a standard normal


def surprise_variance(lead: Floats) -> Floats:
    """Relative to that of a week ahead."""
    return as_floats(np.expm1(-2 * lead / LASTING_DAYS) / np.expm1(-2 * 7 / LASTING_DAYS))


def draw_surprises(lead: Floats, scales: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Draws × leads, with the `scales` of a week's rise and of its fall."""
    knots = np.append(FIRST_KNOTS, np.arange(21.0, lead[-1] + 7, 7))
    since = np.maximum(knots - knots[1:, None], 0)
    effect = np.exp(-since / LASTING_DAYS) * (knots >= knots[1:, None])
    effect *= np.sqrt(surprise_variance(np.diff(knots)))[:, None]
    shocks = rng.standard_normal((count, len(effect)))
    shocks *= np.sqrt(DEGREES / rng.chisquare(DEGREES, (count, 1)))
    paths = shocks @ (effect @ interpolation_matrix(knots, lead))
    return as_floats(paths * np.where(paths > 0, *scales))


def counting_variance(above_floor: Floats) -> Floats:
    """Of a Poisson count's logarithm, whose mean is so far above that of half an aphid."""
    expected = HALF_AN_APHID * np.exp(np.clip(above_floor, 0, 50))
    return as_floats(expected / (expected + HALF_AN_APHID) ** 2)


def log_density(error: Floats, squared_scale: Floats) -> Floats:
    """Of the t distribution, up to a constant."""
    tail = np.log1p(error**2 / (DEGREES * squared_scale))
    return as_floats(-(np.log(squared_scale) + (DEGREES + 1) * tail) / 2)
