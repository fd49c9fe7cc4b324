"""Joint draws of the aphid means, γ(t) and the growth curve.

One set of sampling errors, one for each visit's mean, moves all three: it changes the aphid-days
under the hazard, and the curve follows the means and γ by one scoring step of the GLM.
"""

from dataclasses import dataclass

import numpy as np

from biocontrol.arrays import Bools, Floats, interpolation_matrix
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.gamma import Gamma, choose_estimator, cumulative_hazard
from biocontrol.field.growth import GrowthFit
from biocontrol.field.mummification import Collections
from biocontrol.field.records import Survey
from biocontrol.field.settings import GammaSettings
from biocontrol.field.spline import resample_density

CLEAR_LACK_OF_FIT = 0.01


@dataclass(frozen=True)
class Season:
    """A version of the season in each row: the estimate alone, or many draws."""

    density_factor: Floats  # on each visit's observed mean
    cumulative_hazard: Floats  # −ln γ on the survey's days
    curve: GrowthCurve | None
    peak_from_means: Bools  # rows whose peak is the highest mean ÷ γ, not the curve's


def estimated_season(survey: Survey, gamma: Gamma | None, fit: GrowthFit | None) -> Season:
    hazard = np.zeros(len(survey.days) - 1) if gamma is None else gamma.hazard
    return Season(
        np.ones((1, len(survey.time))),
        cumulative_hazard(survey.days, hazard)[None],
        None if fit is None else GrowthCurve(fit.curve.origin, fit.curve.coefficients[None]),
        np.zeros(1, bool),
    )


def resample_season(
    survey: Survey,
    collections: Collections | None,
    gamma: Gamma | None,
    fit: GrowthFit,
    settings: GammaSettings,
    draws: int,
    rng: np.random.Generator,
) -> Season:
    # Student's t, because θ comes from the same few rows.
    rows = survey.samples.rows.sum()
    errors = rng.standard_normal((draws, len(survey.time)))
    errors *= np.sqrt(rows / rng.chisquare(max(rows - 3, 2), (draws, 1)))

    estimated = estimated_season(survey, gamma, fit).cumulative_hazard
    drawn = np.broadcast_to(estimated, (draws, estimated.shape[1]))
    if gamma is not None and (chosen := choose_estimator(survey, collections, settings)):
        hazard = chosen[0].resample(errors, fit.theta, rng) / settings.survival
        drawn = cumulative_hazard(survey.days, hazard)

    at_visits = interpolation_matrix(survey.days, survey.time)
    fitted = fit.curve.density(survey.time) * np.exp(-estimated[0] @ at_visits)
    precision = survey.precision(fitted, fit.theta)
    score = errors * np.sqrt(precision * fit.scatter) + (drawn - estimated) @ at_visits * precision
    step = score @ fit.curve.design(survey.time) @ fit.covariance
    curve = GrowthCurve(fit.curve.origin, fit.curve.coefficients + step)
    # A parabola misplaces the peak of a lopsided season, so half the draws then do without it.
    peak_from_means = (np.arange(draws) % 2 == 1) & (fit.lack_of_fit_p < CLEAR_LACK_OF_FIT)
    return Season(resample_density(survey, errors, fit.theta), drawn, curve, peak_from_means)
