"""Each field's own curve: a smooth through its counts that can lean, crash and rise again."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.field.density import within_visit_theta
from biocontrol.inputs.field.records import Survey
from biocontrol.stats.smoothing import Flexibility, Smooth, normal_draws, smooth, spline_design

SEGMENT_LIMITS = (4, 40)
# On the log scale: the curve's bend over a season of so many days, and its departures from that.
USUAL_BEND, USUAL_SEASON = 3.0, 50.0
ROUGHNESS_LIMITS = (0.02, 40.0)
# Candidates for the error of a whole visit beyond sampling (the observer, the weather, the part of
# the field), as the standard deviation of its log mean, and their prior weights.
VISIT_SD = np.array([0, 0.1, 0.25, 0.6])
VISIT_SD_WEIGHT = np.array([0.5, 0.25, 0.15, 0.1])
# A visit with many more aphids than this is read at its own mean, and one with fewer at the curve.
TRUSTED_APHIDS = 4
# Degrees of freedom of the third differences, whose long tails let the curve turn at a crash.
TAILS = 3
ROUNDS = 4
USUAL_PLANT_THETA, UNSEEN_THETA_LIMITS = 2.0, (10.0, 40.0)
# A smooth overshoots on both sides of a cliff. So where ln density changes between two visits by
# more than both of these, the curve gets a straight ramp there.
STEEPEST_CHANGE, STEEPEST_RATE = math.log(10), 0.3  # in all, and a day
RAMP_SD = 2.0  # times the excess, so that a ramp comes in gradually
JUST_AFTER = 1e-6  # days
# Waves are parted by a trough under half of both peaks, and each reaches a tenth of the highest.
TROUGH_DEPTH = math.log(2)
SMALLEST_WAVE = math.log(10)
CLEAR = 2.5  # standard errors


@dataclass(frozen=True)
class Basis:
    """The shapes that a curve is a sum of: a spline, and a ramp between some pairs of visits."""

    first: float
    last: float
    segments: int
    ramp_starts: Floats
    ramp_ends: Floats

    def at(self, time: Floats) -> Floats:
        """Before `first` and after `last` the curve is flat."""
        position = np.clip((time - self.first) / (self.last - self.first), 0, 1)
        ramps = (time[:, None] - self.ramp_starts) / (self.ramp_ends - self.ramp_starts)
        return np.hstack([spline_design(position, self.segments), np.clip(ramps, 0, 1)])


@dataclass(frozen=True)
class OwnCurve:
    """ln aphids a plant, with any sprays' kills put back."""

    basis: Basis
    fit: Smooth

    def design(self, time: Floats) -> Floats:
        return self.basis.at(time)

    def without_ramps(self, coefficients: Floats) -> Floats:
        """`coefficients` has a column for each curve."""
        smooth_part = coefficients.copy()
        smooth_part[3 + self.basis.segments :] = 0
        return smooth_part

    def log_density(self, time: Floats) -> Floats:
        return self.design(time) @ self.fit.coefficients

    def draw(self, draws: int, rng: np.random.Generator) -> Floats:
        """Coefficients that the counts allow, a row for each draw."""
        return self.fit.coefficients + normal_draws(self.fit.covariance, draws, rng)


class _Site(NamedTuple):
    """What is settled before a curve is fitted."""

    survey: Survey
    theta: float
    basis: Basis
    spanned_visits: int
    ramp_sd: Floats


def fit_own_curves(surveys: Sequence[Survey]) -> list[OwnCurve | None]:
    """Negative binomial counts around a penalised spline; None without two visits and aphids.

    Sites whose arrays have the same shape are fitted as one stack, which changes no result.
    """
    stacks: dict[tuple[int, ...], dict[int, _Site]] = defaultdict(dict)
    for place, survey in enumerate(surveys):
        if len(survey.time) >= 2 and survey.aphids.any():
            site = _prepare(survey)
            stacks[len(survey.time), site.basis.segments, len(site.ramp_sd)][place] = site
    curves: dict[int, OwnCurve | None] = {}
    for stack in stacks.values():
        curves |= dict(zip(stack, _fit_stack(list(stack.values())), strict=True))
    return [curves.get(place) for place in range(len(surveys))]


def _prepare(survey: Survey) -> _Site:
    # Further empty visits before colonisation or after extinction do not stretch the spline.
    occupied = np.flatnonzero(survey.aphids)
    time = survey.time[max(occupied[0] - 1, 0) : occupied[-1] + 2]
    segments = int(np.clip(len(time) - 1, *SEGMENT_LIMITS))
    ramp_starts, ramp_ends, ramp_sd = _ramps(survey)
    basis = Basis(float(time[0]), float(time[-1]), segments, ramp_starts, ramp_ends)
    return _Site(survey, row_theta(survey), basis, len(time), ramp_sd)


