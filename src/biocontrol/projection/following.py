"""A site's projection that follows its own curve, and goes on without the parasitoid."""

import math

import numpy as np

from biocontrol.core.arrays import Floats, ratio
from biocontrol.core.estimate import Estimate, central_spread, interval_around
from biocontrol.core.wording import ENEMY, PESTS
from biocontrol.field.period import threshold_period
from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import ImpactSettings
from biocontrol.field.stings.doubts import DOUBTS
from biocontrol.field.stings.effect import Impact, Scenarios, Timeline, impact_stream
from biocontrol.field.stings.hazard import StingModel, restore_fit
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason
from biocontrol.projection.driven import drive
from biocontrol.projection.site_projection import (
    SiteModelSettings,
    SiteProjection,
    daily_means,
    days_outside_range,
    disagreement_note,
    early_end_note,
    observed_peak,
    shares_below,
)


def follow_field(
    site: SiteSeason,
    period_records: PeriodRecords,
    collections: tuple[Collections, ...],
    impact: Impact,
    settings: SiteModelSettings,
    seed: int,
) -> SiteProjection:
    """From the model that `impact` fitted, and from its draws, so that the two agree."""
    survey, thresholds, fitted = site.survey, settings.thresholds, impact.fitted
    if fitted is None:
        return SiteProjection((f"There is no curve to follow: it needs two visits, and {PESTS}.",))
    period = threshold_period(survey, period_records, thresholds.crop_stage)
    if not period.surveyed:
        return SiteProjection(("No visits fall within the threshold period.",))
    if fitted.parameters is None:
        return SiteProjection((f"There are no mummy data or dissections to show the {ENEMY}.",))

    used = ImpactSettings(sting=settings.sting, survival=settings.survival)
    model = StingModel.of(site, collections, fitted.curve, used)
    fit, timeline = restore_fit(model, fitted.parameters), Timeline.of(survey, period)
    best = Scenarios.best(timeline, model, fit)
    drawn = Scenarios.drawn(timeline, model, fit, fitted.draws, impact_stream(site, seed))
    without = _without_parasitoid(best, settings)
    peaks = timeline.measures(best.density, without, thresholds)
    drawn_peaks = timeline.measures(drawn.density, _without_parasitoid(drawn, settings), thresholds)
    peak = _estimate(peaks["peak_with"], drawn_peaks["peak_with"])
    reduction = _estimate(1 - peaks["peak_ratio"], 1 - drawn_peaks["peak_ratio"])
    mummies_seen = [survey.time[each.total > 0] for each in collections]
    values = {
        **shares_below(drawn_peaks["peak_with"], thresholds),
        **reduction.columns("peak_reduction"),
        **peak.columns("peak_with"),
        "peak_without": float(peaks["peak_without"][0]),
        "observed_peak": observed_peak(survey, period),
        "start": float(survey.time[0]),
        "first_mummies": min((float(t[0]) for t in mummies_seen if len(t)), default=math.nan),
        "days_outside_range": math.nan,
    }

    days = survey.days[survey.last_of_date]
    on_days = np.searchsorted(timeline.time, days)
    with_it = best.density[on_days, 0]
    low, high = interval_around(with_it, drawn.density[on_days].T)
    daily = {
        "date": days,
        "temperature": np.full(len(days), np.nan),
        "aphids_with": with_it,
        "aphids_with_low": low,
        "aphids_with_high": high,
        "aphids_without": without[on_days, 0],
    }
    if site.weather is not None:
        daily["temperature"] = daily_means(site.weather, days)
        values["days_outside_range"] = days_outside_range(settings.coupled, daily["temperature"])

    notes = disagreement_note(peak.value, values["observed_peak"])
    if not model.evidence.found:
        notes.append(f"No {ENEMY} was found. The interval shows what could have been missed.")
    notes += [note.text for note in impact.notes if note.code in DOUBTS]
    if len(survey.sprays.time):
        notes.append(f"The sprays kill the same share of {PESTS} with and without the {ENEMY}.")
    return SiteProjection((*notes, *early_end_note(period, days[-1])), values, daily)


def _without_parasitoid(scenarios: Scenarios, settings: SiteModelSettings) -> Floats:
    """The matrix steps by whole days. The curve fills in the times between, and the sprays."""
    assert scenarios.seasons is not None
    start = scenarios.model.first_visit
    with_it, without = drive(settings.coupled, settings.sting, scenarios.seasons, start)
    # Rounding must not make an effect of none.
    spared: Floats = np.log(np.maximum(ratio(without, with_it, 1), 1e-300))
    return scenarios.density_without(spared.round(12))


def _estimate(best: Floats, draws: Floats) -> Estimate:
    return Estimate.from_draws(float(best[0]), draws, central_spread(draws))
