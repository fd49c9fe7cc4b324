"""What a site's mummies and dissections show of its hidden stage."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from scipy import special

from biocontrol.core.arrays import Bools, Floats, as_floats, interpolation_matrix, midpoints
from biocontrol.field.density import within_visit_theta
from biocontrol.field.published.mummification import Collections
from biocontrol.field.stings.hidden_stage import Seasons
from biocontrol.field.stings.precision import times
from biocontrol.inputs.field.records import Dissections, SiteSeason, Survey

Basis = Literal["mummies", "dissections", "both"]
# A dissection further than this from the first or last count has no curve to stand on.
DISSECTION_REACH = 7.0
# The error of any one sample beyond chance, on the log or logit scale.
SAMPLE_SD = 0.1
FEWEST_EXPECTED = 1e-6


def modelled_visits(survey: Survey) -> Bools:
    """From the first visit with aphids to the one after the last, and at least two.

    Outside them there are no aphids to sting, and the hazard would be its prior alone.
    """
    visit, occupied = np.arange(len(survey.time)), np.flatnonzero(survey.aphids)
    if not len(occupied):
        return np.ones(len(visit), bool)
    first, last = min(int(occupied[0]), len(visit) - 2), int(occupied[-1]) + 1
    return (visit >= first) & (visit <= last)


def usable_dissections(site: SiteSeason) -> Dissections:
    found, time = site.dissections, site.survey.time[modelled_visits(site.survey)]
    if found is None:
        return Dissections(np.zeros(0), np.zeros(0), np.zeros(0))
    near = (found.time >= time[0] - DISSECTION_REACH) & (found.time <= time[-1] + DISSECTION_REACH)
    used = near & (found.dissected > 0)
    return Dissections(found.time[used], found.dissected[used], found.parasitised[used])


@dataclass(frozen=True)
class Evidence:
    """Predictions are ln mummies for each collection, then the logit of each dissection's share."""

    mummies: Floats
    plants_watched: Floats  # for each collection (rows) and day, less what sprays killed
    clumping: Floats  # the squared coefficient of variation of each collection, beyond Poisson
    dissections: Dissections
    to_dissections: Floats  # interpolates from the days' edges

    @classmethod
    def of(
        cls, site: SiteSeason, collections: tuple[Collections, ...], used: Bools, edges: Floats
    ) -> Self:
        """Of the mummies, only those of the visits `used`."""
        survey, dissections = site.survey, usable_dissections(site)
        mummies, watched, plants = _pooled(survey, collections, edges)
        looked = watched.any(axis=1) & used
        rows = survey.by_visit(np.ones(len(survey.samples.rows))) * plants / survey.plants
        clumping = 1 / (within_visit_theta(survey) * np.maximum(rows[looked], 1)) + SAMPLE_SD**2
        unsprayed = np.exp(-survey.sprays.mortality(midpoints(edges)))
        to_dissections = interpolation_matrix(edges, dissections.time).T
        return cls(
            mummies[looked], watched[looked] * unsprayed, clumping, dissections, to_dissections
        )

    @property
    def basis(self) -> Basis | None:
        if len(self.dissections.time):
            return "both" if len(self.mummies) else "dissections"
        return "mummies" if len(self.mummies) else None

    @property
    def found(self) -> float:
        """All the parasitoids seen."""
        return float(self.mummies.sum() + self.dissections.parasitised.sum())

    def predict(self, seasons: Seasons, log_counted: Floats) -> Floats:
        """`log_counted` is ln of the share of mummies that last until they are counted."""
        parts = []
        if len(self.mummies):
            expected = times(self.plants_watched, seasons.mummies_formed)
            parts.append(np.log(expected + FEWEST_EXPECTED) + log_counted)
        if len(self.dissections.time):
            share = seasons.share_detected(self.to_dissections)
            parts.append(special.logit(np.clip(share, 1e-9, 1 - 1e-4)))
        return np.concatenate(parts)

    def score(self, predicted: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood's derivative in each prediction, and its Fisher information."""
        mean, share = self._means(predicted)
        dissected = self._effective_dissected
        inflation = 1 + mean * self.clumping  # the variance ÷ the mean
        observed_share = self.dissections.parasitised / self.dissections.dissected
        score = [(self.mummies - mean) / inflation, dissected * (observed_share - share)]
        information = [mean / inflation, dissected * share * (1 - share)]
        return np.concatenate(score), np.concatenate(information)

    def log_likelihood(self, predicted: Floats) -> float:
        """Negative binomial and binomial, without their constants."""
        mean, share = self._means(predicted)
        size = 1 / self.clumping
        mummies = self.mummies * np.log(mean) - (self.mummies + size) * np.log1p(mean / size)
        observed = self.dissections.parasitised / self.dissections.dissected
        each = observed * np.log(share) + (1 - observed) * np.log1p(-share)
        return float(mummies.sum() + self._effective_dissected @ each)

    def _means(self, predicted: Floats) -> tuple[Floats, Floats]:
        collections = len(self.mummies)
        return np.exp(predicted[:collections]), as_floats(special.expit(predicted[collections:]))

    @cached_property
    def _effective_dissected(self) -> Floats:
        dissected, parasitised = self.dissections.dissected, self.dissections.parasitised
        return dissected / (1 + SAMPLE_SD**2 * parasitised * (1 - parasitised / dissected))


def _pooled(
    survey: Survey, collections: tuple[Collections, ...], edges: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each visit's mummies, plants watched by day and plants searched, for all species as one."""
    visits = len(survey.time)
    mummies, plants = np.zeros(visits), np.zeros(visits)
    watched = np.zeros((visits, len(edges) - 1))
    everything = math.fsum(each.total.sum() + 1 for each in collections)
    for each in collections:
        share = (each.total.sum() + 1) / everything
        window = np.diff(np.clip(edges, each.window_start[:, None], each.window_end[:, None]))
        mummies += np.where(each.plants > 0, each.total, 0)
        watched += share * each.plants[:, None] * window
        plants += share * each.plants
    return mummies, watched, plants
