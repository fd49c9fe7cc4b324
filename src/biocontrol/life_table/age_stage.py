"""The cohort as moves between age-stage cells: its schedules, and projection through them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from biocontrol.core.arrays import Floats, Ints, as_floats, ratio, totals
from biocontrol.inputs.cohorts.records import DEAD, Cohort


@dataclass(frozen=True)
class AgeStageTable:
    """Arrays are ages × stages. `weights` says how many times each individual counts."""

    cohort: Cohort
    weights: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.cohort.stage.shape[1], len(self.cohort.stages)

    @property
    def _cell(self) -> Ints:
        return np.asarray(self.cohort.stage + self.shape[1] * np.arange(self.shape[0]))

    def total(self, values: Floats | float) -> Floats:
        alive = self.cohort.stage != DEAD
        weighted = np.broadcast_to(self.weights[:, None] * values, alive.shape)
        by_cell = totals(self._cell[alive], weighted[alive], self.shape[0] * self.shape[1])
        return by_cell.reshape(self.shape)

    @cached_property
    def count(self) -> Floats:
        return self.total(1.0)

    @property
    def sxj(self) -> Floats:
        return as_floats(self.count / self.weights.sum())

    @cached_property
    def fxj(self) -> Floats:
        return ratio(self.total(self.cohort.offspring), self.count)

    @cached_property
    def cxj(self) -> Floats:
        prey = np.nan if self.cohort.prey is None else self.cohort.prey
        return ratio(self.total(prey), self.count)

    @cached_property
    def moves(self) -> Floats:
        """P(j → k at age x), as x × j × k."""
        ages, stages = self.shape
        individual, age = np.nonzero(self.cohort.stage[:, 1:] != DEAD)
        link = self._cell[individual, age] * stages + self.cohort.stage[individual, age + 1]
        moved = totals(link, self.weights[individual], ages * stages**2)
        return ratio(moved.reshape(ages, stages, stages), self.count[..., None])

    def _expected_future(self, now: Floats, discount: float) -> Floats:
        value = np.zeros((self.shape[0] + 1, self.shape[1]))
        for age in reversed(range(self.shape[0])):
            value[age] = now[age] + discount * self.moves[age] @ value[age + 1]
        return value[:-1]

    def exj(self) -> Floats:
        """Days still to live: exj = 1 + Σk P(j→k) e(x+1, k), in censuses."""
        return self._expected_future(as_floats(self.count > 0) * self.cohort.interval, 1)

    def vxj(self, r: float) -> Floats:
        """vxj = fxj + Σk P(j→k) v(x+1, k) / λ."""
        return self._expected_future(self.fxj, np.exp(-r * self.cohort.interval))

    def stable(self, r: float) -> Floats:
        """The stable age-stage distribution, in proportion to sxj exp(−r x)."""
        exponent = -r * self.cohort.ages[:, None]
        weighted = self.sxj * np.exp(exponent - exponent.max())
        return as_floats(weighted / weighted.sum())

    def entering(self, stage: int) -> Floats:
        """One individual that has just entered a stage, spread over the ages of entry."""
        first = np.diff(self.cohort.stage, prepend=DEAD, axis=1) != 0
        entries = self.total(as_floats(first & (self.cohort.stage == stage)))
        return as_floats(entries / (entries.sum() or np.nan))

    def project(self, start: dict[int, float], steps: int) -> Floats:
        """For each census: the number in each stage, their total, and the prey eaten a day."""
        return as_floats(project_tables([self], start, steps)[0])


def project_tables(tables: Sequence[AgeStageTable], start: dict[int, float], steps: int) -> Floats:
    """`AgeStageTable.project` for each weighting of one cohort, on a new first axis."""
    cohort, stages = tables[0].cohort, tables[0].shape[1]
    # Only the cells that someone lived in, and the moves that someone made, are carried.
    whole = AgeStageTable(cohort, np.ones(len(cohort.stage)))
    age, stage = cells = np.nonzero(whole.count)
    place = np.zeros(whole.shape, int)
    place[cells] = np.arange(len(age))
    from_age, from_stage, to_stage = links = np.nonzero(whole.moves)
    source, target = place[from_age, from_stage], place[from_age + 1, to_stage]
    arrivals = sparse.eye_array(len(age), format="csr")[:, target]

    # A row for each cell or move, and a column for each table.
    fxj = np.column_stack([table.fxj[cells] for table in tables])
    cxj = np.column_stack([table.cxj[cells] for table in tables])
    moves = np.column_stack([table.moves[links] for table in tables])
    newborn = np.column_stack([table.count[cells] for table in tables]) * (age == 0)[:, None]
    newborn /= newborn.sum(axis=0)
    numbers = np.zeros(fxj.shape)
    for first_stage, n in start.items():
        numbers += n * np.column_stack([table.entering(first_stage)[cells] for table in tables])

    in_stage, series = as_floats(stage == np.arange(stages)[:, None]), []
    for _ in range(steps + 1):
        eaten = (numbers * cxj).sum(axis=0) / cohort.interval
        series.append(np.vstack([in_stage @ numbers, numbers.sum(axis=0), eaten]))
        numbers = arrivals @ (moves * numbers[source]) + newborn * (numbers * fxj).sum(axis=0)
    return np.array(series).transpose(2, 0, 1)
