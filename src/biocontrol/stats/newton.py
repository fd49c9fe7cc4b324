"""Maximum likelihood by Newton's method or Fisher scoring, with step halving.

scipy's optimisers that take a Hessian take no bounds, or spend longer on their own bookkeeping
than these small likelihoods take. Arrays may have a leading axis, for a batch of separate problems:
each takes the steps that it would take alone, and stays put once it has stopped.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from biocontrol.core.arrays import Bools, Floats, as_floats

RIDGE = 1e-10  # keeps the information invertible where the data say nothing of a parameter
ROUNDING = 1e-13  # of a log-likelihood, relative to its size; it can hide the last steps' gain


class Likelihood(NamedTuple):
    """A log-likelihood (or log-posterior) at one point, with its derivatives there."""

    value: Floats | float
    score: Floats  # the gradient
    information: Floats  # observed for Newton's method, expected for Fisher scoring


class Maximum(NamedTuple):
    parameters: Floats
    converged: Bools  # False if the steps ran out, or if no halving of one gained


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
    least_gain: float = -math.inf,
    frozen: Bools | bool = False,
) -> Maximum:
    """Take steps of information⁻¹ · score, each halved until the likelihood rises.

    It has converged when step · score, twice the gain that the step promises, is under `tolerance`.
    It also stops after a step that gains under `least_gain`, and `frozen` problems take no step.
    `longest_step` and the bounds are one number, or one for each parameter. A parameter whose
    `low` equals its `high` is held fixed.
    """
    parameters, current = start, likelihood(start)
    bounded = np.isfinite(low).any() or np.isfinite(high).any()
    identity = np.eye(start.shape[-1])
    ridge = RIDGE * identity
    converged = np.zeros(start.shape[:-1], bool)
    moving = ~(converged | frozen)
    for _ in range(most_steps):
        score, information = current.score, current.information + ridge
        if bounded:
            held = ((parameters <= low) & (score <= 0)) | ((parameters >= high) & (score >= 0))
            score = np.where(held, 0, score)
            np.copyto(information, identity, where=held[..., None] | held[..., None, :])
        step = _solve(information, score)
        promised = (step * score).sum(axis=-1)
        converged = converged | (moving & (promised < tolerance))
        moving = moving & (promised >= tolerance)  # neither holds for NaN
        if not np.count_nonzero(moving):  # quicker than any()
            break

        np.copyto(step, 0, where=~moving[..., None])
        step /= np.maximum((np.abs(step) / longest_step).max(axis=-1, keepdims=True), 1)
        least_value = current.value - ROUNDING * np.abs(current.value)
        for halvings in range(1, most_halvings + 2):
            tried = np.minimum(np.maximum(parameters + step, low), high)
            trial = likelihood(tried)
            too_long = moving & ~np.greater_equal(trial.value, least_value)
            if not np.count_nonzero(too_long):
                break
            step[too_long] /= 2
            if halvings == most_halvings:
                step[too_long] = 0
                moving = moving & ~too_long
        moving = moving & (trial.value - current.value >= least_gain)
        parameters, current = tried, trial
    return Maximum(parameters, converged)


def _solve(information: Floats, score: Floats) -> Floats:
    """NaN for a singular problem, which must not stop the others in its batch."""
    try:
        return as_floats(np.linalg.solve(information, score[..., None])[..., 0])
    except np.linalg.LinAlgError:
        if score.ndim == 1:
            return np.full(len(score), np.nan)
        return np.array([_solve(*problem) for problem in zip(information, score, strict=True)])
