"""Fit the cumulative-size model, by the same likelihood as the parabola."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from biocontrol.core.arrays import Floats, Ints, as_floats, midpoints, running_total
from biocontrol.field.published.cumulative import Course
from biocontrol.field.published.growth import CumulativeFit
from biocontrol.stats.negative_binomial import Counts, FitError
from biocontrol.stats.newton import Likelihood, maximise

LONGEST_STEP = np.array([np.inf, np.inf, 2.0])  # only ln δ is held back
LEAST_GAIN = 1e-4  # in log-likelihood


def fit_cumulative(
    course: Course, counts: Counts, visit: Ints, plants: Floats, theta: float
) -> tuple[CumulativeFit, Floats]:
    """The fit, and the mean of a row in each group, whose `visit` and `plants` are given."""

    log_plants = np.log(plants)

    @cache
    def predict(*parameters: float) -> tuple[Floats, Floats]:
        log_density, jacobian = course.linearised(np.array(parameters))
        return log_density[visit] + log_plants, jacobian[visit]

    @cache
    def likelihood(theta: float, *parameters: float) -> Likelihood:
        return counts.likelihood(*predict(*parameters), theta)

    # The curve and θ are fitted in turn, until θ settles.
    parameters = _first_guess(course, theta)
    for _ in range(100):
        parameters = _until_flat(partial(likelihood, theta), parameters)
        log_mean, jacobian = predict(*parameters)
        mean = np.exp(np.clip(log_mean, -300, 300))
        previous, theta = theta, counts.best_theta(mean, theta)
        if abs(math.log(theta / previous)) < 1e-2:
            break
    information = counts.expected_information(mean, jacobian, theta)
    if not np.isfinite(information).all():
        raise FitError
    covariance = as_floats(np.linalg.pinv(information, hermitian=True))
    return CumulativeFit(parameters, covariance, theta, counts.aic(mean, theta)), mean


def _first_guess(course: Course, theta: float) -> Floats:
    """ln(N ÷ γ) is linear in time and in the double integral of N, for which the means stand in."""
    survey = course.survey
    days, density = survey.days, survey.positive_density
    daily = np.exp(np.interp(midpoints(days), survey.time, np.log(density)))
    double_integral = running_total(midpoints(running_total(daily * np.diff(days))) * np.diff(days))
    elapsed = survey.time - survey.time[0]
    design = np.column_stack(
        [
            np.ones(len(elapsed)),
            elapsed,
            -np.interp(survey.time, days, double_integral) / double_integral[-1],
        ]
    )
    log_without = np.log(density) + survey.sprays.mortality(survey.time)
    log_without += np.interp(survey.time, days, course.cumulative_hazard[0])
    weight = np.sqrt(survey.precision(density, theta))
    level, rate, bend = np.linalg.lstsq(design * weight[:, None], log_without * weight)[0]
    return np.array([level, rate, math.log(max(bend, 0.1) / double_integral[-1])])


def _until_flat(likelihood: Callable[..., Likelihood], parameters: Floats) -> Floats:
    """Gauss–Newton steps until one gains little, since a season without a bend has no maximum."""
    for _ in range(200):
        before = likelihood(*parameters).value
        parameters = maximise(
            lambda tried: likelihood(*tried),
            parameters,
            tolerance=LEAST_GAIN,
            longest_step=LONGEST_STEP,
            most_steps=1,
        ).parameters
        if likelihood(*parameters).value - before < LEAST_GAIN:
            break
    return parameters
