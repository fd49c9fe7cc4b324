"""Fit the ensemble's weights and errors to hindcasts of the study's own visits.

Each hindcast uses only what was known on its date, so the track record is out of sample.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, totals
from biocontrol.inputs.field.records import HALF_AN_APHID
from biocontrol.outlook import errors, weights
from biocontrol.outlook.calibration import learn_odds_factor
from biocontrol.outlook.cases import Cases, cases_of
from biocontrol.outlook.members import regression
from biocontrol.outlook.prior import Prior, learn_prior
from biocontrol.outlook.series import Series
from biocontrol.outlook.settings import PriorSettings
from biocontrol.outlook.tables import MEMBERS
from biocontrol.outlook.track_record import NO_RECORD, crps, track_record

MOST_VISITS = 2500  # a larger study is replayed from an even sample of its site-seasons
SAME_DAY_CORRELATION = 0.3  # of errors at different sites, which share their weather
RELEARNING = 1.25  # the replay's prior is learnt again when the seasons have grown so much


@dataclass(frozen=True)
class Ensemble:
    prior: Prior
    effects: Floats  # the regression's
    support: Floats  # see `weights.first_support`
    persistence_surprise: float
    track_record: tuple[dict[str, Any], ...] = NO_RECORD
    member_crps: tuple[float, ...] = (math.nan,) * len(MEMBERS)
    odds_factor: float = 1.0  # on every chance

    @property
    def weights(self) -> Floats:
        """Of the members, in a new field."""
        return weights.choose(self.support)[0]

    def for_field(self, series: Series) -> tuple[Floats, Floats]:
        """The members' weights and the surprises, once the field's own visits are counted too."""
        cases = cases_of(series, [self.prior] * len(series.time))
        own = weights.log_scores(cases, *cases.members(self.effects)).sum(axis=0)
        return weights.choose(self.support + own)


def fit_ensemble(series: Iterable[Series], settings: PriorSettings) -> Ensemble:
    """From every site-season known on a date, finished or not, in any order."""
    study = sorted(series, key=lambda each: (each.time[0], each.site, each.season))
    prior = learn_prior((each.curve for each in study if each.curve), settings)
    first_support = weights.first_support(_source(prior, settings))
    cases, learnt = _replayed(study, settings)
    if cases is None or not len(cases.lead):
        walk = float(weights.persistence_surprise(np.zeros(1)))
        return Ensemble(prior, np.zeros(len(regression.EFFECT_SD) + 1), first_support, walk)

    # The regression member, refitted at each date.
    history = _History(cases)
    change, variance = cases.observed - cases.level, cases.level_variance + cases.clumping
    evidence = regression.evidence(cases.predictors, cases.lead, change, variance)
    effects = regression.effects(history.totals(evidence * cases.share[:, None, None]))
    mean, sd = cases.members(effects[history.known])

    # Each hindcast's weights: from the study's and its own site's scores up to its date.
    scores = weights.log_scores(cases, mean, sd)
    support = weights.study_support(history.totals(scores), history.totals(cases.share))
    support_then = support[history.known] + _own_totals(cases, scores)
    support_then += np.where(
        (cases.made >= learnt)[:, None, None, None],
        first_support,
        weights.first_support("chosen" if settings.prior_chosen else "default"),
    )
    mix, surprises = weights.choose(support_then)
    forecast = cases.ensemble(*weights.blend(mix.T, mean, sd), *surprises.T)

    # The rivals: persistence, and each member alone.
    null_scores = cases.log_score(cases.persistence(weights.SURPRISES[:, None])).T
    null_surprise = weights.persistence_surprise(history.totals(null_scores))
    null = cases.persistence(null_surprise[history.known])
    alone = (
        cases.quantiles(cases.ensemble(own_mean, own_sd**2, *surprises.T))
        for own_mean, own_sd in zip(mean, sd, strict=True)
    )
    next_visit = cases.horizons[:, 0]
    return Ensemble(
        prior,
        effects[-1],
        first_support + support[-1],
        float(null_surprise[-1]),
        tuple(track_record(cases, cases.quantiles(forecast), cases.quantiles(null))),
        tuple(float(crps(each, cases.observed)[next_visit].mean()) for each in alone),
        learn_odds_factor(cases, forecast, cases.share * history.case_weights),
    )


def persistence_log_counts(
    series: Series, ensemble: Ensemble, times: Floats, plants: Floats
) -> Floats:
    """Quantiles × times of later visits' log means, if the last one's holds but for sprays."""
    floor = np.log(HALF_AN_APHID / plants)
    centre = series.unsprayed[-1] - series.sprays.mortality(times)
    last = np.log(np.maximum(series.aphids[-1:] / HALF_AN_APHID, 1))
    sampling = errors.counting_variance(last) + errors.counting_variance(centre - floor)
    sampling += 2 * series.clumping[-1]
    walk = ensemble.persistence_surprise**2 * (times - series.time[-1]) / 7
    scale = np.sqrt(errors.NORMAL_SCALE**2 * sampling + walk)
    return as_floats(np.maximum(centre + errors.QUANTILES * scale, floor))


def _source(prior: Prior, settings: PriorSettings) -> str:
    if settings.prior_chosen:
        return "chosen"
    return "learnt" if prior.seasons else "default"


class _History:
    """Sums over the cases answered by each date. Sites visited on one day count for less."""

    def __init__(self, cases: Cases) -> None:
        dates, self._date = np.unique(cases.answered, return_inverse=True)
        visits = totals(self._date, cases.share, len(dates))
        self._weight = 1 / (1 + SAME_DAY_CORRELATION * (visits - 1))
        # For each case, the row of `totals` that was known when it was made.
        self.known = np.searchsorted(dates, cases.made, side="right")
        self.case_weights = self._weight[self._date]

    def totals(self, values: Floats) -> Floats:
        """The first row is for no date at all, and the last for every date."""
        by_date = np.zeros((len(self._weight) + 1, *values.shape[1:]))
        for date, weight in enumerate(self._weight):
            by_date[date + 1] = weight * values[self._date == date].sum(axis=0)
        return by_date.cumsum(axis=0)


def _own_totals(cases: Cases, scores: Floats) -> Floats:
    """For each case, the scores of its own site's cases that had been answered by then."""
    found = np.zeros(scores.shape)
    for own in np.split(np.arange(len(scores)), np.flatnonzero(np.diff(cases.series)) + 1):
        answered = cases.answered[own] <= cases.made[own, None]
        found[own] = np.tensordot(answered, scores[own], 1)
    return found


