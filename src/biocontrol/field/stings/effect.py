"""A field's own peak, and the parasitoid's effect on it, estimated from stings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from biocontrol.core.arrays import Floats, Ints, midpoints
from biocontrol.core.estimate import Estimate, central_spread, interval_around
from biocontrol.core.notes import Note
from biocontrol.core.seeds import random_stream
from biocontrol.field.common_notes import NO_APHIDS, too_few_visits
from biocontrol.field.period import Period, threshold_period
from biocontrol.field.published.measures import Values, yield_gain
from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import ImpactSettings, Thresholds
from biocontrol.field.stings.doubts import fall_notes, model_doubts, spray_doubts
from biocontrol.field.stings.hazard import StingFit, StingModel, fit_stings
from biocontrol.field.stings.hidden_stage import Seasons, with_crowding
from biocontrol.field.stings.notes import curve_notes, sting_notes
from biocontrol.field.stings.own_curve import JUST_AFTER, OwnCurve, fit_own_curves, wave_peaks
from biocontrol.field.stings.precision import single, times, widened
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason, Survey

# Each draw runs the whole hidden stage twice, so there are fewer than of γ.
SHARE_OF_DRAWS, FEWEST_DRAWS = 0.4, 199
CAPACITY_SD = math.log(2) / 1.96  # of ln K: it is taken to be right within a factor of two
RECENT_DAYS = 7


@dataclass(frozen=True)
class Fitted:
    """What the projection needs to go on from the same model, and the same draws of it."""

    curve: OwnCurve
    parameters: Floats | None  # of the hidden stage; None without mummies or dissections
    draws: int


@dataclass(frozen=True)
class Impact:
    """A site without a curve has only its notes."""

    notes: tuple[Note, ...]
    basis: str | None = None
    wave_peaks: Floats = field(default_factory=lambda: np.zeros(0))
    estimates: dict[str, Estimate] = field(default_factory=dict)  # by column name
    daily: dict[str, Floats] = field(default_factory=dict)  # on the survey's days
    days_to_mummy: float | None = None
    fitted: Fitted | None = None
    recent_hazard: float = 0.0  # the mean of the last week, which release plans carry forward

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

    def density(self, curve: OwnCurve, coefficients: Floats, time: Floats) -> Floats:
        """A column for each column of `coefficients`."""
        log_density = times(curve.design(time), coefficients)
        log_density -= self.survey.sprays.mortality(time).astype(log_density.dtype)[:, None]
        return np.exp(widened(log_density))

    def measures(self, density: Floats, without: Floats | None, thresholds: Thresholds) -> Values:
        values = {
            "peak_density": density.max(axis=0),
            "peak_time": self.time[density.argmax(axis=0)],
        }
        if not self.period.surveyed:
            return values
        within = self._within
        days = midpoints(np.concatenate([[0], np.diff(self.time[within]), [0]]))  # trapezoid rule
        values["peak_with"] = density[within].max(axis=0)
        values["cad_with"] = days @ density[within]
        if without is not None:
            values["peak_without"] = without[within].max(axis=0)
            values["cad_without"] = days @ without[within]
            values["peak_ratio"] = values["peak_with"] / values["peak_without"]
            values["cad_ratio"] = values["cad_with"] / values["cad_without"]
            values |= yield_gain(values["cad_without"], values["cad_with"], thresholds)
        return values


@dataclass(frozen=True)
class Scenarios:
    """Seasons that one site may have had: the best fit alone, or many draws.

    Arrays have a row for each time of the timeline, and a column for each season.
    """

    timeline: Timeline
    model: StingModel
    curves: Floats  # the own curve's coefficients
    seasons: Seasons | None  # the hidden stage, if there are mummies or dissections
    capacity_error: Floats  # a factor on K for each season
    density: Floats

    @classmethod
    def best(cls, timeline: Timeline, model: StingModel, fit: StingFit | None) -> Self:
        curves = model.curve.fit.coefficients[:, None]
        density = timeline.density(model.curve, curves, timeline.time)
        return cls(timeline, model, curves, fit.best if fit else None, np.ones(1), density)

    @classmethod
    def drawn(
        cls,
        timeline: Timeline,
        model: StingModel,
        fit: StingFit | None,
        draws: int,
        rng: np.random.Generator,
    ) -> Self:
        curves = single(model.curve.draw(draws, rng).T)
        seasons = fit.draw(curves, rng) if fit else None
        density = timeline.density(model.curve, curves, timeline.time)
        return cls(timeline, model, curves, seasons, rng.lognormal(0, CAPACITY_SD, draws), density)

    def joined(self, other: Self, chosen: Ints) -> "Scenarios":
        """These seasons, and then the `chosen` of the other's."""

        def join(own: Floats, others: Floats) -> Floats:
            return np.concatenate([own, others[..., chosen]], axis=-1)

        assert self.seasons is not None
        assert other.seasons is not None
        seasons = Seasons(
            self.seasons.stage,
            join(self.seasons.log_density, other.seasons.log_density),
            join(self.seasons.hazard, other.seasons.hazard),
            join(self.seasons.deaths, other.seasons.deaths),
            join(self.seasons.value_lost, other.seasons.value_lost),
        )
        curves = join(self.curves, other.curves)
        capacity_error = join(self.capacity_error, other.capacity_error)
        density = join(self.density, other.density)
        return Scenarios(self.timeline, self.model, curves, seasons, capacity_error, density)

    @cached_property
    def _edges(self) -> Floats:
        return self.model.edges[self.model.first_visit :]

    def _from_edges(self, values: Floats) -> Floats:
        return _interpolate(self.timeline.time, self._edges, values)

    def density_without(self, spared: Floats) -> Floats:
        """`spared` is ln(without ÷ with the parasitoid) on each day, if plants had no limit."""
        sting = self.model.settings.sting
        density = self.timeline.density(self.model.curve, self.curves, midpoints(self._edges))
        # A plant can carry at least what it did carry.
        capacity = (sting.capacity or math.inf) * self.capacity_error
        capacity = np.maximum(capacity, self.density.max(axis=0))
        crowding = density * (sting.intrinsic_rate / capacity).astype(density.dtype)
        extra = self.density * self._from_edges(with_crowding(spared, crowding) - 1)
        # More than K extra would need the aphids spared to grow faster than r.
        np.minimum(extra, capacity, out=extra)
        return self.density + extra

    @cached_property
    def _without(self) -> Floats | None:
        if self.seasons is None:
            return None
        return self.density_without(self.seasons.spared(self.model.first_visit))

    @cached_property
    def courses(self) -> Values:
        """The columns of the daily table."""
        if self.seasons is None or self._without is None:
            return {"density_with": self.density}
        start, middays = self.model.first_visit, midpoints(self.model.edges)
        return {
            "density_with": self.density,
            "density_without": self._without,
            "hazard": _interpolate(self.timeline.time, middays, self.seasons.hazard),
            "share_parasitised": self._from_edges(1 - self.seasons.share_healthy[start:]),
        }

    @cached_property
    def measures(self) -> Values:
        return self.timeline.measures(self.density, self._without, self.model.settings.thresholds)


