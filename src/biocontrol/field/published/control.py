"""Measures of control, with their intervals: γ(t*), aphid-days, yield gain and the verdicts."""

import math
from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.estimate import Z_95, Estimate, central_spread, interval
from biocontrol.core.notes import Note
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.period import Period
from biocontrol.field.published.control_notes import CLEAR_LEAD, control_notes, overshoots
from biocontrol.field.published.gamma import Gamma
from biocontrol.field.published.growth import CumulativeFit, Growth, GrowthFit
from biocontrol.field.published.measures import Measures, Values
from biocontrol.field.published.resampling import Season
from biocontrol.field.settings import Thresholds
from biocontrol.inputs.field.records import Survey

NEED_GAMMA = {
    "gamma_peak",
    "cad_without",
    "r_cad",
    "yield_gain_percent",
    "cad_fitted_without",
    "max_density_without",
    "peak_reduction",
    "r_cad_fitted",
}
# Sizes that are read off a model's curve, and mean nothing where it overshoots the counts.
FROM_CURVE = {
    "cad_fitted_with",
    "cad_fitted_without",
    "max_density_with",
    "max_density_without",
    "peak_reduction",
    "r_cad_fitted",
}
# Until then, a fall may be only a spray that did better than its stated efficacy.
VISITS_AFTER_A_SPRAY = 3
Estimates = dict[str, Estimate]  # by column name; what cannot be estimated is absent


@dataclass(frozen=True)
class Control:
    period: Period
    estimates: Estimates
    by_cause: tuple[Estimates, ...]  # for each of γ's causes, where it is itemised
    cumulative: Estimates  # under the cumulative-size model
    cumulative_curves: tuple[Floats, Floats] | None  # with and without enemies, by day
    gamma_low: Floats | None  # on the survey's days
    gamma_high: Floats | None
    clearly_peaked: bool
    notes: tuple[Note, ...]

    def in_progress(self, latest_season: bool) -> bool:
        if self.period.cut:
            return False
        if self.period.declared_end is not None:
            return math.floor(self.period.end) < math.floor(self.period.declared_end)
        return latest_season and not self.clearly_peaked


@dataclass(frozen=True)
class Measured:
    """The measures of the estimated season, before any draws."""

    season: Season
    period: Period
    overshot: bool  # by the parabola
    overall: Values
    by_cause: list[Values]
    cumulative: Values
    cumulative_curves: tuple[Floats, Floats] | None


def measure_control(
    season: Season, gamma: Gamma | None, growth: Growth, period: Period, thresholds: Thresholds
) -> Measured:
    survey, fit = season.survey, growth.fit
    overshot = fit is not None and overshoots(
        survey, fit.curve.density(survey.time) * np.exp(-season.mortality(survey.time))
    )
    curves = _cumulative_curves(season, growth.cumulative) if growth.cumulative else None
    if not period.surveyed or growth.status == "no_aphids":
        return Measured(season, period, overshot, {}, [], {}, curves)
    measures = Measures(season, gamma, period, thresholds)
    unknown = set(NEED_GAMMA) if gamma is None or fit is None else set()
    if growth.status == "no_peak":
        unknown.add("gamma_peak")
    overall = _except(measures.overall(), unknown | FROM_CURVE if overshot else unknown)
    by_cause = []
    if gamma and gamma.itemised and fit:
        by_cause = [_except(values, unknown) for values in measures.by_cause()]
    cumulative = _except(_cumulative_values(growth.cumulative, measures), unknown)
    return Measured(season, period, overshot, overall, by_cause, cumulative, curves)


def assess_control(
    measured: Measured,
    gamma: Gamma | None,
    growth: Growth,
    thresholds: Thresholds,
    draws: Season | None,
) -> Control:
    """Give the measures their intervals and notes."""
    survey, period, fit = measured.season.survey, measured.period, growth.fit
    overall: Values = {}
    causes: list[Values] = [{}] * len(measured.by_cause)
    rival: Values = {}
    if draws and measured.overall:
        drawn = Measures(draws, gamma, period, thresholds)
        overall = drawn.overall()
        if measured.by_cause:
            causes = drawn.by_cause()
        if growth.cumulative and growth.cumulative_lead > CLEAR_LEAD:
            with np.errstate(all="ignore"):
                rival = drawn.under_cumulative_model(growth.cumulative, measured.season)
                rival = _within_reach(survey, rival)
    estimates: Estimates = {} if fit is None else _curve_estimates(survey, growth, fit, draws)
    estimates |= _with_intervals(measured.overall, overall)
    by_cause = tuple(map(_with_intervals, measured.by_cause, causes))
    with np.errstate(all="ignore"):  # wild draws open a limit
        cumulative = _with_intervals(measured.cumulative, rival)
    low = high = None
    if draws is not None and gamma is not None:
        low, high = _gamma_band(gamma, draws)
    curves, peaked = measured.cumulative_curves, _clearly_peaked(survey, growth)
    notes = control_notes(survey, gamma, growth, period, estimates, measured.overshot)
    return Control(period, estimates, by_cause, cumulative, curves, low, high, peaked, tuple(notes))


