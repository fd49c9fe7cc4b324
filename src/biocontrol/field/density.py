"""The aphid density between visits that mummies are divided by.

Dividing by a noisy mean overstates the hazard. So log density is a parabola plus a departure at
each visit, and departures are shrunk: a visit with many aphids keeps its own mean, and a visit with
few leans on the curve.
"""

from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import (
    Bools,
    Floats,
    as_floats,
    interpolation_matrix,
    midpoints,
    product,
    ratio,
    running_total,
)
from biocontrol.inputs.field.records import Sprays, Survey

DEPARTURE_SD = 0.4
# A weak ridge on the slope and bend, which keeps the parabola finite when most visits are empty.
CURVE_SD = 10.0
UNREPLICATED_THETA = 10.0
LEAST_CLUMPING = 1e-3
# Above this share of its weight from the curve, the density is reported as smoothed.
SMOOTHED_SHARE = 0.25
STEPS_A_DAY = 8


@dataclass(frozen=True)
class SmoothDensity:
    visit_time: Floats
    coefficients: Floats
    response: Floats  # change in the coefficients (rows) for a change in each visit's log mean
    sampling_variance: Floats  # of each visit's log mean
    curve_share: float
    sprays: Sprays

    def log_density(self, time: Floats) -> Floats:
        """Log aphids a plant, corrected for the low bias of a noisy mean's logarithm."""
        design = _design(self.visit_time, time)
        variance = (design @ self.response) ** 2 @ self.sampling_variance
        log_density: Floats = design @ self.coefficients + np.minimum(variance, 1) / 2
        return log_density - self.sprays.mortality(time)

    def daily_factors(self, survey: Survey, errors: Floats, theta: float) -> Floats:
        """Factors on each day's density, for the visits' `errors` in standard deviations."""
        precision = survey.precision(np.exp(self.log_density(survey.time)), theta)
        sensitivity = _design(self.visit_time, midpoints(survey.days)) @ self.response
        logs = product(errors, (sensitivity / np.sqrt(precision)).T)
        return np.exp(logs.clip(-5, 5, out=logs), out=logs)

    def accumulated(self, days: Floats) -> tuple[Floats, Floats]:
        """Times several to a day, and the aphid-days a plant up to each."""
        grid = np.linspace(days[0], days[-1], STEPS_A_DAY * (len(days) - 1) + 1)
        return grid, running_total(np.exp(self.log_density(midpoints(grid))) * np.diff(grid))

    @property
    def basis(self) -> str:
        return "smoothed" if self.curve_share > SMOOTHED_SHARE else "observed"


def smooth_density(survey: Survey) -> SmoothDensity:
    """Penalised negative binomial regression of the visits' means, by reweighted least squares."""
    design = _design(survey.time, survey.time)
    visits = len(survey.time)
    penalty = np.diag([0, CURVE_SD**-2, CURVE_SD**-2] + [DEPARTURE_SD**-2] * visits)
    theta = within_visit_theta(survey)
    sprayed = survey.sprays.mortality(survey.time)
    fitted = np.log(survey.positive_density)
    for _ in range(50):
        precision = survey.precision(np.exp(fitted), theta)
        weighted = design.T * precision
        response = as_floats(np.linalg.solve(weighted @ design + penalty, weighted))
        working_residual = np.minimum(survey.density / np.exp(fitted) - 1, 3)
        coefficients = response @ (fitted + sprayed + working_residual)
        step = design @ coefficients - sprayed - fitted
        fitted = np.maximum(fitted + step, -25)
        if np.abs(step).max() < 1e-4:
            break
    own_weight = precision / (precision + DEPARTURE_SD**-2)
    curve_share = 1 - float(np.average(own_weight, weights=np.exp(fitted)))
    return SmoothDensity(
        survey.time, coefficients, response, 1 / precision, curve_share, survey.sprays
    )


def _design(visit_time: Floats, time: Floats) -> Floats:
    x = 2 * (time - visit_time[0]) / (visit_time[-1] - visit_time[0]) - 1
    return np.column_stack([np.ones(len(x)), x, x**2, interpolation_matrix(visit_time, time).T])


def within_visit_theta(survey: Survey) -> float:
    """The dispersion θ by moments, from the spread of rows around their own visit's mean."""
    _, excess, weight = _excess_clumping(survey)
    if not len(excess):
        return UNREPLICATED_THETA
    return 1 / max(float(np.average(excess, weights=weight)), LEAST_CLUMPING)


def running_theta(survey: Survey) -> Floats:
    """θ as it was known at each visit."""
    usable, excess, weight = _excess_clumping(survey)
    clumping = ratio(running_total(excess * weight), running_total(weight), 1 / UNREPLICATED_THETA)
    return as_floats(1 / np.maximum(clumping[usable.cumsum()], LEAST_CLUMPING))


def _excess_clumping(survey: Survey) -> tuple[Bools, Floats, Floats]:
    """Which visits can show clumping, and for those their estimates of 1 / θ and their weights."""
    rows = survey.by_visit(np.ones(len(survey.samples.rows)))
    usable = (rows > 1) & (survey.aphids > 0)
    rows, aphids = rows[usable], survey.aphids[usable]
    excess = ((survey.density_se[usable] / survey.density[usable]) ** 2 - 1 / aphids) * rows
    return usable, excess, (rows - 1) * (aphids / (aphids + rows)) ** 2
