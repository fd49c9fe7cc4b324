"""The host's stage matrix, driven by one field's fitted growth, deaths and hazard of a sting.

Arrays have a row for each host stage or day, and a column for each possible season. Where
several fields are run together, they have an axis between those two.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, ratio
from biocontrol.field.settings import Sting
from biocontrol.field.stings.hidden_stage import Seasons
from biocontrol.matrix.analysis import generation_time
from biocontrol.projection.settings import CoupledModel

# Offspring an adult a day. Growth that would need more is taken to be by immigrants.
MOST_BIRTHS = 15.0
MOST_APHIDS = 1e100
SETTLING_DAYS = 200


def paced_transitions(model: CoupledModel, sting: Sting) -> Floats:
    """The model's transitions, quickened or slowed towards the sting's generation time."""
    moves = np.array(model.transitions)
    surviving = moves[-1, -1] if model.fertility_includes_survival else 1
    pace = generation_time(moves, surviving * model.fecundity) / sting.generation_days
    if not pace > 0:  # the matrix has no generation time of its own
        return moves
    pace_of_stage = np.minimum(pace, 1 / np.maximum(1 - moves.diagonal(), 1e-12))
    still = np.eye(len(moves))
    return as_floats(np.maximum(still + (moves - still) * pace_of_stage, 0))


def _product(matrix: Floats, by_stage: Floats) -> Floats:
    """Each field is multiplied by itself, so that its rounding does not depend on the others."""
    if by_stage.ndim == 2:
        return matrix @ by_stage
    return (matrix @ by_stage.swapaxes(0, 1)).swapaxes(0, 1)


def _founders(moves: Floats, growth: Floats) -> Floats:
    """The stages' shares in a population whose births have long risen by `growth` a day."""
    ages = np.eye(len(moves), 1)  # a cohort's stages, with a column for each day of its life
    while ages.shape[1] < SETTLING_DAYS:
        ages = np.hstack([ages, np.linalg.matrix_power(moves, ages.shape[1]) @ ages])
    births = np.exp(np.multiply.outer(-np.arange(SETTLING_DAYS), np.clip(growth, 0, 1)))
    stages = _product(ages[:, :SETTLING_DAYS], births)
    return as_floats(stages / stages.sum(axis=0))


def breeding_days(moves: Floats, fertile_days: float) -> Floats:
    """Adult-days of breeding on each day from a midday sting (rows), by the stage stung."""
    days = math.ceil(fertile_days + 0.5)
    fertile = np.diff(np.minimum(np.arange(days + 1) - 0.5, fertile_days))
    adult = np.array([np.linalg.matrix_power(moves, day)[-1] for day in range(days)])
    return as_floats(fertile[:, None] * adult)


class Aphids(NamedTuple):
    """A population at the start of a day."""

    healthy: Floats  # by stage
    newborn: Floats  # yesterday's, who are among the first stage
    stung: Floats  # the living that carry a parasitoid
    # What those will add on each day to come, if they do not die first.
    stung_later: Floats  # to the living, from tomorrow
    stung_mothers: Floats  # to the breeding adults, from today

    @property
    def living(self) -> Floats:
        return as_floats(self.healthy.sum(axis=0) + self.stung)

    @property
    def mothers(self) -> Floats:
        return as_floats(self.healthy[-1] + self.stung_mothers[0])

    def victims(self, stage_hazard: Floats) -> Floats:
        """A day's stings by stage. The newborn also run the risk of their first half day."""
        escaping = np.exp(-stage_hazard)
        victims = self.healthy * (1 - escaping)
        victims[0] += self.newborn * (1 - np.sqrt(escaping[0])) * escaping[0]
        return as_floats(victims)

    def after_stings(self, victims: Floats, carrying: Floats, breeding: Floats) -> "Aphids":
        """`carrying` is the share of them not mummified on each day from tomorrow."""
        later = carrying * victims.sum(axis=0)
        later[: len(self.stung_later)] += self.stung_later
        mothers = carrying[: len(breeding)] * _product(breeding, victims)
        mothers[: len(self.stung_mothers)] += self.stung_mothers
        return Aphids(self.healthy - victims, self.newborn, self.stung, later, mothers)

    def next_day(
        self, moves: Floats, survival: Floats, stung_survival: Floats, added: Floats
    ) -> "Aphids":
        healthy = survival * _product(moves, self.healthy)
        healthy[0] += added
        later = stung_survival * self.stung_later
        return Aphids(healthy, added, later[0], later[1:], survival * self.stung_mothers[1:])


class FieldDay(NamedTuple):
    """A field's aphids at the start of a day, and the rates that take them to the next."""

    aphids: Aphids
    stage_hazard: Floats  # of a sting
    carrying: Floats  # the share of the day's stung that is not mummified, from tomorrow on
    survival: Floats  # beside the matrix's own deaths from old age
    stung_survival: Floats  # with those
    fertility: Floats
    immigrants: Floats
    tomorrow: Aphids


