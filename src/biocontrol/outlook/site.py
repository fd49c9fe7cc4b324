"""One site's outlook: its chances of passing the thresholds, its peak, and its release plan."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.days import to_days
from biocontrol.core.estimate import interval
from biocontrol.core.notes import Note
from biocontrol.core.seeds import random_stream
from biocontrol.field.period import Period, highest_mean, passed_on
from biocontrol.field.published.gamma import Gamma, enemies_of
from biocontrol.field.published.mummification import Collections
from biocontrol.field.published.resampling import estimated_season
from biocontrol.field.settings import Thresholds
from biocontrol.inputs.field.records import SiteSeason, Survey
from biocontrol.outlook.calibration import calibrated
from biocontrol.outlook.decision import Decision, Prospect, decide
from biocontrol.outlook.economics import Economics
from biocontrol.outlook.ensemble import Ensemble
from biocontrol.outlook.futures import Futures, draw_futures
from biocontrol.outlook.next_visit import LONGEST_WAIT, next_count, sample_again_by
from biocontrol.outlook.notes import (
    NO_APHIDS,
    count_notes,
    enemy_notes,
    peak_notes,
    period_notes,
    price_notes,
)
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.outlook.tables import MEMBERS
from biocontrol.projection.field_release import ReleaseField, field_release_grid

LEVEL = 0.9
LEVELS = {"threshold": "economic_threshold", "injury": "injury_level"}
# The ending of each chance's column, and its days ahead. The season's includes the days gone by.
HORIZONS = {"": math.inf, "_7_days": 7, "_14_days": 14}


@dataclass(frozen=True)
class Outlook:
    """A site that cannot be forecast has only its notes, and its decision."""

    notes: tuple[Note, ...]
    decision: Decision
    values: dict[str, float] = field(default_factory=dict)  # by column name
    daily: dict[str, Floats] = field(default_factory=dict)
    release: Floats | None = None  # the chance of staying under the injury level: days × numbers


def site_outlook(
    site: SiteSeason,
    collections: tuple[Collections, ...],
    gamma: Gamma | None,
    period: Period,
    settings: SiteOutlookSettings,
    ensemble: Ensemble,
    seed: int,
    wild_hazard: float = 0.0,
) -> Outlook:
    """For a season in progress. Only its release plan uses `wild_hazard`, that of a sting."""
    futures = possible_seasons(site, collections, gamma, settings, ensemble, seed)
    return outlook_from(futures, site, collections, period, settings, seed, wild_hazard)


def outlook_from(
    futures: Futures | None,
    site: SiteSeason,
    collections: tuple[Collections, ...],
    period: Period,
    settings: SiteOutlookSettings,
    seed: int,
    wild_hazard: float = 0.0,
) -> Outlook:
    survey = site.survey
    today = _today(survey, settings)
    levels = known_levels(settings.thresholds)
    values = {"as_of": today} | {LEVELS[name]: level for name, level in levels.items()}
    economics = Economics.of(settings.thresholds, settings.decision)

    def decision(sample_by: float) -> Decision:
        rng = random_stream(seed, "decision", site.site, site.season)
        return decide(Prospect(survey, period, today, futures, sample_by), economics, rng)

    if futures is None:
        return Outlook((NO_APHIDS,), decision(math.inf), values)

    days, density = futures.days, np.exp(np.clip(futures.log_density, -100, 100))
    values |= {"hazard": futures.hazard, "odds_factor": futures.odds_factor, **_peak(days, density)}
    for name, level in levels.items():
        above = density > level
        for ending, ahead in HORIZONS.items():
            counted = within(days, period, today, ahead)
            values[f"chance_above_{name}{ending}"] = futures.chance(above[:, counted])
        to_come = within(days, period, today, days[-1] - today)
        values[f"chance_above_{name}_to_come"] = futures.chance(above[:, to_come])
        if (visit := passed_on(survey, period, level)) is not None:
            values |= {f"passed_{name}_on": visit, f"chance_above_{name}": 1}
    values |= {f"weight_{name}": w for name, w in zip(MEMBERS, futures.weights, strict=True)}
    rng = random_stream(seed, "next visit", site.site, site.season)
    values |= next_count(survey, futures, today, LEVEL, rng)
    soon = within(days, period, today, LONGEST_WAIT)
    values["sample_again_by"] = sample_again_by(survey, futures, settings.thresholds, today, soon)
    release = None
    if settings.coupled and settings.release and "injury" in levels:
        release = np.zeros((len(settings.release.days), len(settings.release.numbers)))
        if "passed_injury_on" not in values:
            staying_under = field_release_grid(
                settings.coupled,
                settings.release,
                ReleaseField.of(site, settings.sting, wild_hazard, settings.coupled),
                density,
                int(np.searchsorted(days, today - 0.5)),
                period.covers(days),
                levels["injury"],
            )
            release = 1 - calibrated(1 - staying_under, futures.odds_factor)
    notes = [
        *count_notes(survey, futures, today),
        *peak_notes(highest_mean(survey, period) or 0, values["peak_density"], levels),
        *enemy_notes(site, enemies_of(site, collections, settings)),
        *period_notes(period, today, values["peak_time"]),
        *price_notes(economics, settings.decision),
    ]
    values = {name: float(value) for name, value in values.items()}
    decided = decision(values["sample_again_by"])
    return Outlook(tuple(notes), decided, values, _fan(days, density), release)


def known_levels(thresholds: Thresholds) -> dict[str, float]:
    levels = {name: getattr(thresholds, key) for name, key in LEVELS.items()}
    return {name: level for name, level in levels.items() if level is not None}


def possible_seasons(
    site: SiteSeason,
    collections: tuple[Collections, ...],
    gamma: Gamma | None,
    settings: SiteOutlookSettings,
    ensemble: Ensemble,
    seed: int,
) -> Futures | None:
    """There are none until aphids have been seen."""
    survey = site.survey
    if not survey.aphids.any():
        return None
    rng = random_stream(seed, "outlook", site.site, site.season)
    mortality = estimated_season(survey, gamma, None).cumulative_hazard[0]
    enemies = enemies_of(site, collections, settings)
    until = _today(survey, settings) + max(filter(math.isfinite, HORIZONS.values()))
    return draw_futures(site, enemies, mortality, ensemble, until, settings.draws, rng)


def _today(survey: Survey, settings: SiteOutlookSettings) -> float:
    last = float(survey.time[-1])
    if settings.as_of is None:
        return last
    return last + math.floor(to_days(settings.as_of)) - math.floor(last)


def within(time: Floats, period: Period, today: float, ahead: float) -> Bools:
    """The times of the threshold period: all, or those in the next `ahead` days."""
    dates, counted = np.floor(time), period.covers(time)
    if math.isfinite(ahead):
        counted &= (dates > math.floor(today)) & (dates <= today + ahead)
    return counted


def _peak(days: Floats, density: Floats) -> dict[str, Any]:
    values: dict[str, Any] = {}
    peaks = {"peak_density": density.max(axis=1), "peak_time": days[density.argmax(axis=1)]}
    for name, draws in peaks.items():
        low, high = interval(draws, LEVEL)
        values |= {name: np.median(draws), f"{name}_low": low, f"{name}_high": high}
    return values


def _fan(days: Floats, density: Floats) -> dict[str, Floats]:
    shares = {"_low": (1 - LEVEL) / 2, "_q1": 0.25, "": 0.5, "_q3": 0.75, "_high": (1 + LEVEL) / 2}
    ordered = np.sort(density.T)
    return {"date": days} | {
        f"density{ending}": ordered[:, round(share * (len(density) - 1))].copy()
        for ending, share in shares.items()
    }
