"""The field analysis's curve: ln N = log_peak − bend × (t − peak)² / 2, from which a field strays.

Given the peak's date and the straying, that is linear in log_peak and bend. With their prior
and the log counts taken as normal, the posterior is a mixture of normals over a grid of those two.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, Ints, as_floats
from biocontrol.outlook.prior import UNLIKE_SHARE, Prior
from biocontrol.outlook.series import Series

# The peak is equally likely on any day up to this long after the last visit.
LATEST_PEAK_DAYS = 150
# It may also have come this long before the first, though surveys seldom start so late.
EARLIEST_PEAK_DAYS = 30
EARLY_PEAK_WEIGHT = 0.05
# The SD of the log straying, and its chances: roughly exponential, with a mean of 0.25.
STRAYING = np.array([0.06, 0.2, 0.45, 0.9])
STRAYING_CHANCES = np.array([0.4, 0.32, 0.22, 0.06])
FAR_STRAYING = 0.5
STRAYING_DAYS = 7  # how long the field stays off its curve
LEAST_BEND = 1e-4
STEP, REPLAY_STEP = 0.5, 3  # days between the peaks tried: today, and at earlier visits


@dataclass(frozen=True)
class Curves:
    """The posterior at some visits. Arrays are visits × (usual, unlike) × strayings × peaks."""

    to_peak: Floats  # days
    chance: Floats
    log_peak: Floats
    bend: Floats
    log_peak_variance: Floats
    covariance: Floats
    bend_variance: Floats

    @property
    def unlike_prior(self) -> float:
        """The chance that the field is not of the prior's kind, or fits it only by straying far."""
        return float(1 - self.chance[-1, 0, STRAYING < FAR_STRAYING].sum())

    def change(self, level: Floats, visit: Ints, lead: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of the change over `lead` days from each `visit`, at its `level`."""
        # The curve's value at the visit, its slope there and its bend, for each unit of bend.
        per_bend = np.stack(np.broadcast_arrays(-(self.to_peak**2) / 2, self.to_peak, 1.0), -1)
        per_bend = per_bend[:, 0, 0]

        def by_peak(values: Floats) -> Floats:
            return as_floats((self.chance * values).sum(axis=(1, 2)))

        def along_bend(values: Floats) -> Floats:
            return as_floats(np.einsum("vp,vpi->vi", by_peak(values), per_bend))

        mean = along_bend(self.bend)
        mean[:, 0] += by_peak(self.log_peak).sum(axis=1)
        squares = by_peak(self.bend**2 + self.bend_variance)
        second_moments = (per_bend * squares[..., None]).transpose(0, 2, 1) @ per_bend
        mixed = along_bend(self.log_peak * self.bend + self.covariance)
        second_moments[:, 0] += mixed
        second_moments[:, :, 0] += mixed
        second_moments[:, 0, 0] += by_peak(self.log_peak**2 + self.log_peak_variance).sum(axis=1)
        covariance = second_moments - mean[:, :, None] * mean[:, None, :]
        mean[:, 0] -= level

        terms = _terms(lead).T
        variance = np.einsum("ni,nij,nj->n", terms, covariance[visit], terms)
        return (terms * mean[visit]).sum(axis=1), np.sqrt(np.maximum(variance, 0))

    def draw(self, level: float, count: int, rng: np.random.Generator) -> "DrawnCurves":
        """From the last visit, at its `level`."""
        chance = self.chance[-1]
        places = (rng.permutation(count) + rng.random()) / count
        drawn = np.minimum(np.searchsorted(chance.cumsum(), places), chance.size - 1)
        cell = (-1, *np.unravel_index(drawn, chance.shape))
        to_peak = self.to_peak[-1, 0, 0, cell[-1]]
        first, second = rng.standard_normal((2, count))
        bend_sd = np.sqrt(self.bend_variance[cell])
        with_bend = self.covariance[cell] / bend_sd
        conditional_sd = np.sqrt(np.maximum(self.log_peak_variance[cell] - with_bend**2, 0))
        bend = self.bend[cell] + bend_sd * first
        log_peak = self.log_peak[cell] + with_bend * first + conditional_sd * second
        gap = log_peak - bend * to_peak**2 / 2 - level
        bend = np.maximum(bend, LEAST_BEND)
        return DrawnCurves(to_peak, np.column_stack([gap, bend * to_peak, bend]))


@dataclass(frozen=True)
class DrawnCurves:
    to_peak: Floats
    coefficients: Floats  # draws × (the curve less the field's level, its slope, its bend)

    def changes(self, lead: Floats) -> Floats:
        return self.coefficients @ _terms(lead)


def _terms(lead: Floats) -> Floats:
    return np.array([-np.expm1(-lead / STRAYING_DAYS), lead, -(lead**2) / 2])


def curves_now(series: Series, mortality: Floats, prior: Prior) -> Curves:
    """At the last visit. `mortality` is the enemies' −ln γ at each visit."""
    return _curves(series, series.unsprayed + mortality, [prior], STEP)


def curves_then(series: Series, priors: Sequence[Prior]) -> Curves:
    """At every visit, with its own prior. Enemies are left out, since γ draws on later visits."""
    return _curves(series, series.unsprayed, priors, REPLAY_STEP)


def _curves(series: Series, counted: Floats, priors: Sequence[Prior], step: float) -> Curves:
    """The posterior at as many of the last visits as there are `priors`.

    For each peak date and straying, the log counts y are a weighted linear regression on
    x = −(t − peak)² / 2, with the coefficients β = (log_peak, bend) and their prior N(m, S):

        precision  A = S⁻¹ + Xᵀ W X        score  g = Xᵀ W (y − X m)        shift  d = A⁻¹ g
        β ~ N(m + d, A⁻¹)
        deviance = (y − X m)ᵀ W (y − X m) − gᵀ d + ln |A| + ln |S| − ln |W|

    The deviance is −2 ln of the marginal likelihood. The 2 × 2 algebra is written out for speed,
    with 0 standing for log_peak and 1 for bend.
    """
    time, wanted = series.time - series.time[0], slice(-len(priors), None)
    peak = np.arange(-EARLIEST_PEAK_DAYS, time[-1] + LATEST_PEAK_DAYS + step, step)
    to_peak = (peak - time[:, None])[:, None, None, :]
    # A zero says only that aphids were scarce, so one that follows or precedes aphids is enough.
    seen = np.pad(series.aphids > 0, 1)
    used = seen[1:-1] | seen[:-2] | (seen[2:] & (np.cumsum(seen[1:-1]) == 0))
    variance = (series.variance[:, None] + STRAYING**2)[:, None, :, None]
    weight = used[:, None, None, None] / variance
    x, y = -(to_peak**2) / 2, counted[:, None, None, None]

    def total(values: Floats | float) -> Floats:
        return as_floats(np.cumsum(weight * values, axis=0)[wanted])

    # Weighted sums over the visits so far.
    sum_w, sum_x, sum_xx = total(1), total(x), total(x * x)
    sum_y, sum_xy, sum_yy = total(y), total(x * y), total(y * y)

    moments = np.array([prior.log_peak_and_bend for prior in priors])
    m0, m1, s00, s01, s11 = moments.transpose(2, 0, 1)[..., None, None]
    det_s = s00 * s11 - s01**2
    a00, a01, a11 = s11 / det_s + sum_w, sum_x - s01 / det_s, s00 / det_s + sum_xx
    det_a = a00 * a11 - a01**2
    g0 = sum_y - m0 * sum_w - m1 * sum_x
    g1 = sum_xy - m0 * sum_x - m1 * sum_xx
    d0 = (a11 * g0 - a01 * g1) / det_a
    d1 = (a00 * g1 - a01 * g0) / det_a
    bend, bend_variance = m1 + d1, a00 / det_a

    deviance = sum_yy - m0 * (sum_y + g0) - m1 * (sum_xy + g1)  # (y − X m)ᵀ W (y − X m)
    deviance -= d0 * g0 + d1 * g1
    deviance += np.log(det_a * det_s) + total(variance * np.log(variance))
    deviance = np.where(to_peak[wanted] > LATEST_PEAK_DAYS, np.inf, deviance)

    chance = np.exp((deviance.min(axis=(1, 2, 3), keepdims=True) - deviance) / 2)
    chance *= np.outer([1 - UNLIKE_SHARE, UNLIKE_SHARE], STRAYING_CHANCES)[..., None]
    chance *= np.where(peak < 0, EARLY_PEAK_WEIGHT, 1)
    chance *= special.ndtr(bend / np.sqrt(bend_variance)) + 1e-300  # the curve must bend down
    return Curves(
        to_peak=to_peak[wanted],
        chance=chance / chance.sum(axis=(1, 2, 3), keepdims=True),
        log_peak=m0 + d0,
        bend=bend,
        log_peak_variance=a11 / det_a,
        covariance=-a01 / det_a,
        bend_variance=bend_variance,
    )
