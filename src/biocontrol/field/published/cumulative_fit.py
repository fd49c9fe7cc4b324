"""Fit the cumulative-size model, by the same likelihood as the parabola."""

import math
from collections.abc import Sequence

import numpy as np

from biocontrol.core.arrays import Bools, Floats, Ints, midpoints, running_total
from biocontrol.field.published.cumulative import Course, Courses
from biocontrol.stats.negative_binomial import Batch, BatchFit
from biocontrol.stats.newton import Likelihood, maximise

LONGEST_STEP = np.array([np.inf, np.inf, 2.0])  # only ln δ is held back
LEAST_GAIN = 1e-4  # in log-likelihood


def fit_cumulative(
    courses: Sequence[Course], batch: Batch, visits: Sequence[Ints], plants: Floats, theta: Floats
) -> tuple[BatchFit, Bools]:
    """The fits, and which of them bend. `visits` and `plants` are those of the batch's groups."""
    side_by_side, log_plants = Courses(courses, visits), np.log(plants)

    def predict(parameters: Floats) -> tuple[Floats, Floats]:
        log_density, jacobian = side_by_side.linearised(parameters)
        return log_density + log_plants, jacobian

    def fit_curves(start: Floats, theta: Floats, frozen: Bools) -> tuple[Floats, Floats]:
        """Gauss–Newton steps until one gains little: a season without a bend has no maximum."""

        def likelihood(parameters: Floats) -> Likelihood:
            return batch.likelihood(*predict(parameters), theta)

        parameters = maximise(
            likelihood,
            start,
            tolerance=LEAST_GAIN,
            least_gain=LEAST_GAIN,
            longest_step=LONGEST_STEP,
            most_steps=200,
            frozen=frozen,
        ).parameters
        return parameters, predict(parameters)[0]

    start = np.array([_first_guess(*each) for each in zip(courses, theta, strict=True)])
    parameters, mean, theta = batch.fit_in_turn(fit_curves, start, theta, 1e-2)
    log_mean, jacobian = predict(parameters)
    information = batch.expected_information(mean, jacobian, theta)
    found = np.array([np.isfinite(each).all() for each in information])
    information[~found] = 0
    covariance = np.linalg.pinv(information, hermitian=True).astype(np.float64)

    unbent, _ = predict(parameters - [0, 0, np.inf])  # δ = 0
    loss = batch.log_likelihood(log_mean, theta) - batch.log_likelihood(unbent, theta)
    return BatchFit(parameters, covariance, theta, mean, found), ~(loss < LEAST_GAIN)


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
