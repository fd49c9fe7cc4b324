"""γ(t): the aphids that there are, as a share of those that there would be without enemies.

    γ(t) = exp(−∫ h dt),  with the hazard h = m / Np

For a parasitoid, m is the mummies formed a plant a day, and Np is the living aphids a plant. Its h
is divided by `survival`, and each spray multiplies γ by 1 − its efficacy.
`estimate_gamma` gets each enemy's h from its estimator (hazard.py, spline.py or
causes/predation.py), and `Gamma.at` integrates them. The γ of all causes is the product of each
one's γ. Throughout field/, "mortality" means −ln γ.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, midpoints, running_total
from biocontrol.core.days import list_dates
from biocontrol.core.names import by_name
from biocontrol.core.notes import Note, named
from biocontrol.core.wording import ENEMY, PEST, PESTS, UNITS
from biocontrol.field.causes.predation import PredationEstimator
from biocontrol.field.common_notes import (
    few_enemies,
    no_mummies,
    unused_records,
)
from biocontrol.field.density import SmoothDensity, smooth_density
from biocontrol.field.published.hazard import IMPLAUSIBLE_HAZARD, HazardEstimator
from biocontrol.field.published.mummification import Collections
from biocontrol.field.published.rates import accurate_rates, approximate_rates
from biocontrol.field.published.spline import SplineEstimator
from biocontrol.field.settings import GammaSettings
from biocontrol.inputs.field.records import SiteSeason, Sprays, Survey

FEW_MUMMIES = 30
CauseKind = Literal["parasitoid", "predator", "sprays"]


@dataclass(frozen=True)
class Cause:
    name: str  # empty for a parasitoid that the records do not name
    kind: CauseKind
    hazard: Floats  # deaths per aphid per day; zero for sprays, which act at once


@dataclass(frozen=True)
class Gamma:
    """Hazards hold between successive `days`. Any sprays are the last of the causes."""

    days: Floats
    causes: tuple[Cause, ...]
    sprays: Sprays
    mummification_rate: Floats | None  # mummies a plant a day, at `days`
    method: str | None  # for the parasitoids
    basis: str | None  # the rate that `published` used, or the density that `hazard` used
    notes: tuple[Note, ...]
    density: SmoothDensity | None = None  # that `hazard` divided by

    @cached_property
    def hazard(self) -> Floats:
        return as_floats(np.sum([cause.hazard for cause in self.causes], axis=0))

    @property
    def itemised(self) -> bool:
        """Whether there is more to tell than the one unnamed parasitoid."""
        return any(cause.name for cause in self.causes)

    def at(self, time: Floats, cause: Cause | None = None) -> Floats:
        """γ of one cause, or of all together."""
        hazard = self.hazard if cause is None else cause.hazard
        mortality = np.interp(time, self.days, cumulative_hazard(self.days, hazard))
        if cause is None or cause.kind == "sprays":
            mortality = mortality + self.sprays.mortality(np.asarray(time))
        return np.exp(-mortality)


class Enemy(NamedTuple):
    name: str
    estimator: HazardEstimator | SplineEstimator | PredationEstimator
    basis: str | None = None  # as in `Gamma`; None for a predator
    mummies: float | None = None  # all that were collected
    survival: float = 1  # the share of mummies that last until they are collected


def cumulative_hazard(days: Floats, hazard: Floats) -> Floats:
    """−ln γ at each of `days`."""
    return running_total(hazard * np.diff(days))


def estimate_gamma(
    site: SiteSeason, collections: tuple[Collections, ...], settings: GammaSettings
) -> Gamma | None:
    """γ(t), or None where it is unknown: without a cause of death, aphids, or a second visit."""
    survey, days = site.survey, site.survey.days
    causes, rates, notes = [], [], []
    enemies = enemies_of(site, collections, settings)
    for enemy in enemies:
        hazard = enemy.estimator.estimate()
        if isinstance(enemy.estimator, PredationEstimator):
            causes.append(Cause(enemy.name, "predator", hazard / enemy.survival))
        else:
            causes.append(Cause(enemy.name, "parasitoid", hazard / enemy.survival))
            rates.append(_mummification_rate(enemy, hazard))
        notes += _enemy_notes(enemy, hazard, settings)
    if _measurable(survey) and (survey.sprays.time < survey.time[-1]).any():
        causes.append(Cause("sprays", "sprays", np.zeros(len(days) - 1)))
    if not causes:
        return None
    rate, method, basis, density = None, None, None, None
    if rates:
        rate, basis = np.sum(rates, axis=0), enemies[0].basis
        method = "published"
        if isinstance(enemies[0].estimator, HazardEstimator):
            method, density = "hazard", enemies[0].estimator.density
    else:
        notes.append(no_mummies(f"There are no usable mummy data, so γ leaves out any {ENEMY}."))
    distinct_notes = tuple(dict.fromkeys(notes))
    return Gamma(days, tuple(causes), survey.sprays, rate, method, basis, distinct_notes, density)


def enemies_of(
    site: SiteSeason,
    collections: tuple[Collections, ...],
    settings: GammaSettings,
    density: SmoothDensity | None = None,
) -> list[Enemy]:
    """Parasitoids, then predators, each with the estimator that the settings and data call for.

    The survey's `density` is smoothed anew unless it is given.
    """
    survey = site.survey
    if not _measurable(survey):
        return []
    supplied = not np.isnan(survey.mummification_rate).all()
    if supplied and (settings.method == "published" or not collections):
        estimator = SplineEstimator(survey, survey.mummification_rate, None)
        enemies = [Enemy("", estimator, "supplied", None, settings.survival)]
    else:
        enemies = [
            Enemy(each.species, *chosen, each.total.sum(), settings.survival)
            for each in collections
            if (chosen := _mummy_estimator(survey, each, settings, density))
        ]
    predators = _predators(site, settings)
    return enemies + [Enemy(each.counts.name, each) for each in predators if each.credible]


def _predators(site: SiteSeason, settings: GammaSettings) -> list[PredationEstimator]:
    return [
        PredationEstimator.of(site.survey, counts, predator)
        for counts in site.enemies
        if _measurable(site.survey) and (predator := by_name(settings.predators, counts.name))
    ]


def disbelieved_predators(site: SiteSeason, settings: GammaSettings) -> tuple[Note, ...]:
    """A note for each predator that `enemies_of` leaves out."""
    return tuple(
        Note(
            "predator_left_out",
            "serious",
            f"{each.counts.name} is left out of γ: eating its fill, it would have taken most "
            f"{PESTS} each day, yet they multiplied.",
            "Set its half_saturation under field.predators in the config.",
            "A counted predator is left out",
        )
        for each in _predators(site, settings)
        if not each.credible
    )


def _measurable(survey: Survey) -> bool:
    return len(survey.time) > 1 and bool(survey.aphids.any())


def _mummy_estimator(
    survey: Survey, collections: Collections, settings: GammaSettings, density: SmoothDensity | None
) -> tuple[HazardEstimator | SplineEstimator, str] | None:
    if settings.method == "hazard":
        estimator = HazardEstimator.of(survey, collections, density or smooth_density(survey))
        return (estimator, estimator.density.basis) if estimator.seen.any() else None
    accurate = accurate_rates(collections, survey.time)
    if settings.rate == "accurate" and collections.dated.count.any() and accurate.plant_days.any():
        return SplineEstimator(survey, accurate.rate, accurate.mummies), "accurate"
    rates = approximate_rates(collections)
    if not rates.plant_days.any():
        return None
    return SplineEstimator(survey, rates.rate, rates.mummies), "approximate"


def _mummification_rate(enemy: Enemy, hazard: Floats) -> Floats:
    estimator, survey = enemy.estimator, enemy.estimator.survey
    if isinstance(estimator, SplineEstimator):
        known = ~np.isnan(estimator.rate)
        return np.interp(survey.days, survey.time[known], estimator.rate[known])
    midday = midpoints(survey.days)
    return np.interp(survey.days, midday, hazard * np.exp(estimator.density.log_density(midday)))


def _enemy_notes(enemy: Enemy, hazard: Floats, settings: GammaSettings) -> list[Note]:
    estimator = enemy.estimator
    check = f"Check that only intact mummies were counted, on the same {UNITS}."
    if isinstance(estimator, HazardEstimator):
        notes = list(_hazard_notes(estimator))
    elif isinstance(estimator, SplineEstimator):
        notes = list(_spline_notes(estimator, enemy.basis, settings))
    else:
        notes = list(estimator.notes())
        check = "Check its consumption and half_saturation."
    if enemy.mummies is not None and enemy.mummies < FEW_MUMMIES:
        notes.append(few_enemies(f"γ rests on few mummies ({enemy.mummies:.0f})."))
    if (hazard > IMPLAUSIBLE_HAZARD).any():
        days = midpoints(estimator.survey.days)[hazard > IMPLAUSIBLE_HAZARD]
        notes.append(
            Note(
                "unlikely_death_rate",
                "serious",
                f"On {list_dates(days)} the counts imply that most {PESTS} were killed each day.",
                check,
                "The counts imply an unlikely death rate",
            )
        )
    return named(enemy.name, notes) if enemy.name else notes


def _hazard_notes(estimator: HazardEstimator) -> Iterator[Note]:
    if not estimator.seen.all():
        unseen = estimator.survey.days[1:][~estimator.seen]
        yield _interpolated(
            f"No collection saw {list_dates(unseen)}; the hazard there is taken from the days "
            "around."
        )
    if estimator.density.basis == "smoothed":
        yield _interpolated(
            f"Counts are sparse, so γ takes its {PEST}-days partly from a smooth curve."
        )
    if not np.isnan(estimator.survey.mummification_rate).all():
        yield unused_records(
            "The mummification_rate column is unused: it feeds field.method: published."
        )


def _spline_notes(
    estimator: SplineEstimator, basis: str | None, settings: GammaSettings
) -> Iterator[Note]:
    if basis == "supplied":
        yield _other_rate(
            "γ comes from the supplied mummification rates by the published method; "
            "its interval leaves out their sampling error."
        )
    elif basis != settings.rate:
        yield _other_rate("The accurate rate cannot be had here, so the approximate one is used.")
    unknown = estimator.survey.time[1:][np.isnan(estimator.rate[1:])]
    if len(unknown):
        yield _interpolated(f"The mummification rate of {list_dates(unknown)} is interpolated.")


def _interpolated(text: str) -> Note:
    advice = "Nothing now. More frequent or larger samples would avoid it."
    return Note("interpolated", "note", text, advice, "Parasitism is interpolated on some days")


def _other_rate(text: str) -> Note:
    title = "The mummification rate is approximate or supplied"
    return Note("other_rate", "note", text, "Say in your methods which rate was used.", title)
