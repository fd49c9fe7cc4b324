"""Correct the chances by how often the study's own fields have passed their thresholds.

Aphids that level off just under a threshold keep getting a fair chance of passing it, and never do.
One factor on the odds mends that, and keeps the fields' order of risk.
"""

import math

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.outlook.cases import Cases, Forecast
from biocontrol.outlook.errors import DEGREES
from biocontrol.stats.roots import falling_root

# Before any outcome, the factor's logarithm is 0 with this SD.
LOG_FACTOR_SD = 1.0
LARGEST_LOG_FACTOR = 10.0


def calibrated(chance: Floats | float, odds_factor: float) -> Floats:
    return as_floats(chance * odds_factor / (1 - chance + chance * odds_factor))


def learn_odds_factor(cases: Cases, forecast: Forecast, weight: Floats) -> float:
    """A logistic regression of passing on a constant, with the forecast log odds as its offset."""
    margin = forecast.median - cases.threshold
    scale = np.sqrt(np.where(margin < 0, forecast.above, forecast.below))
    asked = np.isfinite(cases.threshold)
    chance = special.stdtr(DEGREES, margin / scale)[asked]
    passed = (cases.observed > cases.threshold)[asked]

    def score(log_factor: float) -> float:
        residual = passed - calibrated(chance, math.exp(log_factor))
        return float(weight[asked] @ residual) - log_factor / LOG_FACTOR_SD**2

    return math.exp(falling_root(score, 0, -LARGEST_LOG_FACTOR, LARGEST_LOG_FACTOR))
