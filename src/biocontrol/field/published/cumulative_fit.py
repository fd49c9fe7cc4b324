"""Fit the cumulative-size model, by the same likelihood as the parabola."""

import math
from collections.abc import Callable

import numpy as np

from biocontrol.core.arrays import Floats, Ints, as_floats, midpoints, running_total
from biocontrol.field.published.cumulative import Course
from biocontrol.field.published.growth import CumulativeFit
from biocontrol.stats.negative_binomial import Counts, FitError

# ln δ moves by no more in one step, and the log-likelihood by less at the end.
LONGEST_STEP = 2.0
CONVERGED = 1e-4


def fit_cumulative(
    course: Course, counts: Counts, visit: Ints, plants: Floats, theta: float
) -> tuple[CumulativeFit, Floats]:
    """The fit, and the mean of a row in each group, whose `visit` and `plants` are given."""

    def model(parameters: Floats) -> tuple[Floats, Floats]:
        log_density, slopes = course.linearised(parameters)
        return log_density[visit] + np.log(plants), slopes[visit]

    parameters = _first_guess(course, theta)
    state = model(parameters)
    for _ in range(100):
        parameters, state = _climb(model, counts, theta, parameters, state)
        mean = np.exp(np.clip(state[0], -300, 300))
        previous, theta = theta, counts.best_theta(mean, theta)
        if abs(math.log(theta / previous)) < 1e-2:
            break
    information = state[1].T * (counts.by_group[0] * mean / (1 + mean / theta)) @ state[1]
    if not np.isfinite(information).all():
        raise FitError
    covariance = as_floats(np.linalg.pinv(information, hermitian=True))
    return CumulativeFit(parameters, covariance, theta, counts.aic(mean, theta)), mean


def _first_guess(course: Course, theta: float) -> Floats:
    """ln(N ÷ γ) is linear in time and in the double integral of N, for which the means stand in."""
    survey = course.survey
    days, density = survey.days, survey.positive_density
    daily = np.exp(np.interp(midpoints(days), survey.time, np.log(density)))
    twice = running_total(midpoints(running_total(daily * np.diff(days))) * np.diff(days))
    elapsed = survey.time - survey.time[0]
    design = np.column_stack(
        [elapsed**0, elapsed, -np.interp(survey.time, days, twice) / twice[-1]]
    )
    released = np.log(density) + survey.sprays.mortality(survey.time)
    released += np.interp(survey.time, days, course.cumulative_hazard[0])
    weight = np.sqrt(survey.precision(density, theta))
    level, rate, bend = np.linalg.lstsq(design * weight[:, None], released * weight)[0]
    return np.array([level, rate, math.log(max(bend, 0.1) / twice[-1])])


def _climb(
    model: Callable[[Floats], tuple[Floats, Floats]],
    counts: Counts,
    theta: float,
    parameters: Floats,
    state: tuple[Floats, Floats],
) -> tuple[Floats, tuple[Floats, Floats]]:
    """Gauss–Newton steps, halved until they gain. `state` is `model` at `parameters`."""
    height = counts.height(state[0], theta)
    for _ in range(200):
        step, gradient = counts.newton_step(*state, theta)
        if gradient @ step < CONVERGED:
            break
        step /= max(abs(step[2]) / LONGEST_STEP, 1)
        for _ in range(30):
            trial = model(parameters + step)
            if (gain := counts.height(trial[0], theta) - height) > 0:
                break
            step /= 2
        else:
            break
        parameters, state, height = parameters + step, trial, height + gain
        if gain < CONVERGED:
            break
    return parameters, state
