"""Possible seasons for a field: the members' paths averaged, with surprises added."""

import math
from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Bools, Floats, as_floats, interpolation_matrix, ratio
from biocontrol.field.density import within_visit_theta
from biocontrol.field.published.gamma import Enemy
from biocontrol.field.published.resampling import resample_hazards
from biocontrol.inputs.field.records import HALF_AN_APHID, SiteSeason, Survey
from biocontrol.outlook.calibration import calibrated
from biocontrol.outlook.ensemble import Ensemble
from biocontrol.outlook.errors import draw_surprises
from biocontrol.outlook.members import regression
from biocontrol.outlook.members.curve import curves_now
from biocontrol.outlook.members.trend import follow_trend
from biocontrol.outlook.series import RECENT_DAYS, series_of
from biocontrol.outlook.weights import draw_mixes

LEAST_DAYS = 42
MATCHED_DAY = 14  # the members' paths are paired by their rank on this day ahead


@dataclass(frozen=True)
class Futures:
    days: Floats  # a day apart, from the first visit's date; the last visit is one of them
    log_density: Floats  # draws × days, with every counted cause of death
    hazard: float  # carried forward by the curve
    unlike_prior: float
    weights: Floats  # of the members
    clumping: float  # of a visit like the last
    odds_factor: float
    growth_rate: float  # at the last visit, with the enemies present and without any spray

    def chance(self, above: Bools) -> float:
        """That any of these days is above a level, from draws × days."""
        return float(calibrated(above.any(axis=1).mean(), self.odds_factor))

    def log_density_at(self, times: Floats) -> Floats:
        return self.log_density @ interpolation_matrix(self.days, times)

    def log_counts(self, times: Floats, plants: Floats, rng: np.random.Generator) -> Floats:
        """Draws × times of a visit's log mean. One without aphids counts as half of one."""
        expected = np.exp(np.minimum(self.log_density_at(times) + np.log(plants), 35))
        expected *= rng.gamma(1 / self.clumping, self.clumping, expected.shape)
        return as_floats(np.log(np.maximum(rng.poisson(expected), HALF_AN_APHID) / plants))


def draw_futures(
    site: SiteSeason,
    enemies: list[Enemy],
    mortality: Floats,
    ensemble: Ensemble,
    until: float,
    draws: int,
    rng: np.random.Generator,
) -> Futures:
    """`mortality` is the enemies' −ln γ on the survey's days. The days reach `until` at least."""
    survey, series = site.survey, series_of(site)
    last, trend = float(survey.time[-1]), follow_trend(series)
    mix, surprises = ensemble.for_field(series)
    surprises[1] *= trend.fragility[-1]
    _, on_trend, on_regression, on_curve = draw_mixes(mix, draws, rng).T[..., None]

    killed = np.interp(survey.time, survey.days, mortality)
    posterior = curves_now(series, killed, ensemble.prior)
    curves = posterior.draw(trend.level[-1] + killed[-1], draws, rng)
    # Two weeks past nearly every peak.
    end = max(np.quantile(curves.to_peak, 0.99) + 14, until - last, LEAST_DAYS)
    lead = np.arange(math.ceil(end) + 1.0)
    hazard = _current_hazard(survey, enemies, within_visit_theta(survey), draws, rng)
    rate = regression.predictors(series, trend)[-1] @ ensemble.effects

    change = on_trend * _ranked(trend.draw_changes(lead, draws, rng))
    change += on_curve * _ranked(curves.changes(lead) - np.outer(hazard, lead))
    change += on_regression * rate * regression.reach(lead)
    change = rng.permutation(change) + draw_surprises(lead, surprises, draws, rng)

    levels = rng.normal(trend.level, np.sqrt(trend.level_variance), (draws, len(survey.time)))
    before = last + np.arange(math.floor(survey.time[0]) - math.floor(last), 0)
    days = np.append(before, last + lead)
    past = levels @ interpolation_matrix(survey.time, before)
    log_density = np.hstack([past, levels[:, -1:] + change]) - survey.sprays.mortality(days)
    return Futures(
        days,
        log_density,
        float(hazard.mean()),
        posterior.unlike_prior,
        mix,
        series.clumping[-1],
        ensemble.odds_factor,
        float(trend.slope[-1]) if len(survey.time) > 1 else math.nan,
    )


def _ranked(changes: Floats) -> Floats:
    """Averaging paths of like rank keeps the members' spread, which random pairs would cancel."""
    return changes[np.argsort(changes[:, MATCHED_DAY])]


def _current_hazard(
    survey: Survey, enemies: list[Enemy], theta: float, draws: int, rng: np.random.Generator
) -> Floats:
    errors = rng.standard_normal((draws, len(survey.time)))
    recent = np.diff(np.maximum(survey.days, survey.time[-1] - RECENT_DAYS))
    recent = ratio(recent, recent.sum())
    total = np.zeros(draws)
    for enemy, drawn in zip(enemies, resample_hazards(enemies, errors, theta, rng), strict=True):
        # The resamples hold an unseen mummy, which early in a season would pass for control.
        estimate = enemy.estimator.estimate() @ recent / enemy.survival
        total += ratio(drawn @ recent, (drawn @ recent).mean()) * estimate
    return total
