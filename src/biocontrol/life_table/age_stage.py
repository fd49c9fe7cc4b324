"""The cohort as moves between age-stage cells: its schedules, and projection through them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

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

    @cached_property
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

    def step(self, numbers: Floats) -> Floats:
        """The population one census later."""
        born = (numbers * self.fxj).sum() * self.count[0] / self.count[0].sum()
        return np.vstack([born, np.einsum("xj,xjk->xk", numbers[:-1], self.moves[:-1])])

    def project(self, start: dict[int, float], steps: int) -> Floats:
        """For each census: the number in each stage, their total, and the prey eaten a day."""
        numbers = np.zeros(self.shape)
        for stage, n in start.items():
            numbers += n * self.entering(stage)
        series = []
        for _ in range(steps + 1):
            eaten = (numbers * self.cxj).sum() / self.cohort.interval
            series.append([*numbers.sum(axis=0), numbers.sum(), eaten])
            numbers = self.step(numbers)
        return np.array(series)
