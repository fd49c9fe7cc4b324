"""Measures of control, with their intervals: γ(t*), aphid-days, yield gain and the verdicts."""

import math
from dataclasses import dataclass

import numpy as np

from biocontrol.arrays import Floats, interpolation_matrix, quadrature, ratio
from biocontrol.estimate import Z_95, Estimate, central_spread, interval
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.gamma import Gamma
from biocontrol.field.growth import Growth, GrowthFit
from biocontrol.field.period import Period
from biocontrol.field.records import Survey
from biocontrol.field.resampling import Season, estimated_season
from biocontrol.field.settings import Thresholds
from biocontrol.field.spline import spline_matrix

YIELD_LOSS_UNIT = 10_000  # aphid-days
NEED_GAMMA = {
    "gamma_peak",
    "cad_without",
    "r_cad",
    "yield_gain_percent",
    "cad_fitted_without",
    "max_density_without",
}


@dataclass(frozen=True)
class Control:
    period: Period
    estimates: dict[str, Estimate]  # by column name; what cannot be estimated is absent
    gamma_low: Floats | None  # on the survey's days
    gamma_high: Floats | None
    clearly_peaked: bool
    notes: tuple[str, ...]

    def in_progress(self, survey: Survey, latest_season: bool) -> bool:
        if self.period.declared_end is not None:
            return math.floor(float(survey.time[-1])) < math.floor(self.period.declared_end)
        return latest_season and not self.clearly_peaked


def yield_gain_percent(cad_without: Floats, cad_with: Floats, thresholds: Thresholds) -> Floats:
    return thresholds.yield_loss_percent * (cad_without - cad_with) / YIELD_LOSS_UNIT


def assess_control(
    survey: Survey,
    gamma: Gamma | None,
    growth: Growth,
    period: Period,
    thresholds: Thresholds,
    draws: Season | None,
) -> Control:
    fit = growth.fit
    estimates: dict[str, Estimate] = {}
    if fit is not None:
        estimates |= _curve_estimates(survey, growth, fit, draws)
    if period.surveyed and growth.status != "no_aphids":
        spline = gamma is not None and gamma.method == "published"
        values = _measures(survey, estimated_season(survey, gamma, fit), period, thresholds, spline)
        drawn = {} if draws is None else _measures(survey, draws, period, thresholds, spline)
        wanted = values.keys() - (NEED_GAMMA if gamma is None or fit is None else set())
        if growth.status == "no_peak":
            wanted.discard("gamma_peak")
        for name in sorted(wanted):
            value = float(values[name][0])
            estimates[name] = (
                Estimate(value)
                if name not in drawn
                else Estimate.from_draws(value, drawn[name], central_spread(drawn[name]))
            )
    high = low = None
    if draws is not None and gamma is not None:
        high, low = (np.exp(-limit) for limit in interval(draws.cumulative_hazard))
    notes = _notes(survey, gamma, period, estimates, thresholds)
    if growth.status == "provisional" and "peak_time" not in estimates:
        notes.insert(0, "The peak is too far beyond the visits for its date or height to be given.")
    return Control(period, estimates, low, high, _clearly_peaked(survey, growth), tuple(notes))


def _measures(
    survey: Survey, season: Season, period: Period, thresholds: Thresholds, spline: bool
) -> dict[str, Floats]:
    """Each measure over the period, with a value for every row of `season`."""
    breaks = np.union1d(survey.days, survey.time)
    edges = np.unique(np.clip(breaks, period.start, period.end))
    time, weight = quadrature(edges)
    log_gamma = -season.cumulative_hazard
    gamma = np.maximum(np.exp(log_gamma @ interpolation_matrix(survey.days, time)), 1e-100)
    if spline:
        means = survey.density * season.density_factor
        at_visits = np.exp(log_gamma @ interpolation_matrix(survey.days, survey.time))
        through = spline_matrix(survey.time, time)
        observed = np.maximum(means @ through, 0)
        released = np.maximum(ratio(means, at_visits) @ through, 0)
    else:
        log_means = np.log(survey.positive_density * season.density_factor)
        observed = np.exp(log_means @ interpolation_matrix(survey.time, time))
        released = observed / gamma
    cad_with, cad_without = observed @ weight, released @ weight
    measures = {
        "cad_with": cad_with,
        "cad_without": cad_without,
        "r_cad": ratio(cad_with, cad_without, 1),
        "yield_gain_percent": yield_gain_percent(cad_without, cad_with, thresholds),
    }
    if season.curve is None:
        return measures
    without = season.curve.density(time)
    with_parasitoid = without * gamma
    peak = np.where(
        season.peak_from_means, time[released.argmax(axis=1)], _highest_point(season.curve, period)
    )
    limits = season.curve.density(edges[[0, -1]])
    gamma_at_limits = np.exp(log_gamma @ interpolation_matrix(survey.days, edges[[0, -1]]))
    return measures | {
        "gamma_peak": np.exp((log_gamma * interpolation_matrix(survey.days, peak).T).sum(axis=1)),
        "cad_fitted_with": with_parasitoid @ weight,
        "cad_fitted_without": without @ weight,
        "max_density_with": np.maximum(
            with_parasitoid.max(axis=1), (limits * gamma_at_limits).max(axis=1)
        ),
        "max_density_without": np.maximum(without.max(axis=1), limits.max(axis=1)),
    }