class Rates(NamedTuple):
    """What the matrix takes from a field's seasons. The first axis is the day."""

    log_density: Floats
    hazard: Floats
    deaths: Floats
    carrying: Floats  # see `FieldDay`

    @classmethod
    def of(cls, seasons: Seasons, sting: Sting) -> "Rates":
        reach = max(seasons.stage.longest, math.ceil(sting.fertile_days + 0.5))
        day = np.arange(len(seasons.hazard))[:, None]
        padded = np.vstack([seasons.stage.carrying, np.zeros((reach, len(day)))])
        carrying = padded[day + 1 + np.arange(reach), day, None]
        return cls(seasons.log_density, seasons.hazard, seasons.deaths, carrying)


def _side_by_side(fields: Sequence[Floats]) -> Floats:
    """With an axis for the field before the last. The shorter are filled up with zeros."""
    *rows, seasons = np.max([each.shape for each in fields], axis=0)
    together = np.zeros((*rows, len(fields), seasons))
    for place, each in enumerate(fields):
        together[..., place, :][tuple(map(slice, each.shape))] = each
    return together


def _stage_hazard(aphids: Aphids, preference: Floats, hazard: Floats) -> Floats:
    at_risk = aphids.healthy.copy()
    at_risk[0] += aphids.newborn / 2
    preferred = _product(preference[None], at_risk)[0]
    return np.multiply.outer(preference, ratio(hazard * at_risk.sum(axis=0), preferred))


def follow(model: CoupledModel, sting: Sting, rates: Rates) -> Iterator[FieldDay]:
    """Each day's fertility and survival are those that keep the living on the field's curve."""
    moves, preference = paced_transitions(model, sting), np.array(model.preference)
    breeding, curve = breeding_days(moves, sting.fertile_days), np.exp(rates.log_density)
    staying = moves.sum(axis=0, keepdims=True)
    first_growth = rates.log_density[1] - rates.log_density[0] + rates.deaths[0]
    none = np.zeros((rates.carrying.shape[1], *curve.shape[1:]))
    founders = curve[0] * _founders(moves, first_growth)
    aphids = Aphids(founders, none[0], none[0], none[1:], none[1 : len(breeding)])

    for day, (hazard, carrying) in enumerate(zip(rates.hazard, rates.carrying, strict=True)):
        stage_hazard = _stage_hazard(aphids, preference, hazard)
        left = aphids.after_stings(aphids.victims(stage_hazard), carrying, breeding)

        # The fitted deaths include those of old age, which the matrix has already.
        unaged = ratio(_product(staying, aphids.healthy)[0], aphids.healthy.sum(axis=0))
        survivors = _product(staying, left.healthy)[0] + unaged * left.stung_later[0]
        survival = np.exp(-rates.deaths[day]) / np.maximum(unaged, 1e-12)
        survival = np.minimum(np.minimum(survival, 1), curve[day + 1] / (survivors + 1e-300))
        stung_survival, mothers = survival * unaged, left.mothers
        added = np.maximum(curve[day + 1] - survival * survivors, 0)
        births = np.minimum(added, MOST_BIRTHS * mothers)
        tomorrow = left.next_day(moves, survival, stung_survival, added)
        found = survival, stung_survival, ratio(births, mothers), added - births
        yield FieldDay(aphids, stage_hazard, carrying, *found, tomorrow)
        aphids = tomorrow


def drive(
    model: CoupledModel, sting: Sting, fields: Sequence[Seasons], starts: Sequence[int]
) -> list[tuple[Floats, Floats]]:
    """Each field's living aphids with the parasitoid and without, at each edge from its start on.

    The second have the same rates and no stings. Every aphid alive at the start counts as healthy.
    The fields must have equally many seasons.
    """
    moves = paced_transitions(model, sting)
    parts = zip(*(Rates.of(seasons, sting) for seasons in fields), strict=True)
    rates, ends = Rates(*map(_side_by_side, parts)), [len(each.log_density) for each in fields]
    with_it, without = np.zeros((2, *rates.log_density.shape))
    free = np.zeros((len(moves), *with_it.shape[1:]))
    for today, day in enumerate(follow(model, sting, rates)):
        if today in starts:
            starting, first = np.equal(starts, today), day.aphids
            all_healthy = first.healthy * ratio(first.living, first.healthy.sum(axis=0))
            free[:, starting] = all_healthy[:, starting]
            with_it[today, starting] = without[today, starting] = first.living[starting]
        newcomers = day.immigrants + day.fertility * free[-1]
        free = day.survival * _product(moves, free)
        free[0] = np.minimum(free[0] + newcomers, MOST_APHIDS)
        with_it[today + 1], without[today + 1] = day.tomorrow.living, free.sum(axis=0)
    return [
        (with_it[start:end, place], without[start:end, place])
        for place, (start, end) in enumerate(zip(starts, ends, strict=True))
    ]
