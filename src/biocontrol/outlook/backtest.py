"""Replay past seasons: what the outlook said on each date, beside what was counted later."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from biocontrol.core.arrays import Bools
from biocontrol.core.days import to_date
from biocontrol.core.table_rows import Findings
from biocontrol.field.period import Period
from biocontrol.inputs.field.records import SiteSeason, Survey
from biocontrol.outlook.cases import DAYS_AHEAD
from biocontrol.outlook.replay import Beginning, Hindcast, LaterVisit, beginning
from biocontrol.outlook.scores import calibration, density_skill, skill, with_known_base_rates
from biocontrol.outlook.site import HORIZONS, LEVELS, within

Row = dict[str, Any]
PEAK = ("peak_density", "peak_density_low", "peak_density_high")


@dataclass(frozen=True)
class Outcome:
    """A site-season as it is known now."""

    site: str
    beginning: Beginning
    survey: Survey
    period: Period
    ended: bool

    @classmethod
    def of(cls, site: SiteSeason, period: Period, in_progress: bool) -> "Outcome":
        # A harvest ends a regrowth before it can show what its aphids would have done.
        return cls(site.site, beginning(site), site.survey, period, not (in_progress or period.cut))

    def untreated(self, today: float) -> Bools:
        """The visits before any spray that was not known of on that day."""
        sprays = self.survey.sprays.time
        return self.survey.time <= float(sprays[np.floor(sprays) > today].min(initial=np.inf))

    def later_visits(self, today: float) -> Iterator[LaterVisit]:
        survey = self.survey
        ahead = np.floor(survey.time) - math.floor(today)
        for horizon, (days, leeway) in DAYS_AHEAD.items():
            at = np.abs(ahead - days).argmin()
            if ahead[0] <= 0 and abs(ahead[at] - days) <= leeway and self.untreated(today)[at]:
                counts = survey.time[at], survey.plants[at], survey.positive_density[at]
                yield LaterVisit(self.beginning, horizon, *map(float, counts))


def replay_dates(outcomes: Sequence[Outcome], spacing: int) -> list[date]:
    """Each visit date from the second on, thinned to `spacing` days apart or more."""
    dates: list[date] = []
    for day in sorted({to_date(t) for each in outcomes for t in each.survey.time[1:-1]}):
        if not dates or (day - dates[-1]).days >= spacing:
            dates.append(day)
    return dates


def score(outcomes: Sequence[Outcome], hindcasts: Iterable[Hindcast]) -> Findings:
    by_beginning = {each.beginning: each for each in outcomes}
    chances: list[Row] = []
    densities: list[Row] = []
    for hindcast in hindcasts:
        if (outcome := by_beginning.get(hindcast.site)) is None:
            continue
        key = {"site": outcome.site, "season": hindcast.site[1], "as_of": hindcast.values["as_of"]}
        chances += [key | row for row in _answered(hindcast, outcome)]
        densities += [
            key | scores | {"horizon": horizon, "held": bool(scores["held"])}
            for horizon, scores in hindcast.densities.items()
        ]
    chances = with_known_base_rates(chances)
    return {
        "outlook/backtest": list(skill(chances)),
        "outlook/backtest_calibration": list(calibration(chances)),
        "outlook/backtest_forecasts": chances,
        "outlook/backtest_density": list(density_skill(densities)),
        "outlook/backtest_counts": densities,
    }


def _answered(hindcast: Hindcast, outcome: Outcome) -> Iterator[Row]:
    """A row for each question that was still open, and that later visits have answered."""
    survey, period, values = outcome.survey, outcome.period, hindcast.values
    today = values["as_of"]
    later, untreated = np.floor(survey.time) > today, outcome.untreated(today)
    extended = math.log(hindcast.last_mean) + hindcast.last_growth * (
        survey.time - hindcast.last_visit
    )
    whole = outcome.ended and untreated.all()
    shared = {name: values[name] for name in PEAK} | {
        "observed_peak": float(survey.density.max()) if whole else math.nan,
        "prior_seasons": hindcast.prior_seasons,
    }
    levels = {name: values[key] for name, key in LEVELS.items() if key in values}
    for name, level in levels.items():
        above = survey.density > level
        if above[within(survey.time, period, today, math.inf) & ~later].any():
            continue
        for ending, ahead in HORIZONS.items():
            visits = within(survey.time, period, today, ahead) & later
            covered = outcome.ended or math.floor(today) + ahead <= survey.time[-1]
            # A field that was sprayed before it could pass gives no answer.
            settled = untreated[visits].all() or (above & visits & untreated).any()
            if visits.any() and covered and settled:
                yield shared | {
                    "level": name,
                    "horizon": ending.strip("_") or "season",
                    "chance": values[f"chance_above_{name}{ending}"],
                    "extension_passed": bool((extended[visits] > math.log(level)).any()),
                    "passed": bool(above[visits].any()),
                    "closed_on": min(today + ahead, survey.time[-1]),
                }