def _highest_point(curve: GrowthCurve, period: Period) -> Floats:
    """t*, or the period's higher limit where the peak is not inside it."""
    at_start, at_end = curve.density(np.array([period.start, period.end])).T
    inside = (curve.peak_time > period.start) & (curve.peak_time < period.end)
    return np.where(inside, curve.peak_time, np.where(at_end > at_start, period.end, period.start))


def _curve_estimates(
    survey: Survey, growth: Growth, fit: GrowthFit, draws: Season | None
) -> dict[str, Estimate]:
    estimates = {}
    if not math.isnan(fit.theta_se):
        reach = math.exp(min(Z_95 * fit.theta_se / fit.theta, 100))
        with_interval = Estimate(fit.theta, fit.theta_se, fit.theta / reach, fit.theta * reach)
        estimates["theta"] = Estimate(fit.theta) if draws is None else with_interval
    if growth.status == "no_peak":
        return estimates
    values = _within_reach(survey, fit.curve.parameters(fit.colonisation_density))
    values = {name: value for name, value in values.items() if np.isfinite(value)}
    if draws is None or draws.curve is None:
        return estimates | {name: Estimate(float(value)) for name, value in values.items()}
    errors = _standard_errors(fit, np.cov(draws.curve.coefficients.T))
    drawn = _within_reach(survey, draws.curve.parameters(fit.colonisation_density))
    for name, value in values.items():
        possible = drawn[name][~np.isnan(drawn[name])]
        # Where draws without a t0 could fill a tail, the others give no honest interval.
        enough = len(possible) > 0.975 * len(drawn[name])
        estimates[name] = (
            Estimate.from_draws(float(value), possible, errors[name])
            if enough
            else Estimate(float(value), errors[name])
        )
    return estimates


def _within_reach(survey: Survey, parameters: dict[str, Floats]) -> dict[str, Floats]:
    """A time over one survey's length beyond its ends says only 'long before' or 'long after'."""
    first, last = survey.time[0], survey.time[-1]
    result = dict(parameters)
    for name in ("t0", "peak_time"):
        offset = parameters[name] - (first + last) / 2
        distant = np.abs(offset) > 1.5 * (last - first)
        result[name] = np.where(distant, np.copysign(np.inf, offset), parameters[name])
    result["peak_density"] = np.where(np.isinf(result["peak_time"]), np.inf, result["peak_density"])
    return result


def _standard_errors(fit: GrowthFit, covariance: Floats) -> dict[str, float]:
    """The delta method, with the coefficients' full covariance matrix."""
    step = 1e-4 * np.diag(np.sqrt(np.diag(covariance)))
    above, below = (
        GrowthCurve(fit.curve.origin, fit.curve.coefficients + change).parameters(
            fit.colonisation_density
        )
        for change in (step, -step)
    )
    errors = {}
    for name in above:
        with np.errstate(invalid="ignore", over="ignore"):
            gradient = (above[name] - below[name]) / (2 * np.diag(step))
            error = float(np.sqrt(gradient @ covariance @ gradient))
        errors[name] = error if math.isfinite(error) else math.nan
    return errors


def _clearly_peaked(survey: Survey, growth: Growth) -> bool:
    """Whether the curve falls at the last visit, by two standard errors of its slope."""
    if growth.fit is None:
        return False
    fit = growth.fit
    gradient = np.array([0, 1, 2 * (survey.time[-1] - fit.curve.origin)])
    error = np.sqrt(gradient @ fit.covariance @ gradient * fit.scatter)
    return bool(gradient @ fit.curve.coefficients < -2 * error)


def _notes(
    survey: Survey,
    gamma: Gamma | None,
    period: Period,
    estimates: dict[str, Estimate],
    thresholds: Thresholds,
) -> list[str]:
    notes = []
    if gamma is None and "cad_fitted_with" in estimates:
        notes.append(
            "There are no usable mummy data, so γ is unknown and the curve is as observed."
        )
    if not period.surveyed and len(survey.time) > 1:
        notes.append("No visits fall within the threshold period.")
    elif period.declared_end is not None and period.declared_end > survey.time[-1] + 0.5:
        notes.append("The threshold period runs past the last visit, where aphid-days stop.")
    peak = estimates.get("peak_time", Estimate()).value
    if "gamma_peak" in estimates and not period.start <= peak <= period.end:
        notes.append("The peak is outside the surveyed threshold period; γ(t*) is at its limit.")
    if "max_density_with" in estimates:
        within = (survey.time >= period.start) & (survey.time <= period.end)
        highest = survey.density[within].max(initial=0)
        for name, level in (
            ("economic threshold", thresholds.economic_threshold),
            ("injury level", thresholds.injury_level),
        ):
            if estimates["max_density_with"].value <= level < highest:
                notes.append(f"A visit's mean passed the {name}, though the fitted curve does not.")
    return notes
