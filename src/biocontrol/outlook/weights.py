"""The members' weights and the errors' scales, by Bayesian averaging over a grid of both.

A grid point's "support" is its log prior plus the log scores of the hindcasts made with it.
"""

from itertools import product

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.outlook.cases import Cases
from biocontrol.outlook.tables import MEMBERS

# Every way to share four quarters among the members.
MIXES = np.array([mix for mix in product(range(5), repeat=len(MEMBERS)) if sum(mix) == 4]) / 4
# Each possible season has its own weights, from a Dirichlet distribution with this total. So the
# outlook is wide where the members disagree.
AGREEMENT = 1
# Scales of a week's surprise in log density, and their chances before any outcome: of one for both
# directions, and of one for rises (rows) with one for falls.
SURPRISES = np.geomspace(0.04, 2.4, 12)
SURPRISE_SUPPORT = -((np.log(SURPRISES / 0.6) / 0.7) ** 2) / 2
_RISE, _FALL = np.log(SURPRISES / 0.5)[:, None], np.log(SURPRISES / 0.5)
PAIR_CHANCES = np.exp(-(((_RISE + _FALL) / 2 / 1.0) ** 2 + ((_RISE - _FALL) / 0.7) ** 2) / 2)
# The log odds of all curve against none, before any outcome.
CURVE_SUPPORT = {"default": -2.0, "learnt": 0.0, "chosen": 4.0}
# Fields differ, so that the whole study never counts as more than so many of a field's own visits.
MOST_VISITS = 20


def first_support(source: str) -> Floats:
    """Log weights, mixes × (rises, falls) × surprises, for a prior from that `source`."""
    by_mix = CURVE_SUPPORT[source] * MIXES[:, -1, None, None]
    return as_floats(by_mix / 2 + np.zeros((2, len(SURPRISES))))


def blend(mix: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the members' average. They are the second last axis of each."""
    centre, square, spread = ((mix * values).sum(axis=-2) for values in (mean, mean**2, sd))
    return centre, spread**2 + (square - centre**2) / (AGREEMENT + 1)


def draw_mixes(mix: Floats, count: int, rng: np.random.Generator) -> Floats:
    return rng.dirichlet(AGREEMENT * np.maximum(mix, 1e-9), count)


def log_scores(cases: Cases, mean: Floats, sd: Floats) -> Floats:
    """Each case's addition to the support. It bears on the rises or on the falls, not on both."""
    scales = SURPRISES[:, None, None]
    forecast = cases.ensemble(*blend(MIXES[..., None], mean, sd), scales, scales)
    rose = cases.error(forecast).T > 0
    return as_floats(cases.log_score(forecast).T[:, :, None] * np.dstack([rose, ~rose])[..., None])


def study_support(scores: Floats, visits: Floats) -> Floats:
    """From totals of `log_scores`, each over so many `visits`."""
    return as_floats((scores.T * MOST_VISITS / (MOST_VISITS + visits)).T)


def choose(support: Floats) -> tuple[Floats, Floats]:
    """The members' weights and the scales of a rise and a fall, averaged over every choice."""
    best = support.max(axis=-1, keepdims=True)
    rises, falls = np.moveaxis(np.exp(support - best), -2, 0)
    of_mix = special.softmax(best.sum(axis=-2), axis=-2)
    rises, falls = rises * (falls @ PAIR_CHANCES.T), falls * (rises @ PAIR_CHANCES)
    chance = np.stack([rises * of_mix, falls * of_mix], axis=-3)
    chance /= chance.sum(axis=(-2, -1), keepdims=True)
    return chance[..., 0, :, :].sum(axis=-1) @ MIXES, chance.sum(axis=-2) @ SURPRISES


def persistence_surprise(scores: Floats) -> Floats:
    return as_floats(special.softmax(scores + SURPRISE_SUPPORT, axis=-1) @ SURPRISES)