def _replayed(study: Sequence[Series], settings: PriorSettings) -> tuple[Cases | None, float]:
    """The cases, and the date from which their prior was the study's own."""
    since, priors = _priors_by_date(study, settings)
    usable = [each for each in study if each.aphids[:-1].any()]
    stride = math.ceil(sum(len(each.time) for each in usable) / MOST_VISITS)
    parts = []
    for number, each in enumerate(usable[:: max(stride, 1)]):
        known = np.searchsorted(since, np.floor(each.time), side="right") - 1
        parts.append(cases_of(each, [priors[place] for place in known], number))
    return Cases.joined(parts) if parts else None, min(since[1:], default=math.inf)


def _priors_by_date(
    study: Sequence[Series], settings: PriorSettings
) -> tuple[list[float], list[Prior]]:
    """A season informs the prior from the day after its last visit."""
    finished = [(math.floor(each.time[-1]) + 1, each.curve) for each in study if each.curve]
    since, priors, used = [-math.inf], [learn_prior([], settings)], 0
    for date in sorted({ended for ended, _ in finished}):
        curves = [curve for ended, curve in finished if ended <= date]
        if len(curves) >= RELEARNING * used and (prior := learn_prior(curves, settings)).seasons:
            since.append(date)
            priors.append(prior)
            used = len(curves)
    return since, priors
