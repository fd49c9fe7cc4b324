"""Joint draws of the aphid means, γ(t) and the growth curve.

One set of sampling errors, one for each visit's mean, moves all three: it changes the aphid-days
under the hazard, and the curve follows the means and γ by one scoring step of the GLM.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biocontrol.core.arrays import Bools, Floats, as_floats, interpolation_matrix, product
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.published.cumulative import Course
from biocontrol.field.published.gamma import Enemy, Gamma, cumulative_hazard
from biocontrol.field.published.growth import GrowthFit
from biocontrol.field.published.spline import resample_density
from biocontrol.inputs.field.records import Survey
from biocontrol.stats.draws import normal_draws, single

CLEAR_LACK_OF_FIT = 0.01


@dataclass(frozen=True)
class Season:
    """A version of the season in each row: the estimate alone, or many draws.

    The draws' hazards are in single precision, as is what `product` makes of them.
    """

    survey: Survey
    errors: Floats  # of each visit's mean, in standard deviations
    density_factor: Floats  # on each visit's observed mean
    by_enemy: list[Floats]  # −ln γ on the survey's days
    cumulative_hazard: Floats  # their sum
    curve: GrowthCurve | None
    peak_from_means: Bools  # rows whose peak is the highest mean ÷ γ, not the curve's

    @cached_property
    def course(self) -> Course:
        return Course(self.survey, self.cumulative_hazard)

    def mortality(self, time: Floats) -> Floats:
        """−ln γ of all causes at each time."""
        mortality = product(self.cumulative_hazard, interpolation_matrix(self.survey.days, time))
        if len(self.survey.sprays.time):
            mortality += self.survey.sprays.mortality(time)
        return mortality


def estimated_season(survey: Survey, gamma: Gamma | None, fit: GrowthFit | None) -> Season:
    by_enemy = [
        cumulative_hazard(survey.days, cause.hazard)[None]
        for cause in (gamma.causes if gamma else ())
        if cause.kind != "sprays"
    ]
    return Season(
        survey,
        np.zeros((1, len(survey.time))),
        np.ones((1, len(survey.time))),
        by_enemy,
        sum(by_enemy, np.zeros((1, len(survey.days)))),
        None if fit is None else GrowthCurve(fit.curve.origin, fit.curve.coefficients[None]),
        np.zeros(1, bool),
    )


def resample_hazards(
    enemies: list[Enemy], errors: Floats, theta: float, rng: np.random.Generator
) -> list[Floats]:
    return [
        as_floats(enemy.estimator.resample(errors, theta, rng)) / enemy.survival
        for enemy in enemies
    ]


def resample_season(
    estimated: Season, enemies: list[Enemy], fit: GrowthFit, draws: int, rng: np.random.Generator
) -> Season:
    survey = estimated.survey
    # Student's t, because θ comes from the same few rows.
    rows = survey.samples.rows.sum()
    errors = as_floats(normal_draws(rng, len(survey.time), draws)).T
    errors *= np.sqrt(rows / rng.chisquare(max(rows - 3, 2), (draws, 1)))

    accumulate = cumulative_hazard(survey.days, np.eye(len(survey.days) - 1))
    by_enemy = []
    for enemy in enemies:
        hazard = single(enemy.estimator.resample(errors, fit.theta, rng))
        by_enemy.append(product(hazard, accumulate / enemy.survival))
    if by_enemy:
        drawn = sum(by_enemy[1:], by_enemy[0])
    else:
        drawn = single(np.zeros((draws, len(survey.days))))

    to_visits = interpolation_matrix(survey.days, survey.time)
    fitted = fit.curve.density(survey.time) * np.exp(-estimated.mortality(survey.time)[0])
    precision = survey.precision(fitted, fit.theta)
    change = product(drawn, to_visits) - estimated.cumulative_hazard @ to_visits
    score = errors * np.sqrt(precision * fit.scatter) + change * precision
    step = product(score, fit.curve.design(survey.time) @ fit.covariance)
    curve = GrowthCurve(fit.curve.origin, fit.curve.coefficients + step)
    # A parabola misplaces the peak of a lopsided season, so half the draws then do without it.
    peak_from_means = (np.arange(draws) % 2 == 1) & (fit.lack_of_fit_p < CLEAR_LACK_OF_FIT)
    factors = resample_density(survey, errors, fit.theta)
    return Season(survey, errors, factors, by_enemy, drawn, curve, peak_from_means)
