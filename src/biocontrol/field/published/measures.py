"""Measures of control over the threshold period, with a value for every row of a `Season`.

CAD is cumulative aphid-days: cad_with = ∫ Np dt, cad_without = ∫ Np / γ dt, and r_cad is their
ratio. gamma_peak is γ(t*), at the peak of the curve without enemies.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biocontrol.core.arrays import (
    Floats,
    as_floats,
    interpolation_matrix,
    product,
    quadrature,
    ratio,
)
from biocontrol.field.curve import LARGEST_LOG_DENSITY, GrowthCurve
from biocontrol.field.period import Period
from biocontrol.field.published.cumulative import Courses, biology
from biocontrol.field.published.gamma import Gamma
from biocontrol.field.published.growth import CumulativeFit
from biocontrol.field.published.resampling import Season
from biocontrol.field.published.spline import spline_matrix
from biocontrol.field.settings import Thresholds

YIELD_LOSS_UNIT = 10_000  # aphid-days
SINGLE_LOG_LIMIT = 60  # single precision ends at e⁸⁸, and a sum over days needs room
MOST_MORTALITY = 100 * np.log(10)  # γ is divided by, so it is kept above 10⁻¹⁰⁰
Values = dict[str, Floats]


def yield_gain(cad_without: Floats, cad_with: Floats, thresholds: Thresholds) -> Values:
    """The difference between two losses, neither of which can exceed the whole crop."""
    if (rate := thresholds.yield_loss_percent) is None:
        return {}
    loss_without = np.minimum(rate * cad_without / YIELD_LOSS_UNIT, 100)
    loss_with = np.minimum(rate * cad_with / YIELD_LOSS_UNIT, 100)
    return {"yield_gain_percent": loss_without - loss_with}


def _exp(logs: Floats) -> Floats:
    """It overwrites `logs`, or turns to double precision if any of them is wild."""
    if logs.max() < SINGLE_LOG_LIMIT:
        return np.exp(logs, out=logs)
    return np.exp(np.minimum(as_floats(logs), LARGEST_LOG_DENSITY))


def _without(density: Floats, mortality: Floats) -> Floats:
    """Density ÷ γ."""
    if density.max() > np.exp(SINGLE_LOG_LIMIT / 2) or mortality.max() > SINGLE_LOG_LIMIT / 2:
        mortality = np.minimum(as_floats(mortality), MOST_MORTALITY)
    return density * np.exp(mortality)


@dataclass(frozen=True)
class Measures:
    season: Season
    gamma: Gamma | None
    period: Period
    thresholds: Thresholds

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        """Times within the period, and the weights that integrate over it."""
        survey = self.season.survey
        breaks = np.concatenate([survey.days, survey.time, survey.sprays.time])
        return quadrature(np.unique(np.clip(breaks, self.period.start, self.period.end)))

    @cached_property
    def _mortality(self) -> Floats:
        return self.season.mortality(self._nodes[0])

    def _like_hazards(self, values: Floats) -> Floats:
        return values.astype(self.season.cumulative_hazard.dtype)

    def _integral(self, density: Floats) -> Floats:
        return as_floats(product(density, self._nodes[1]))

    @cached_property
    def _means(self) -> tuple[Floats, Floats]:
        """The observed means between the visits, and those ÷ γ."""
        season, survey, time = self.season, self.season.survey, self._nodes[0]
        # A spray is a step, which is taken out for the interpolation and put back after it.
        unsprayed = season.density_factor * np.exp(survey.sprays.mortality(survey.time))
        sprayed = survey.sprays.mortality(time)
        if self.gamma is not None and self.gamma.method == "published":
            through = spline_matrix(survey.time, time)
            without_enemies = survey.density * season.density_factor
            without_enemies = _without(without_enemies, as_floats(season.mortality(survey.time)))
            observed = np.maximum(survey.density * unsprayed @ through, 0) * np.exp(-sprayed)
            return observed, np.maximum(without_enemies @ through, 0)
        log_means = self._like_hazards(np.log(survey.positive_density * unsprayed))
        log_observed = product(log_means, interpolation_matrix(survey.time, time))
        if sprayed.any():
            log_observed -= self._like_hazards(sprayed)
        observed = _exp(log_observed)
        return observed, _without(observed, self._mortality)

    def _peak(self, curve: GrowthCurve) -> Floats:
        """The time of each row's peak within the period."""
        period, from_means, peak_time = self.period, self.season.peak_from_means, curve.peak_time
        at_start, at_end = curve.density(np.array([period.start, period.end])).T
        inside = (peak_time > period.start) & (peak_time < period.end)
        higher_limit = np.where(at_end > at_start, period.end, period.start)
        peak = np.where(inside, peak_time, higher_limit)
        if from_means.any():
            peak = np.where(from_means, self._nodes[0][self._means[1].argmax(axis=1)], peak)
        return peak

    def _at(self, daily: Floats, time: Floats) -> Floats:
        """Each row of `daily`, interpolated to that row's own time."""
        days, row = self.season.survey.days, np.arange(len(daily))
        day = np.minimum(time - days[0], len(days) - 2).astype(int)
        along = (time - days[day]) / (days[day + 1] - days[day])
        return as_floats((1 - along) * daily[row, day] + along * daily[row, day + 1])

    def _aphid_days(self, without_enemies: Floats) -> Values:
        cad_with, cad_without = self._integral(self._means[0]), self._integral(without_enemies)
        return {
            "cad_with": cad_with,
            "cad_without": cad_without,
            "r_cad": ratio(cad_with, cad_without, 1),
            **yield_gain(cad_without, cad_with, self.thresholds),
        }

    def overall(self) -> Values:
        season, time = self.season, self._nodes[0]
        measures = self._aphid_days(self._means[1])
        if season.curve is None:
            return measures
        log_without = product(
            self._like_hazards(season.curve.coefficients), season.curve.design(time).T
        )
        with_enemies = _exp(log_without - self._mortality)
        without = _exp(log_without)
        peak = self._peak(season.curve)
        at_peak = self._at(season.cumulative_hazard, peak) + season.survey.sprays.mortality(peak)
        ends = np.array([self.period.start, self.period.end])
        limits = season.curve.density(ends)
        return measures | {
            "gamma_peak": np.exp(-at_peak),
            "cad_fitted_with": self._integral(with_enemies),
            "cad_fitted_without": self._integral(without),
            "max_density_with": np.maximum(
                with_enemies.max(axis=1), (limits * np.exp(-season.mortality(ends))).max(axis=1)
            ),
            "max_density_without": np.maximum(without.max(axis=1), limits.max(axis=1)),
        }

    def by_cause(self) -> list[Values]:
        """For each of γ's causes, what would change if it alone were taken away."""
        season, survey, time = self.season, self.season.survey, self._nodes[0]
        assert self.gamma is not None
        assert season.curve is not None
        peak = self._peak(season.curve)
        to_nodes = interpolation_matrix(survey.days, time)
        parts = [(self._at(each, peak), product(each, to_nodes)) for each in season.by_enemy]
        if self.gamma.causes[-1].kind == "sprays":
            parts.append((survey.sprays.mortality(peak), survey.sprays.mortality(time)))
        total = np.sum([at_peak for at_peak, _ in parts], axis=0)
        return [
            self._aphid_days(_without(self._means[0], throughout))
            | {"gamma_peak": np.exp(-at_peak), "share": ratio(at_peak, total, np.nan)}
            for at_peak, throughout in parts
        ]

    def under_cumulative_model(self, fit: CumulativeFit, estimated: Season) -> Values:
        """Its parameters follow each row's means and γ by one scoring step, like the parabola."""
        season, survey, (time, weight) = self.season, self.season.survey, self._nodes
        course, parameters = season.course, fit.parameters[None]
        if season is not estimated:
            alone = Courses([estimated.course], [np.arange(len(survey.time))])
            fitted, jacobian = alone.linearised(parameters)
            parameters = parameters.repeat(len(season.errors), axis=0)
            change = fitted - np.log(np.maximum(course.density(parameters, survey.time), 1e-300))
            precision = survey.precision(np.exp(fitted), fit.theta)
            score = season.errors * np.sqrt(precision * fit.scatter) + change * precision
            parameters = parameters + score @ jacobian @ fit.covariance
        with_enemies = course.density(parameters, time)
        without = course.density_without(parameters, time)
        peak_with, peak_without = with_enemies.max(axis=1), without.max(axis=1)
        return biology(parameters, survey.time[0]) | {
            "max_density_with": peak_with,
            "max_density_without": peak_without,
            "peak_reduction": 1 - ratio(peak_with, peak_without, 1),
            "r_cad_fitted": ratio(with_enemies @ weight, without @ weight, 1),
        }
