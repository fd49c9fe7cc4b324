"""γ(t) = exp(−∫ m/Np dt): the share of aphids that remains in the parasitoid's presence."""

from dataclasses import dataclass

import numpy as np

from biocontrol.arrays import Floats, running_total
from biocontrol.days import list_dates
from biocontrol.field.hazard import HazardEstimator
from biocontrol.field.mummification import Collections
from biocontrol.field.rates import accurate_rates, approximate_rates
from biocontrol.field.records import SiteSeason, Survey
from biocontrol.field.settings import GammaSettings
from biocontrol.field.spline import SplineEstimator

FEW_MUMMIES = 30
IMPLAUSIBLE_HAZARD = 0.7  # halves the aphids in a day


@dataclass(frozen=True)
class Gamma:
    """The hazard (deaths per aphid per day) between successive `days`."""

    days: Floats
    hazard: Floats
    mummification_rate: Floats  # mummies a plant a day, at `days`
    method: str
    basis: str  # the rate that `published` used, or the density that `hazard` used
    notes: tuple[str, ...]

    def at(self, time: Floats) -> Floats:
        return np.exp(-np.interp(time, self.days, cumulative_hazard(self.days, self.hazard)))


def cumulative_hazard(days: Floats, hazard: Floats) -> Floats:
    """−ln γ at each of `days`."""
    return running_total(hazard * np.diff(days))


def estimate_gamma(
    site: SiteSeason, collections: Collections | None, settings: GammaSettings
) -> Gamma | None:
    """γ(t), or None where it is unknown: without mummy data, aphids, or a second visit."""
    survey = site.survey
    chosen = choose_estimator(survey, collections, settings)
    if chosen is None:
        return None
    estimator, basis = chosen
    hazard = estimator.estimate()
    days = survey.days
    midday = (days[1:] + days[:-1]) / 2
    if isinstance(estimator, HazardEstimator):
        method, notes = "hazard", _hazard_notes(estimator)
        rate = np.interp(days, midday, hazard * np.exp(estimator.density.log_density(midday)))
    else:
        method, notes = "published", _spline_notes(estimator, basis, settings)
        known = ~np.isnan(estimator.rate)
        rate = np.interp(days, survey.time[known], estimator.rate[known])
    if collections is not None and basis != "supplied" and collections.total.sum() < FEW_MUMMIES:
        notes.append(f"γ rests on few mummies ({collections.total.sum():.0f}).")
    if (hazard > IMPLAUSIBLE_HAZARD).any():
        notes.append(
            f"On {list_dates(midday[hazard > IMPLAUSIBLE_HAZARD])} the mummies imply that most "
            "aphids "
            "were killed each day. Check that only intact mummies were counted, on the same plants."
        )
    return Gamma(days, hazard / settings.survival, rate, method, basis, tuple(notes))


def choose_estimator(
    survey: Survey, collections: Collections | None, settings: GammaSettings
) -> tuple[HazardEstimator | SplineEstimator, str] | None:
    """The estimator that the settings and the data call for, and the name of its basis."""
    if len(survey.time) < 2 or not survey.aphids.any():
        return None
    supplied = not np.isnan(survey.mummification_rate).all()
    if supplied and (settings.method == "published" or collections is None):
        return SplineEstimator(survey, survey.mummification_rate, None), "supplied"
    if collections is None:
        return None
    if settings.method == "hazard":
        estimator = HazardEstimator.of(survey, collections)
        return (estimator, estimator.density.basis) if estimator.seen.any() else None
    accurate = accurate_rates(collections, survey.time)
    if settings.rate == "accurate" and collections.dated.count.any() and accurate.plant_days.any():
        return SplineEstimator(survey, accurate.rate, accurate.mummies), "accurate"
    rates = approximate_rates(collections)
    if not rates.plant_days.any():
        return None
    return SplineEstimator(survey, rates.rate, rates.mummies), "approximate"


def _hazard_notes(estimator: HazardEstimator) -> list[str]:
    notes = []
    if not estimator.seen.all():
        unseen = estimator.survey.days[1:][~estimator.seen]
        notes.append(
            f"No collection saw {list_dates(unseen)}; the hazard there is taken from the days "
            "around."
        )
    if estimator.density.basis == "smoothed":
        notes.append("Counts are sparse, so γ takes its aphid-days partly from a smooth curve.")
    if not np.isnan(estimator.survey.mummification_rate).all():
        notes.append("The mummification_rate column is unused: it feeds field.method: published.")
    return notes


def _spline_notes(estimator: SplineEstimator, basis: str, settings: GammaSettings) -> list[str]:
    notes = []
    if basis == "supplied":
        notes.append(
            "γ comes from the supplied mummification rates by the published method; "
            "its interval leaves out their sampling error."
        )
    elif basis != settings.rate:
        notes.append("The accurate rate cannot be had here, so the approximate one is used.")
    unknown = estimator.survey.time[1:][np.isnan(estimator.rate[1:])]
    if len(unknown):
        notes.append(f"The mummification rate of {list_dates(unknown)} is interpolated.")
    return notes