def _except(values: Values, names: set[str]) -> Values:
    return {name: value for name, value in values.items() if name not in names}


def _cumulative_values(fit: CumulativeFit | None, measures: Measures) -> Values:
    if fit is None:
        return {}
    season, survey = measures.season, measures.season.survey
    with np.errstate(all="ignore"):
        values = _within_reach(survey, measures.under_cumulative_model(fit, season))
        if overshoots(survey, season.course.density(fit.parameters[None], survey.time)):
            values = _except(values, FROM_CURVE)
    return values if fit.bent else _except(values, {"delta", "peak_time"})


def _cumulative_curves(season: Season, fit: CumulativeFit) -> tuple[Floats, Floats]:
    course, parameters, days = season.course, fit.parameters[None], season.survey.days
    return course.density(parameters, days)[0], course.density_without(parameters, days)[0]


def _gamma_band(gamma: Gamma, draws: Season) -> tuple[Floats, Floats]:
    """The 95% limits of γ on each of the survey's days."""
    days = draws.survey.days
    least, most = interval(draws.cumulative_hazard)
    sprayed, estimate = draws.survey.sprays.mortality(days), gamma.at(days)
    low, high = np.exp(-most - sprayed), np.exp(-least - sprayed)
    return np.minimum(low, estimate), np.maximum(high, estimate)


def _with_intervals(values: Values, drawn: Values) -> Estimates:
    estimates = {}
    for name in sorted(values):
        if math.isinf(value := float(values[name][0])):
            continue
        usable = drawn[name][~np.isnan(drawn[name])] if drawn else np.zeros(0)
        spread = central_spread(usable) if len(usable) else None
        estimates[name] = Estimate.from_draws(value, usable, spread)
    return estimates


def _curve_estimates(
    survey: Survey, growth: Growth, fit: GrowthFit, draws: Season | None
) -> Estimates:
    estimates = {}
    if not math.isnan(fit.theta_se):
        reach = math.exp(min(Z_95 * fit.theta_se / fit.theta, 100))
        with_interval = Estimate(fit.theta, fit.theta_se, fit.theta / reach, fit.theta * reach)
        estimates["theta"] = Estimate(fit.theta) if draws is None else with_interval
    if growth.status == "no_peak":
        return estimates
    values = _within_reach(survey, fit.curve.parameters(fit.colonisation_density))
    values = {name: value for name, value in values.items() if math.isfinite(value)}
    if draws is None or draws.curve is None:
        return estimates | {name: Estimate(float(value)) for name, value in values.items()}
    errors = _standard_errors(fit, np.cov(draws.curve.coefficients.T))
    drawn = _within_reach(survey, draws.curve.parameters(fit.colonisation_density))
    for name, value in values.items():
        possible = drawn[name][~np.isnan(drawn[name])]
        if len(possible) > 0.975 * len(drawn[name]):
            estimates[name] = Estimate.from_draws(float(value), possible, errors[name])
        else:  # draws without a t0 could fill a tail, so the others give no honest interval
            estimates[name] = Estimate(float(value), errors[name])
    return estimates


def _within_reach(survey: Survey, parameters: dict[str, Floats]) -> dict[str, Floats]:
    """A time over one survey's length beyond its ends says only 'long before' or 'long after'."""
    first, last = survey.time[0], survey.time[-1]
    result = dict(parameters)
    for name in parameters.keys() & {"t0", "peak_time"}:
        offset = parameters[name] - (first + last) / 2
        distant = np.abs(offset) > 1.5 * (last - first)
        result[name] = np.where(distant, np.copysign(np.inf, offset), parameters[name])
    if "peak_density" in result:
        too_far = np.isinf(result["peak_time"])
        result["peak_density"] = np.where(too_far, np.inf, result["peak_density"])
    return result


def _standard_errors(fit: GrowthFit, covariance: Floats) -> dict[str, float]:
    """The delta method, with the coefficients' full covariance matrix."""
    step = 1e-4 * np.diag(np.sqrt(np.diag(covariance)))
    origin, coefficients = fit.curve.origin, fit.curve.coefficients
    nudged = GrowthCurve(origin, coefficients + np.vstack([step, -step]))
    parameters = nudged.parameters(fit.colonisation_density)
    above, below = np.hsplit(np.array(list(parameters.values())), 2)
    with np.errstate(invalid="ignore", over="ignore"):
        gradients = (above - below) / (2 * np.diag(step))
        errors = np.sqrt((gradients @ covariance * gradients).sum(axis=1))
    errors[np.isinf(errors)] = np.nan
    return dict(zip(parameters, errors.tolist(), strict=True))


def _clearly_peaked(survey: Survey, growth: Growth) -> bool:
    """Whether the curve falls at the last visit, by two standard errors of its slope."""
    sprayed = survey.sprays.time.max(initial=-np.inf)
    if growth.fit is None or (survey.time > sprayed).sum() < VISITS_AFTER_A_SPRAY:
        return False
    fit = growth.fit
    gradient = np.array([0, 1, 2 * (survey.time[-1] - fit.curve.origin)])
    error = np.sqrt(gradient @ fit.covariance @ gradient * fit.scatter)
    return bool(gradient @ fit.curve.coefficients < -2 * error)