def _interpolate(wanted: Floats, known: Floats, rows: Floats) -> Floats:
    """`np.interp` for each column of `rows`."""
    position = np.interp(wanted, known, np.arange(len(known)))
    before = position.astype(int)
    values: Floats = rows[before]
    beyond = (position - before).astype(rows.dtype)
    between = np.flatnonzero(beyond)
    values[between] += beyond[between, None] * (rows[before[between] + 1] - values[between])
    return values


def impact_stream(site: SiteSeason, seed: int) -> np.random.Generator:
    return random_stream(seed, "impact", site.site, site.season)


class ImpactSite(NamedTuple):
    records: SiteSeason
    period: PeriodRecords
    collections: tuple[Collections, ...]
    settings: ImpactSettings


def estimate_impacts(sites: Sequence[ImpactSite], seed: int) -> list[Impact]:
    curves = fit_own_curves([site.records.survey for site in sites])
    return [_impact(*site, curve, seed) for site, curve in zip(sites, curves, strict=True)]


def estimate_impact(
    site: SiteSeason,
    period: PeriodRecords,
    collections: tuple[Collections, ...],
    settings: ImpactSettings,
    seed: int,
) -> Impact:
    return estimate_impacts([ImpactSite(site, period, collections, settings)], seed)[0]


def _impact(
    site: SiteSeason,
    period_records: PeriodRecords,
    collections: tuple[Collections, ...],
    settings: ImpactSettings,
    curve: OwnCurve | None,
    seed: int,
) -> Impact:
    survey = site.survey
    if curve is None:
        reason = too_few_visits("A curve needs two visits.") if survey.aphids.any() else NO_APHIDS
        return Impact((reason,))
    period = threshold_period(survey, period_records, settings.thresholds.crop_stage)
    timeline = Timeline.of(survey, period)
    model = StingModel.of(site, collections, curve, settings)
    fit = fit_stings(model) if model.evidence.basis else None

    best = Scenarios.best(timeline, model, fit)
    estimates = {name: Estimate(float(value[0])) for name, value in best.measures.items()}
    on_days = np.searchsorted(timeline.time, survey.days)
    daily = {name: course[on_days, 0] for name, course in best.courses.items()}
    draws = max(round(SHARE_OF_DRAWS * (settings.draws + 1)) - 1, FEWEST_DRAWS)
    if settings.intervals:
        drawn = Scenarios.drawn(timeline, model, fit, draws, impact_stream(site, seed))
        for name, values in drawn.measures.items():
            value = estimates[name].value
            estimates[name] = Estimate.from_draws(value, values, se=central_spread(values))
        for name, course in drawn.courses.items():
            limits = interval_around(daily[name], course[on_days].T)
            daily[f"{name}_low"], daily[f"{name}_high"] = limits

    notes = [*fall_notes(survey), *spray_doubts(survey), *curve_notes(survey, period, estimates)]
    if fit is not None:
        notes += model_doubts(survey, fit, daily)
    notes += sting_notes(site, collections, fit, estimates)
    return Impact(
        tuple(notes),
        model.evidence.basis,
        wave_peaks(curve, survey.days),
        estimates,
        daily,
        _days_to_mummy(fit) if fit else None,
        Fitted(curve, fit.parameters if fit else None, draws),
        float(best.seasons.hazard[-RECENT_DAYS:].mean()) if best.seasons else 0.0,
    )


def _days_to_mummy(fit: StingFit) -> float | None:
    """The mean over the surveyed days; None where they were all too cold."""
    daily = float(np.diff(fit.model.stage.development[fit.model.first_visit :]).mean())
    return 1 / daily if daily > 0 else None
