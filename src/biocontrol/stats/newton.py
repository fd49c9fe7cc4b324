"""Maximum likelihood by Newton's method or Fisher scoring, with step halving.

scipy's optimisers that take a Hessian take no bounds, or spend longer on their own bookkeeping
than these small likelihoods take.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from biocontrol.core.arrays import Floats

RIDGE = 1e-10  # keeps the information invertible where the data say nothing of a parameter
ROUNDING = 1e-13  # of a log-likelihood, relative to its size; it can hide the last steps' gain


class Likelihood(NamedTuple):
    """A log-likelihood (or log-posterior) at one point, with its derivatives there."""

    value: float
    score: Floats  # the gradient
    information: Floats  # observed for Newton's method, expected for Fisher scoring


class Maximum(NamedTuple):
    parameters: Floats
    converged: bool  # False if the steps ran out, or if no halving of one gained


def maximise(
    likelihood: Callable[[Floats], Likelihood],
    start: Floats,
    *,
    tolerance: float = 1e-9,
    longest_step: Floats | float = math.inf,
    low: Floats | float = -math.inf,
    high: Floats | float = math.inf,
    most_steps: int = 100,
    most_halvings: int = 30,
) -> Maximum:
    """Take steps of information⁻¹ · score, each halved until the likelihood rises.

    It has converged when step · score, twice the gain that the step promises, is under `tolerance`.
    `longest_step` and the bounds are one number, or one for each parameter. A parameter whose
    `low` equals its `high` is held fixed.
    """
    parameters, current = start, likelihood(start)
    bounded = np.isfinite(low).any() or np.isfinite(high).any()
    ridge = RIDGE * np.eye(len(start))
    for _ in range(most_steps):
        information = current.information + ridge
        step = np.zeros(len(start))
        if bounded:
            pushed_below = (parameters <= low) & (current.score <= 0)
            pushed_above = (parameters >= high) & (current.score >= 0)
            free = ~(pushed_below | pushed_above)
            step[free] = np.linalg.solve(information[free][:, free], current.score[free])
        else:
            step[:] = np.linalg.solve(information, current.score)
        if step @ current.score < tolerance:
            return Maximum(parameters, converged=True)

        step /= max((np.abs(step) / longest_step).max(), 1)
        for _ in range(most_halvings):
            tried = np.minimum(np.maximum(parameters + step, low), high)
            trial = likelihood(tried)
            if trial.value >= current.value - ROUNDING * abs(current.value):
                break
            step /= 2
        else:
            break
        parameters, current = tried, trial
    return Maximum(parameters, converged=False)
