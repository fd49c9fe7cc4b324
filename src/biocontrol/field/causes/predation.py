"""A predator's hazard: h = predators × the aphids that each eats in a day ÷ aphids.

With N aphids a plant, each eats consumption × N / (N + half_saturation), a type II response.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, interpolation_matrix, midpoints, quadrature
from biocontrol.core.days import list_dates
from biocontrol.core.notes import Note
from biocontrol.core.wording import PESTS, UNITS
from biocontrol.field.common_notes import few_enemies
from biocontrol.field.density import SmoothDensity, smooth_density
from biocontrol.field.published.hazard import IMPLAUSIBLE_HAZARD, day_bins
from biocontrol.field.settings import Predator
from biocontrol.inputs.field.records import EnemyCounts, Survey

FEW_PREDATORS = 30
HELD_DAYS = 7  # how long the last count stands
# Kills that need a predator to clear over a plant a day: above the first −ln γ they get a warning.
# Above the second, and at a hazard that would halve the aphids daily, they are not believed.
DOUBTFUL_KILLS, INCREDIBLE_KILLS = 0.1, 1.5


@dataclass(frozen=True)
class PredationEstimator:
    survey: Survey
    counts: EnemyCounts
    predator: Predator
    density: SmoothDensity
    aphids: Floats  # a plant, on each day
    bins: Floats  # column d marks the days pooled for day d; empty beyond the counts

    @classmethod
    def of(cls, survey: Survey, counts: EnemyCounts, predator: Predator) -> Self:
        days, density = survey.days, smooth_density(survey)
        nodes, _ = quadrature(days)
        aphids = np.maximum(np.exp(density.log_density(nodes)).reshape(-1, 2).mean(axis=1), 1e-9)
        midday = midpoints(days)
        counted = (midday >= counts.time[0]) & (midday <= counts.time[-1] + HELD_DAYS)
        plants = np.interp(midday, survey.time, survey.plants)
        bins = day_bins(np.where(counted, aphids * plants, 0)) * np.outer(counted, counted)
        return cls(survey, counts, predator, density, aphids, bins)

    def estimate(self) -> Floats:
        """Aphids eaten per aphid per day."""
        return self._hazard(self.counts.count, self.aphids)

    def resample(self, errors: Floats, theta: float, rng: np.random.Generator) -> Floats:
        """A hazard for each row of `errors`, the visits' sampling errors in standard deviations."""
        counts = self.counts.count
        drawn = rng.standard_gamma(counts, (len(errors), len(counts)))
        factors = self.density.daily_factors(self.survey, errors, theta)
        return self._hazard(drawn, self.aphids * factors)

    def _hazard(self, count: Floats, aphids: Floats) -> Floats:
        assert self.predator.consumption is not None
        half_saturation = self.predator.half_saturation or 0
        eaten_each = self.predator.consumption * aphids / (aphids + half_saturation)
        eaten = (count / self.counts.plants) @ self._interpolation * eaten_each
        return as_floats(eaten @ self.bins / np.maximum(aphids @ self.bins, 1e-300))

    @cached_property
    def _interpolation(self) -> Floats:
        """From predators a plant at the counts, to those on each day.

        Predators may stay level or multiply with their prey, and a line between two counts would
        overstate the second as much as a line through predators per aphid would the first. Halfway
        between the two, the error is a quarter. Across a spray, all the change is at the spray.
        """
        counted, midday, sprays = self.counts.time, midpoints(self.survey.days), self.survey.sprays
        weights = interpolation_matrix(counted, midday)
        same_side = sprays.mortality(counted)[:, None] == sprays.mortality(midday)
        weights = np.where((weights * same_side).any(axis=0), weights * same_side, weights)
        then, now = (
            self.density.log_density(time) + sprays.mortality(time)
            for time in (np.clip(counted, *self.survey.time[[0, -1]]), midday)
        )
        return as_floats(weights / weights.sum(axis=0) * np.exp((now - then[:, None]) / 2))

    def _kills_among_few(self, least_hazard: float) -> float:
        """−ln γ up to the highest count, on days with fewer aphids a plant than a predator eats."""
        assert self.predator.consumption is not None
        if self.predator.half_saturation is not None:
            return 0
        survey, hazard = self.survey, self.estimate()
        rising = survey.days[:-1] < survey.time[survey.density.argmax()]
        counted = rising & (self.aphids < self.predator.consumption) & (hazard > least_hazard)
        return float(hazard[counted].sum())

    @property
    def credible(self) -> bool:
        return self._kills_among_few(IMPLAUSIBLE_HAZARD) < INCREDIBLE_KILLS

    @property
    def doubtful(self) -> bool:
        return self._kills_among_few(0) > DOUBTFUL_KILLS

    def notes(self) -> Iterator[Note]:
        counts, visits = self.counts, self.survey.time
        lacking = visits[~np.isin(np.floor(visits), np.floor(counts.time))]
        inside = (lacking > counts.time[0]) & (lacking < counts.time[-1])
        if inside.any():
            yield _gaps(
                f"It has no count on {list_dates(lacking[inside])}, where its numbers are "
                "interpolated."
            )
        if not inside.all():
            yield _gaps(
                f"It has no count on {list_dates(lacking[~inside])}. It is taken to eat "
                f"nothing before its first count, or from {HELD_DAYS} days after its last."
            )
        if self.doubtful:
            yield Note(
                "predator_overstated",
                "caution",
                f"It is taken to eat its fill even on {UNITS} with fewer {PESTS} than that, which "
                "overstates its effect.",
                "Give it a half_saturation under field.predators in the config.",
                "A predator's effect is overstated",
            )
        if counts.count.sum() < FEW_PREDATORS:
            yield few_enemies(f"Its γ rests on few predators ({counts.count.sum():.0f}).")


def _gaps(text: str) -> Note:
    advice = "Enter 0 for the visits at which none was found."
    return Note("enemy_gaps", "caution", text, advice, "An enemy's counts have gaps")
