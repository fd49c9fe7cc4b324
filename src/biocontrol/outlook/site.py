"""One site's outlook: its chances of passing the thresholds, its peak, and its release plan."""

import math
from typing import Any

import numpy as np

from biocontrol.arrays import Bools, Floats
from biocontrol.days import list_dates, to_days
from biocontrol.estimate import interval
from biocontrol.field.control import Control
from biocontrol.field.gamma import Gamma, enemies_of
from biocontrol.field.mummification import Collections
from biocontrol.field.period import Period
from biocontrol.field.records import SiteSeason, Survey
from biocontrol.field.resampling import estimated_season
from biocontrol.matrix.release import field_release_grid
from biocontrol.outlook.futures import Futures, draw_futures
from biocontrol.outlook.prior import Prior
from biocontrol.outlook.result import Outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.seeds import random_stream

LEVEL = 0.9
LEVELS = {"threshold": "economic_threshold", "injury": "injury_level"}
# The ending of each chance's column, and its days ahead. The season's includes the days gone by.
HORIZONS = {"": math.inf, "_7_days": 7, "_14_days": 14}
FEW_VISITS = 3
STALE_DAYS = 10
SHARP_FALL = 0.6


def site_outlook(
    site: SiteSeason,
    collections: tuple[Collections, ...],
    gamma: Gamma | None,
    control: Control,
    prior: Prior,
    settings: SiteOutlookSettings,
    seed: int,
) -> Outlook | None:
    """None for a season that has finished."""
    if not control.in_progress(settings.latest_season):
        return None
    survey = site.survey
    last = float(survey.time[-1])
    waited = 0 if settings.as_of is None else math.floor(to_days(settings.as_of)) - math.floor(last)
    today = last + waited
    if not survey.aphids.any():
        note = "No aphids have been seen, so there is nothing to carry forward."
        return Outlook((note,), {"as_of": today})
    rng = random_stream(seed, "outlook", site.site, site.season)
    mortality = estimated_season(survey, gamma, None).cumulative_hazard[0]
    enemies = enemies_of(site, collections, settings)
    until = today + max(days for days in HORIZONS.values() if math.isfinite(days))
    futures = draw_futures(survey, enemies, mortality, prior, until, settings.draws, rng)

    days, density = futures.days, np.exp(np.clip(futures.log_density, -100, 100))
    values = {"as_of": today, "hazard": futures.hazard, **_peak(days, density)}
    for name, level in LEVELS.items():
        above = density > getattr(settings.thresholds, level)
        for ending, ahead in HORIZONS.items():
            counted = within(days, control.period, today, ahead)
            values[f"chance_above_{name}{ending}"] = above[:, counted].any(axis=1).mean()
    release = None
    if settings.coupled and settings.release:
        release = field_release_grid(
            settings.coupled,
            settings.release,
            site.weather,
            density,
            int(np.searchsorted(days, today - 0.5)),
            within(days, control.period, today, math.inf),
            settings.thresholds.injury_level,
        )
    notes = _notes(site, futures, control.period, today, bool(enemies))
    values = {name: float(value) for name, value in values.items()}
    return Outlook(tuple(notes), values, _fan(days, density), release)


def within(time: Floats, period: Period, today: float, ahead: float) -> Bools:
    """The times of the threshold period: all, or those in the next `ahead` days."""
    dates = np.floor(time)
    counted = dates >= math.floor(period.start)
    if period.declared_end is not None:
        counted &= dates <= period.declared_end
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


def _notes(
    site: SiteSeason, futures: Futures, period: Period, today: float, enemies: bool
) -> list[str]:
    survey, notes = site.survey, []
    last = survey.time[-1]
    if np.count_nonzero(survey.aphids) < FEW_VISITS:
        notes.append("With aphids on so few dates, this rests mostly on the prior.")
    if futures.unlike_prior > 0.5:
        notes.append(
            "The counts are unlike the seasons behind the prior, so the outlook is doubtful."
        )
    if _falls_then_recovers(survey, futures):
        notes.append(
            "The counts have fallen sharply, which the outlook takes for a passing dip. If the "
            "aphids have crashed, it is far too high."
        )
    if not enemies:
        notes.append("No hazard from enemies could be estimated, so none is carried forward.")
    if today - last > STALE_DAYS:
        notes.append(f"The last visit was {today - last:.0f} days earlier.")
    if period.declared_end is not None and period.declared_end <= today:
        notes.append("The threshold period has ended.")
    if len(later := survey.sprays.time[survey.sprays.time >= last]):
        notes.append(f"It allows for the spraying of {list_dates(later)}, which no visit has seen.")
    return notes


def _falls_then_recovers(survey: Survey, futures: Futures) -> bool:
    unsprayed = survey.positive_density * np.exp(survey.sprays.mortality(survey.time))
    next_week = np.median(
        futures.log_density[:, np.searchsorted(futures.days, survey.time[-1] + 7)]
    )
    rises = next_week > np.log(survey.positive_density[-1])
    return bool(unsprayed[-1] < SHARP_FALL * unsprayed.max() and rises)
