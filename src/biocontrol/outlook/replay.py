"""What the outlook said on a past date, from the records as they stood then."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from biocontrol.core.days import to_date
from biocontrol.core.digests import fingerprint
from biocontrol.core.estimate import interval
from biocontrol.core.names import parent_name
from biocontrol.core.seeds import random_stream
from biocontrol.field.published.analysis import SiteResult, analyse_sites
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.field.files import FieldFiles
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.outlook.ensemble import Ensemble, fit_ensemble, persistence_log_counts
from biocontrol.outlook.futures import Futures
from biocontrol.outlook.series import series_of
from biocontrol.outlook.settings import OutlookSettings
from biocontrol.outlook.site import LEVEL, outlook_from, possible_seasons
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.outlook.track_record import crps

# A site is renamed once it has a second regrowth, so it is followed by its first visit.
Beginning = tuple[str, int, float]
LEAST_VISITS = 2  # for the growth rate that the outlook is compared with


def beginning(site: SiteSeason) -> Beginning:
    return parent_name(site.site), site.season, float(site.survey.time[0])


@dataclass(frozen=True)
class LaterVisit:
    """One that scores a forecast of the density."""

    site: Beginning
    horizon: str
    time: float
    plants: float
    mean: float  # with half an aphid for none


@dataclass(frozen=True)
class Hindcast:
    site: Beginning
    values: dict[str, float]  # of its outlook
    action: str | None
    prior_seasons: int
    last_visit: float
    last_mean: float
    last_growth: float  # a day, between the last two visits
    densities: dict[str, dict[str, float]]  # the forecast and its scores, by horizon


@dataclass(frozen=True)
class Replayer:
    files: FieldFiles
    options: OutlookSettings
    field_of: Callable[[str], FieldSettings]
    seed: int
    # A season that has ended is analysed once, and not again for each later date.
    _analysed: dict[Beginning, tuple[str, SiteResult]] = field(default_factory=dict)

    def __call__(self, day: date, later_visits: Iterable[LaterVisit]) -> tuple[Hindcast, ...]:
        sites = list(FieldStudy(self.files, day).sites())
        latest = max((site.season for site in sites), default=0)
        series, open_seasons = [], []
        for result in self._analyse(
            [(each.records, each.period) for each in sites if each.records]
        ):
            records, visits = result.records, result.records.survey.time
            going = result.control.in_progress(records.season == latest)
            threshold = self.field_of(records.site).thresholds.economic_threshold
            series.append(series_of(records, None if going else result.growth, threshold))
            fresh = (day - to_date(visits[-1])).days < self.options.backtest_days
            if going and fresh and len(visits) >= LEAST_VISITS:
                open_seasons.append(result)
        if not open_seasons:
            return ()
        ensemble = fit_ensemble(series, self.options)
        later: dict[Beginning, list[LaterVisit]] = {}
        for visit in later_visits:
            later.setdefault(visit.site, []).append(visit)
        hindcasts = (
            self._forecast(then, day, ensemble, later.get(beginning(then.records), []))
            for then in open_seasons
        )
        return tuple(filter(None, hindcasts))

    def _analyse(self, sites: Sequence[tuple[SiteSeason, PeriodRecords]]) -> list[SiteResult]:
        states, changed = [], []
        for site, period in sites:
            key, state = beginning(site), fingerprint((site, period))
            if key not in self._analysed or self._analysed[key][0] != state:
                settings = self.field_of(site.site).model_copy(update={"intervals": False})
                states.append(state)
                changed.append((site, period, settings))
        for state, result in zip(states, analyse_sites(changed), strict=True):
            self._analysed[beginning(result.records)] = state, result
        return [self._analysed[beginning(site)][1] for site, _ in sites]

    def _forecast(
        self, then: SiteResult, day: date, ensemble: Ensemble, later: Sequence[LaterVisit]
    ) -> Hindcast | None:
        site, survey, seed = then.records, then.records.survey, self.seed
        settings = SiteOutlookSettings.of(
            self.field_of(site.site), self.options.draws, day, decision=self.options.decision
        )
        futures = possible_seasons(site, then.collections, then.gamma, settings, ensemble, seed)
        if futures is None:
            return None
        outlook = outlook_from(futures, site, then.collections, then.control.period, settings, seed)
        before, last = survey.positive_density[-2:]
        return Hindcast(
            beginning(site),
            outlook.values,
            outlook.decision.action,
            ensemble.prior.seasons,
            survey.time[-1],
            last,
            math.log(last / before) / (survey.time[-1] - survey.time[-2]),
            dict(_scored(site, futures, ensemble, later, seed)),
        )


def _scored(
    site: SiteSeason, futures: Futures, ensemble: Ensemble, later: Sequence[LaterVisit], seed: int
) -> Iterator[tuple[str, dict[str, float]]]:
    for visit in (visit for visit in later if visit.time <= futures.days[-1]):
        rng = random_stream(seed, f"backtest {visit.horizon}", site.site, site.season)
        time, plants, observed = np.array([[visit.time], [visit.plants], [math.log(visit.mean)]])
        ours = futures.log_counts(time, plants, rng)
        null = persistence_log_counts(series_of(site), ensemble, time, plants)
        low, high = interval(ours[:, 0], LEVEL)
        yield (
            visit.horizon,
            {
                "date": visit.time,
                "observed": visit.mean,
                "count": math.exp(np.median(ours)),
                "count_low": math.exp(low),
                "count_high": math.exp(high),
                "held": low - 1e-9 <= observed[0] <= high + 1e-9,
                "crps": crps(ours, observed)[0],
                "crps_persistence": crps(null, observed)[0],
            },
        )
