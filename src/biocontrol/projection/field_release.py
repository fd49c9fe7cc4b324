"""Releases into a field's possible seasons, through the stage matrix that follows each of them.

A trial is one release into one season. Arrays have a column for each trial that is still open.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from biocontrol.core.arrays import Bools, Floats, Ints, as_floats
from biocontrol.core.temperature import development_rate
from biocontrol.field.settings import Sting
from biocontrol.field.stings.hazard import death_rate
from biocontrol.field.stings.hidden_stage import Seasons, Stage
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.projection.coupled import NO_HOSTS, attack_hazard, wasp_rates, wasp_survival
from biocontrol.projection.driven import (
    Aphids,
    FieldDay,
    Rates,
    breeding_days,
    follow,
    paced_transitions,
)
from biocontrol.projection.settings import CoupledModel, ReleaseSettings

RECENT_WEATHER_DAYS = 14
LEAD_DAYS = 14  # before today, in which the wild parasitoid's hidden stage fills
LONGEST_DAYS_TO_MUMMY = 40
FEWEST_SEASONS = 20


@dataclass(frozen=True)
class ReleaseField:
    """What a release meets in a field, besides its aphids' growth."""

    sting: Sting
    wild_hazard: float  # of a sting, per healthy aphid per day
    celsius: float
    days_to_mummy: float

    @classmethod
    def of(cls, site: SiteSeason, sting: Sting, wild_hazard: float, model: CoupledModel) -> Self:
        celsius, days = model.reference_temperature, sting.days_to_mummy
        if site.weather is not None:
            recent = site.weather.celsius[-24 * RECENT_WEATHER_DAYS :]
            celsius = float(np.clip(recent.mean(), model.coldest, model.warmest))
            if sting.development is not None:
                rate = float(development_rate(sting.development, recent).mean())
                days = 1 / max(rate, 1 / LONGEST_DAYS_TO_MUMMY)
        return cls(sting, wild_hazard, celsius, days)

    def seasons(self, density: Floats) -> Seasons:
        """`density` is days × seasons."""
        log_density, value_lost = np.log(density), np.array([self.sting.value_lost])
        hazard = np.full((len(density) - 1, 1), self.wild_hazard)
        growth = np.diff(log_density, axis=0) + value_lost * hazard
        deaths = death_rate(growth, self.sting.intrinsic_rate)
        stage = Stage(np.arange(len(density)) / self.days_to_mummy, 0)
        return Seasons(stage, log_density, hazard, deaths, value_lost)


class Released(NamedTuple):
    """The released parasitoids and their descendants, a plant."""

    larvae: Floats  # the mummies that they will make on each day from tomorrow
    mummies: Floats
    wasps: Floats


@dataclass(frozen=True)
class Trials:
    cell: Ints  # the release's place in the grid
    season: Ints
    aphids: Aphids
    released: Released

    def only(self, columns: Ints) -> "Trials":
        return Trials(
            self.cell[columns],
            self.season[columns],
            Aphids(*(part.take(columns, axis=-1) for part in self.aphids)),
            Released(*(part.take(columns, axis=-1) for part in self.released)),
        )

    def joined(self, more: "Trials") -> "Trials":
        return Trials(
            np.append(self.cell, more.cell),
            np.append(self.season, more.season),
            Aphids(*map(np.hstack, zip(self.aphids, more.aphids, strict=True))),
            Released(*map(np.hstack, zip(self.released, more.released, strict=True))),
        )


@dataclass(frozen=True)
class Releases:
    """The coupled model's wasps, stinging aphids that otherwise have their field's rates."""

    model: CoupledModel
    field: ReleaseField

    @cached_property
    def _moves(self) -> Floats:
        return paced_transitions(self.model, self.field.sting)

    @cached_property
    def _breeding(self) -> Floats:
        return breeding_days(self._moves, self.field.sting.fertile_days)

    @cached_property
    def _wasp_rates(self) -> tuple[Floats, Floats]:
        return wasp_rates(self.model, np.array(self.field.celsius))

    @cached_property
    def _stages(self) -> slice:
        """Stages that are equally preferred escape equally, which saves much of the work."""
        return slice(1 if len(set(self.model.preference)) == 1 else None)

    def begin(self, day: FieldDay, season: Ints, cell: Ints, number: Floats, stage: str) -> Trials:
        none = np.zeros(len(season))
        larvae = np.zeros((len(day.carrying) - 1, len(season)))
        released = Released(larvae, *((number, none) if stage == "mummies" else (none, number)))
        aphids = Aphids(*(part.take(season, axis=-1) for part in day.aphids))
        return Trials(cell, season, aphids, released)

    def next_day(self, trials: Trials, day: FieldDay) -> Trials:
        model, season, aphids = self.model, trials.season, trials.aphids
        larvae, mummies, wasps = trials.released
        living = aphids.living
        surviving = wasp_survival(model, living)
        healthy_share = 1 - aphids.stung / np.maximum(living, NO_HOSTS)
        searching = model.female_share * surviving * wasps * healthy_share
        rates = model.attack_rate * np.array(model.preference)[self._stages, None]
        own_hazard = attack_hazard(model, rates, searching, living)
        hazard = own_hazard + day.stage_hazard[self._stages].take(season, axis=1)
        victims = aphids.victims(hazard)
        own_victims = (victims * (own_hazard / np.maximum(hazard, NO_HOSTS))).sum(axis=0)

        left = aphids.after_stings(victims, day.carrying, self._breeding)
        added = day.immigrants[season] + day.fertility[season] * left.mothers
        stung_survival = day.stung_survival[season]
        aphids = left.next_day(self._moves, day.survival[season], stung_survival, added)

        mummifying = np.concatenate([1 - day.carrying[:1], day.carrying[:-1] - day.carrying[1:]])
        coming = mummifying * own_victims
        coming[:-1] += larvae
        coming *= stung_survival
        longevity, emerging = self._wasp_rates
        wasps = wasps * np.minimum(surviving * longevity, 1) + emerging * mummies
        released = Released(coming[1:], mummies * (1 - emerging) + coming[0], wasps)
        return Trials(trials.cell, season, aphids, released)


