"""The coupled model in each site's own weather, from its fitted colonisation and first mummies."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.estimate import Estimate
from biocontrol.core.seeds import random_stream
from biocontrol.core.wording import ENEMY, PESTS
from biocontrol.field.period import Period, threshold_period
from biocontrol.field.published.growth import Growth
from biocontrol.field.published.mummification import Collections
from biocontrol.field.stings.effect import Impact
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason
from biocontrol.projection.coupled import Arrival, aphids_by_day, stable_hosts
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

# More sites at once would overflow the processor's cache, and run more slowly.
SITES_AT_ONCE = 8


@dataclass(frozen=True)
class _Start:
    site: SiteSeason
    settings: SiteModelSettings
    period: Period
    days: Floats
    celsius: Floats
    aphids: Floats  # draws
    arrival_day: int
    mummies: Floats  # draws


SiteInputs = tuple[
    SiteSeason, PeriodRecords, tuple[Collections, ...], Growth, Impact, SiteModelSettings, int
]


def run_free(sites: Sequence[SiteInputs]) -> list[SiteProjection]:
    starts = [_start(*inputs) for inputs in sites]
    results = {
        i: SiteProjection((start,)) for i, start in enumerate(starts) if isinstance(start, str)
    }
    ready = [(i, start) for i, start in enumerate(starts) if isinstance(start, _Start)]
    for _, alike in groupby(ready, key=lambda item: item[1].settings):
        by_length = sorted(alike, key=lambda item: len(item[1].days))
        for first in range(0, len(by_length), SITES_AT_ONCE):
            numbers, together = zip(*by_length[first : first + SITES_AT_ONCE], strict=True)
            results.update(zip(numbers, _project(together), strict=True))
    return [results[i] for i in range(len(sites))]


def _start(
    site: SiteSeason,
    period_records: PeriodRecords,
    collections: tuple[Collections, ...],
    growth: Growth,
    _: Impact,
    settings: SiteModelSettings,
    seed: int,
) -> _Start | str:
    """Where the projection starts, or why it cannot."""
    survey, fit = site.survey, growth.fit
    if not collections:
        return f"There are no mummy data from which to start the {ENEMY}."
    if site.weather is None:
        return "There is no weather to drive the model."
    t0 = np.nan if fit is None else float(fit.curve.colonisation(fit.colonisation_density)[0])
    if fit is None or np.isnan(t0):
        return f"There is no fitted colonisation from which to start the {PESTS}."
    period = threshold_period(survey, period_records, settings.thresholds.crop_stage)
    days = survey.days[survey.days >= t0 - 0.5]
    if len(days) < 2 or not ((days >= period.start) & (days <= period.end)).any():
        return "The threshold period has no surveyed day after colonisation."
    rng = random_stream(seed, "projection", site.site, site.season)
    design = fit.curve.design(days[:1])[0]
    spread = np.sqrt(design @ fit.covariance @ design * fit.scatter)
    aphids = fit.curve.density(days[:1]) * rng.lognormal(0, min(spread, 5), settings.draws)
    first = int(np.argmax(np.any([each.total > 0 for each in collections], axis=0)))
    mummies = np.sum(
        [
            rng.standard_gamma(each.total[first], settings.draws) / max(each.plants[first], 1)
            for each in collections
        ],
        axis=0,
    )
    arrival = max(round(survey.time[first] - days[0]), 0)
    return _Start(
        site, settings, period, days, daily_means(site.weather, days), aphids, arrival, mummies
    )


def _project(starts: Sequence[_Start]) -> list[SiteProjection]:
    """Each site's draws run twice side by side: with the parasitoid, and without."""
    model = starts[0].settings.coupled
    length = max(len(start.days) for start in starts)
    celsius = np.array([np.pad(s.celsius, (0, length - len(s.days)), "edge") for s in starts]).T
    hosts = stable_hosts(model)[:, None, None] * np.array([np.tile(s.aphids, 2) for s in starts])
    mummies = np.array([np.append(s.mummies, np.zeros_like(s.mummies)) for s in starts])
    arrival = Arrival.with_mummies(model, np.array([s.arrival_day for s in starts]), mummies)
    aphids = aphids_by_day(model, celsius, hosts, arrival)
    return [_summarise(s, *np.hsplit(aphids[: len(s.days), i], 2)) for i, s in enumerate(starts)]


def _summarise(start: _Start, with_it: Floats, without: Floats) -> SiteProjection:
    model, thresholds, survey = start.settings.coupled, start.settings.thresholds, start.site.survey
    within = (start.days >= start.period.start) & (start.days <= start.period.end)
    peak, peak_without = with_it[within].max(axis=0), without[within].max(axis=0)
    reduction = 1 - peak / peak_without
    observed = observed_peak(survey, start.period)
    outside = days_outside_range(model, start.celsius)
    values = {
        **shares_below(peak, thresholds),
        **Estimate.from_draws(float(np.median(reduction)), reduction).columns("peak_reduction"),
        **Estimate.from_draws(float(np.median(peak)), peak).columns("peak_with"),
        "peak_without": np.median(peak_without),
        "observed_peak": observed,
        "start": start.days[0],
        "first_mummies": start.days[0] + start.arrival_day if start.mummies.any() else np.nan,
        "days_outside_range": outside,
    }
    notes = disagreement_note(float(np.median(peak)), observed)
    if not start.mummies.any():
        notes.append(f"No mummies were found, so the model has no {ENEMY}.")
    if len(survey.sprays.time):
        notes.append(f"The field was sprayed, and the model's {PESTS} are not.")
    if outside:
        notes.append(
            f"{outside} days were outside the model's {model.coldest:g} to {model.warmest:g} °C."
        )
    notes += early_end_note(start.period, start.days[-1])
    ordered, draws = np.sort(with_it), len(peak)
    low, high = ordered[:, draws // 40], ordered[:, -1 - draws // 40]
    daily = {
        "date": start.days,
        "temperature": start.celsius,
        "aphids_with": ordered[:, draws // 2],
        "aphids_with_low": low,
        "aphids_with_high": high,
        "aphids_without": np.sort(without)[:, draws // 2],
    }
    return SiteProjection(
        tuple(notes), {name: float(value) for name, value in values.items()}, daily
    )
