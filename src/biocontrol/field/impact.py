"""A field's own peak, and the parasitoid's whole effect on it, counted from the sting."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats, interpolation_matrix, midpoints
from biocontrol.core.estimate import Estimate, central_spread, interval
from biocontrol.core.notes import Note
from biocontrol.core.seeds import random_stream
from biocontrol.field.common_notes import (
    NO_APHIDS,
    too_few_visits,
)
from biocontrol.field.impact_notes import curve_notes, sting_notes
from biocontrol.field.measures import Values, yield_gain
from biocontrol.field.mummification import Collections
from biocontrol.field.own_curve import OwnCurve, fit_own_curve, wave_peaks
from biocontrol.field.period import Period, threshold_period
from biocontrol.field.settings import ImpactSettings, Thresholds
from biocontrol.field.sting import StingFit, StingModel, fit_stings
from biocontrol.field.stung import Seasons
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason, Survey

JUST_AFTER = 1e-6  # days
# Each draw runs the whole hidden stage twice, so there are fewer than of γ.
SHARE_OF_DRAWS, FEWEST_DRAWS = 0.4, 199


@dataclass(frozen=True)
class Impact:
    """A site without a curve has only its notes."""

    notes: tuple[Note, ...]
    basis: str | None = None
    wave_peaks: Floats = field(default_factory=lambda: np.zeros(0))
    estimates: dict[str, Estimate] = field(default_factory=dict)  # by column name
    daily: dict[str, Floats] = field(default_factory=dict)  # on the survey's days
    days_to_mummy: float | None = None

    @property
    def waves(self) -> int | None:
        return len(self.wave_peaks) or None


@dataclass(frozen=True)
class Timeline:
    """The survey's days, with the ends of the threshold period and both sides of each spray."""

    survey: Survey
    period: Period
    time: Floats

    @classmethod
    def of(cls, survey: Survey, period: Period) -> Self:
        sprays = survey.sprays.time
        breaks = [survey.days, np.array([period.start, period.end]), sprays, sprays + JUST_AFTER]
        time = np.unique(np.clip(np.concatenate(breaks), survey.time[0], survey.time[-1]))
        return cls(survey, period, time)

    @cached_property
    def _within(self) -> slice:
        first, last = np.searchsorted(self.time, [self.period.start, self.period.end])
        return slice(first, last + 1)

    def density(self, curve: OwnCurve, coefficients: Floats) -> Floats:
        """A row for each time, and a column for each row of `coefficients`."""
        sprayed = self.survey.sprays.mortality(self.time)[:, None]
        return np.exp(curve.design(self.time) @ coefficients.T - sprayed)

    def measures(self, density: Floats, without: Floats | None, thresholds: Thresholds) -> Values:
        values = {
            "peak_density": density.max(axis=0),
            "peak_time": self.time[density.argmax(axis=0)],
        }
        if not self.period.surveyed:
            return values
        for side, each in {"with": density, "without": without}.items():
            if each is not None:
                values[f"peak_{side}"] = each[self._within].max(axis=0)
                values[f"cad_{side}"] = np.diff(self.time[self._within]) @ midpoints(
                    each[self._within]
                )
        if without is not None:
            with_it, without_it = values["cad_with"], values["cad_without"]
            values["peak_ratio"] = values["peak_with"] / values["peak_without"]
            values["cad_ratio"] = with_it / without_it
            values |= yield_gain(without_it, with_it, thresholds)
        return values


def estimate_impact(
    site: SiteSeason,
    period_records: PeriodRecords,
    collections: tuple[Collections, ...],
    settings: ImpactSettings,
    seed: int,
) -> Impact:
    survey = site.survey
    curve = fit_own_curve(survey)
    if curve is None:
        reason = too_few_visits("A curve needs two visits.") if survey.aphids.any() else NO_APHIDS
        return Impact((reason,))
    timeline = Timeline.of(
        survey, threshold_period(survey, period_records, settings.thresholds.crop_stage)
    )
    model = StingModel.of(site, collections, curve, settings)
    fit = fit_stings(model) if model.evidence.basis else None

    best = _courses(timeline, model, curve.fit.coefficients[None], fit.best if fit else None)
    values = timeline.measures(
        best["density_with"], best.get("density_without"), settings.thresholds
    )
    estimates = {name: Estimate(float(value[0])) for name, value in values.items()}
    on_days = np.searchsorted(timeline.time, survey.days)
    daily = {name: course[on_days, 0] for name, course in best.items()}
    if settings.intervals:
        rng = random_stream(seed, "impact", site.site, site.season)
        draws = max(round(SHARE_OF_DRAWS * (settings.draws + 1)) - 1, FEWEST_DRAWS)
        curves = curve.draw(draws, rng)
        drawn = _courses(timeline, model, curves, fit.draw(curves, rng) if fit else None)
        values = timeline.measures(
            drawn["density_with"], drawn.get("density_without"), settings.thresholds
        )
        estimates = {name: _with_interval(estimates[name].value, values[name]) for name in values}
        for name, course in drawn.items():
            low, high = interval(course[on_days].T)
            daily[f"{name}_low"] = np.minimum(low, daily[name])
            daily[f"{name}_high"] = np.maximum(high, daily[name])

    peaks = wave_peaks(curve, survey.days)
    notes = curve_notes(survey, timeline.period, estimates)
    notes += sting_notes(site, fit, estimates, daily)
    days_to_mummy = _days_to_mummy(fit) if fit else None
    return Impact(tuple(notes), model.evidence.basis, peaks, estimates, daily, days_to_mummy)


def _courses(
    timeline: Timeline, model: StingModel, curves: Floats, seasons: Seasons | None
) -> Values:
    """The daily table's columns at each time (rows), for each of the `curves` (columns)."""
    density = timeline.density(model.curve, curves)
    if seasons is None:
        return {"density_with": density}
    start = model.first_visit
    from_edges = interpolation_matrix(model.edges[start:], timeline.time).T
    from_days = interpolation_matrix(midpoints(model.edges), timeline.time).T
    return {
        "density_with": density,
        "density_without": density * (from_edges @ seasons.release(start)),
        "hazard": from_days @ seasons.hazard,
        "share_parasitised": from_edges @ (1 - seasons.share_healthy[start:]),
    }


def _with_interval(value: float, draws: Floats) -> Estimate:
    """The highest point of a mean curve can lie just outside those of its draws."""
    drawn = Estimate.from_draws(value, draws, central_spread(draws))
    return replace(drawn, low=min(drawn.low, value), high=max(drawn.high, value))


def _days_to_mummy(fit: StingFit) -> float | None:
    """The mean over the surveyed days; None where they were all too cold."""
    daily = float(np.diff(fit.model.stage.development[fit.model.first_visit :]).mean())
    return 1 / daily if daily > 0 else None
