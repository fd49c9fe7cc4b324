"""A site's projection that follows its own curve, and goes on without the parasitoid."""

import math
from dataclasses import dataclass, replace

import numpy as np

from biocontrol.core.arrays import Floats, Ints, ratio
from biocontrol.core.estimate import Estimate, central_spread, interval_around
from biocontrol.core.wording import ENEMY, PESTS
from biocontrol.field.period import threshold_period
from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import ImpactSettings
from biocontrol.field.stings.doubts import DOUBTS
from biocontrol.field.stings.effect import Impact, Scenarios, Timeline, impact_stream
from biocontrol.field.stings.hazard import StingModel, restore_fit
from biocontrol.field.stings.hidden_stage import Seasons
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason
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

# The matrix runs on this share of the draws at each end, and on one in so many between them.
TAIL_SHARE, THINNING = 0.06, 10


@dataclass(frozen=True)
class Following:
    """A site that is ready for the stage matrix."""

    site: SiteSeason
    collections: tuple[Collections, ...]
    impact: Impact
    settings: SiteModelSettings
    drawn: Scenarios
    run: Scenarios  # those for the matrix: the best fit, and then some of the draws
    ranks: Ints  # of those draws among them all

    @property
    def seasons(self) -> Seasons:
        assert self.run.seasons is not None
        return self.run.seasons


def prepare(
    site: SiteSeason,
    period_records: PeriodRecords,
    collections: tuple[Collections, ...],
    impact: Impact,
    settings: SiteModelSettings,
    seed: int,
) -> Following | SiteProjection:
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
    ranks = _ranks_to_run(fitted.draws)
    run = best.joined(drawn, _by_effect(drawn, settings.sting.value_lost)[ranks])
    return Following(site, collections, impact, settings, drawn, run, ranks)


def _by_effect(drawn: Scenarios, value_lost: float) -> Ints:
    """The hidden stage ranks the draws much as the matrix would, and far sooner.

    The cost of a sting is not drawn here, because it is not in the matrix.
    """
    assert drawn.seasons is not None
    seasons = replace(drawn.seasons, value_lost=np.full_like(drawn.seasons.value_lost, value_lost))
    return np.argsort(replace(drawn, seasons=seasons).measures["peak_ratio"], kind="stable")


def _ranks_to_run(draws: int) -> Ints:
    """All that could set the interval's limits, and a few of the rest for the standard error."""
    rank, tail = np.arange(draws), TAIL_SHARE * draws
    return np.flatnonzero((rank < tail) | (rank[::-1] < tail) | (rank % THINNING == 0))


def finish(following: Following, living: Floats, living_without: Floats) -> SiteProjection:
    """The matrix steps by whole days. The curve fills in the times between, and the sprays."""
    site, collections, impact = following.site, following.collections, following.impact
    settings, drawn, run = following.settings, following.drawn, following.run
    survey, thresholds, model, timeline = site.survey, settings.thresholds, run.model, run.timeline
    period = timeline.period
    # Rounding must not make an effect of none.
    spared = np.log(np.maximum(ratio(living_without, living, 1), 1e-300)).round(12)
    without = run.density_without(spared)
    peaks = timeline.measures(run.density, without, thresholds)
    drawn_peaks = timeline.measures(drawn.density, None, thresholds)
    peak = _estimate(peaks["peak_with"], drawn_peaks["peak_with"])
    reductions = 1 - peaks["peak_ratio"]
    every_draw = np.interp(np.arange(drawn.curves.shape[1]), following.ranks, reductions[1:])
    reduction = _estimate(reductions, every_draw)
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
    with_it = run.density[on_days, 0]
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


def _estimate(best: Floats, draws: Floats) -> Estimate:
    return Estimate.from_draws(float(best[0]), draws, central_spread(draws))