def _flexibility(sites: Sequence[_Site]) -> Flexibility:
    """A short season has less room to bend, and few visits cannot show a rough curve."""
    days = np.array([site.basis.last - site.basis.first for site in sites])
    visits = np.array([site.spanned_visits for site in sites])
    roughest = np.minimum((visits - 1) ** 2 / 10, ROUGHNESS_LIMITS[1])
    smoothest = ROUGHNESS_LIMITS[0]
    return Flexibility(
        bend=USUAL_BEND * np.clip((days / USUAL_SEASON) ** 2, 0.1, 1),
        roughness=smoothest * (roughest[:, None] / smoothest) ** np.linspace(0, 1, 10),
        freedom=np.ones((len(sites), sites[0].basis.segments)),
        others=np.array([site.ramp_sd for site in sites]),
    )


def _fit_stack(sites: Sequence[_Site]) -> list[OwnCurve]:
    """Arrays have a row for each site."""
    surveys, shape = [site.survey for site in sites], _flexibility(sites)
    design = np.array([site.basis.at(site.survey.time) for site in sites])
    aphids = np.array([survey.aphids for survey in surveys])
    plants = np.array([survey.plants for survey in surveys])
    sprayed = np.array([survey.sprays.mortality(survey.time) for survey in surveys])
    expected = np.array([survey.positive_density for survey in surveys]) * plants
    for _ in range(ROUNDS):
        # As in a GLM, the likelihood is taken as normal on the log scale, around these totals.
        around = expected * (aphids + TRUSTED_APHIDS) / (expected + TRUSTED_APHIDS)
        working_response = np.log(around / plants) + aphids / around - 1 + sprayed
        densities = zip(sites, around / plants, strict=True)
        precision = np.array([site.survey.precision(own, site.theta) for site, own in densities])
        variances = 1 / precision[:, None] + VISIT_SD[:, None] ** 2
        coefficients, covariance, roughness = smooth(
            design, working_response, variances, VISIT_SD_WEIGHT, shape
        )
        log_expected = np.matvec(design, coefficients) - sprayed + np.log(plants)
        expected = np.exp(np.clip(log_expected, -3, 30))
        # An EM step for t-distributed third differences: large ones get a larger prior variance.
        squares = coefficients**2 + covariance.diagonal(axis1=1, axis2=2)
        size = squares[:, 3 : 3 + sites[0].basis.segments] / roughness[:, None] ** 2
        shape = replace(shape, freedom=(TAILS + size) / (TAILS + 1))
    fits = map(Smooth, coefficients, covariance, roughness.tolist())
    return [OwnCurve(site.basis, fit) for site, fit in zip(sites, fits, strict=True)]


def steepness(survey: Survey) -> Floats:
    """How far the change in ln density between each two visits exceeds what a smooth can follow."""
    change = np.diff(np.log(survey.positive_density) + survey.sprays.mortality(survey.time))
    higher = np.where(change > 0, survey.aphids[1:], survey.aphids[:-1])
    steepest = np.maximum(STEEPEST_CHANGE, STEEPEST_RATE * np.diff(survey.time))
    return np.where(higher > 0, np.maximum(np.abs(change) - steepest, 0), 0)


def _ramps(survey: Survey) -> tuple[Floats, Floats, Floats]:
    """Each ramp's start, its end, and the prior standard deviation of its size."""
    excess = steepness(survey)
    starts, ends = survey.time[:-1][excess > 0], survey.time[1:][excess > 0]
    for spray in survey.sprays.time:
        # Its stated efficacy is then what is wrong, so the ramp becomes a step beside its own.
        sprayed = (starts <= spray) & (spray < ends)
        starts[sprayed], ends[sprayed] = spray, spray + JUST_AFTER
    return starts, ends, RAMP_SD * excess[excess > 0]


def row_theta(survey: Survey) -> float:
    """With one row a visit, clumping cannot be seen, but a row of many plants has little of it."""
    if survey.samples.rows.sum() > len(survey.time):
        return within_visit_theta(survey)
    return float(np.clip(USUAL_PLANT_THETA * np.median(survey.plants), *UNSEEN_THETA_LIMITS))


def wave_peaks(curve: OwnCurve, days: Floats) -> Floats:
    """The day on which each wave is highest. A wave may be cut off by the first or last visit."""
    design = curve.design(days)
    log_density = design @ curve.fit.coefficients
    padded = np.pad(log_density, 1, constant_values=-np.inf)
    tops = (log_density > padded[:-2]) & (log_density >= padded[2:])
    peaks = np.flatnonzero(tops & (log_density > log_density.max() - SMALLEST_WAVE)).tolist()

    def separation(left: int, right: int) -> float:
        """Above 1 where a deep and certain trough parts the two."""
        trough = left + int(log_density[left:right].argmin())
        contrast = design[min(left, right, key=lambda day: log_density[day])] - design[trough]
        error = math.sqrt(max(contrast @ curve.fit.covariance @ contrast, 0))
        return float(contrast @ curve.fit.coefficients) / max(TROUGH_DEPTH, CLEAR * error)

    while len(peaks) > 1:
        weakest = min(pairwise(peaks), key=lambda pair: separation(*pair))
        if separation(*weakest) > 1:
            break
        peaks.remove(min(weakest, key=lambda day: log_density[day]))
    return as_floats(days[peaks])