def _share_saved(
    releases: Releases, settings: ReleaseSettings, days: list[FieldDay], above: Bools, level: float
) -> Floats:
    """Release days × numbers. `above` has a row for the end of each of `days`, and marks the
    seasons that are then over `level` without a release. A release is tested only there."""
    first_above = above.argmax(axis=0)
    last_above = len(above) - 1 - above[::-1].argmax(axis=0)
    numbers = np.array(settings.numbers)
    releasing = np.flatnonzero(numbers)
    saved = np.zeros(len(settings.days) * len(numbers))
    trials, undecided = None, np.zeros(0, bool)
    for today, day in enumerate(days):
        if today in settings.days and len(in_time := np.flatnonzero(first_above >= today)):
            column, season = np.tile(releasing, len(in_time)), in_time.repeat(len(releasing))
            cell = settings.days.index(today) * len(numbers) + column
            new = releases.begin(day, season, cell, numbers[column], settings.stage)
            trials = trials.joined(new) if trials else new
            undecided = np.append(undecided, np.ones(len(cell), bool))
        if trials is None or not len(undecided):
            continue
        trials = releases.next_day(trials, day)
        undecided &= ~above[today, trials.season] | (trials.aphids.living <= level)
        safe = undecided & (last_above[trials.season] == today)
        saved += np.bincount(trials.cell[safe], minlength=len(saved))
        undecided &= ~safe
        if undecided.mean() < 0.8:  # dropping the settled trials costs a copy
            trials, undecided = trials.only(np.flatnonzero(undecided)), undecided[undecided]
    return as_floats(saved.reshape(len(settings.days), -1) / above.shape[1])


def field_release_grid(
    model: CoupledModel,
    settings: ReleaseSettings,
    field: ReleaseField,
    density: Floats,
    today: int,
    counted: Bools,
    level: float,
) -> Floats:
    """Release days × numbers: the chance of staying under `level` on every `counted` day.

    `density` holds the possible seasons (draws × days), and `today` is the day of the outlook.
    """
    above = (density > level) & counted
    chance = np.full((len(settings.days), len(settings.numbers)), 1 - above.any(axis=1).mean())
    # Only a season that has yet to pass the level can be changed.
    changeable = above.any(axis=1) & ~above[:, : today + 1].any(axis=1)
    if not changeable.any():
        return chance
    wanted = max(math.ceil(settings.draws * changeable.mean()), FEWEST_SEASONS)
    excess = np.where(counted, np.log(density[changeable] / level), 0)[:, today + 1 :]
    needed = (excess / np.arange(1, excess.shape[1] + 1)).max(axis=1)  # hazard, from today on
    chosen = _spread(np.flatnonzero(changeable)[np.argsort(needed)], wanted)
    start, end = max(today - LEAD_DAYS, 0), np.flatnonzero(above[chosen].any(axis=0))[-1] + 1
    releases, sting = Releases(model, field), field.sting
    seasons = field.seasons(density[chosen, start:end].T.copy())
    days = list(follow(model, sting, Rates.of(seasons, sting)))[today - start :]
    saved = _share_saved(releases, settings, days, above[chosen, today + 1 : end].T, level)
    return as_floats(chance + changeable.mean() * saved)


def _spread(ordered: Ints, wanted: int) -> Ints:
    """Evenly from the easiest season to save to the hardest: steadier than a random few."""
    wanted = min(wanted, len(ordered))
    return ordered[(2 * np.arange(wanted) + 1) * len(ordered) // (2 * wanted)]
