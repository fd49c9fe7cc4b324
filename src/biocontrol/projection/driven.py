"""The host's stage matrix, driven by one field's fitted growth, deaths and hazard of a sting.

Arrays have a row for each host stage or day, and a column for each possible season.
"""

import math
from collections.abc import Iterator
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


def _founders(moves: Floats, growth: Floats) -> Floats:
    """The stages' shares in a population whose births have long risen by `growth` a day."""
    cohort, ages = np.eye(len(moves))[0], []
    for _ in range(SETTLING_DAYS):
        ages.append(cohort)
        cohort = moves @ cohort
    stages = np.array(ages).T @ np.exp(-np.arange(SETTLING_DAYS)[:, None] * np.clip(growth, 0, 1))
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
        later = carrying[:, None] * victims.sum(axis=0)
        later[: len(self.stung_later)] += self.stung_later
        mothers = (carrying[: len(breeding), None] * breeding) @ victims
        mothers[: len(self.stung_mothers)] += self.stung_mothers
        return Aphids(self.healthy - victims, self.newborn, self.stung, later, mothers)

    def next_day(
        self, moves: Floats, survival: Floats, stung_survival: Floats, added: Floats
    ) -> "Aphids":
        healthy = survival * (moves @ self.healthy)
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


def _stage_hazard(aphids: Aphids, preference: Floats, hazard: Floats) -> Floats:
    at_risk = aphids.healthy.copy()
    at_risk[0] += aphids.newborn / 2
    return preference[:, None] * ratio(hazard * at_risk.sum(axis=0), preference @ at_risk)


def follow(model: CoupledModel, sting: Sting, seasons: Seasons) -> Iterator[FieldDay]:
    """Each day's fertility and survival are those that keep the living on the field's curve."""
    moves, preference = paced_transitions(model, sting), np.array(model.preference)
    breeding, curve = breeding_days(moves, sting.fertile_days), seasons.density
    reach = max(seasons.stage.longest, len(breeding))
    carrying_by_day = np.pad(seasons.stage.carrying, ((0, reach), (0, 0)))
    first_growth = seasons.log_density[1] - seasons.log_density[0] + seasons.deaths[0]
    none = np.zeros((reach, curve.shape[1]))
    founders = curve[0] * _founders(moves, first_growth)
    aphids = Aphids(founders, none[0], none[0], none[1:], none[1 : len(breeding)])

    for day, hazard in enumerate(seasons.hazard):
        stage_hazard = _stage_hazard(aphids, preference, hazard)
        carrying = carrying_by_day[day + 1 : day + 1 + reach, day]
        left = aphids.after_stings(aphids.victims(stage_hazard), carrying, breeding)

        # The fitted deaths include those of old age, which the matrix has already.
        unaged = ratio(moves.sum(axis=0) @ aphids.healthy, aphids.healthy.sum(axis=0))
        survivors = moves.sum(axis=0) @ left.healthy + unaged * left.stung_later[0]
        survival = np.exp(-seasons.deaths[day]) / np.maximum(unaged, 1e-12)
        survival = np.minimum(np.minimum(survival, 1), curve[day + 1] / (survivors + 1e-300))
        added = np.maximum(curve[day + 1] - survival * survivors, 0)
        births = np.minimum(added, MOST_BIRTHS * left.mothers)
        tomorrow = left.next_day(moves, survival, survival * unaged, added)
        rates = survival, survival * unaged, ratio(births, left.mothers), added - births
        yield FieldDay(aphids, stage_hazard, carrying, *rates, tomorrow)
        aphids = tomorrow


def drive(model: CoupledModel, sting: Sting, seasons: Seasons, start: int) -> tuple[Floats, Floats]:
    """Living aphids with the parasitoid and without it, at each edge from `start` on.

    The second have the same rates and no stings. Every aphid alive at `start` counts as healthy.
    """
    moves = paced_transitions(model, sting)
    days = list(follow(model, sting, seasons))
    first = days[start].aphids
    free = first.healthy * ratio(first.living, first.healthy.sum(axis=0))
    with_it, without = [first.living], [first.living]
    for day in days[start:]:
        newcomers = day.immigrants + day.fertility * free[-1]
        free = day.survival * (moves @ free)
        free[0] = np.minimum(free[0] + newcomers, MOST_APHIDS)
        with_it.append(day.tomorrow.living)
        without.append(free.sum(axis=0))
    return np.array(with_it), np.array(without)
