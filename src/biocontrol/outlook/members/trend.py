"""A local level and trend. The trend fades, and on any day the aphids may start to crash."""

import math
from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats, Ints, as_floats
from biocontrol.outlook.series import Series

FADING_DAYS = 21
FIRST_SLOPE = 0.12  # a day: surveys tend to start while the aphids increase
SLOPE_SD = 0.12
LEVEL_VARIANCE = 0.02  # a day
DAYS_TO_CRASH = 60  # on average, without a boom
BOOM = 1.5  # in log density
CRASH_RATE = 0.15  # a day


@dataclass(frozen=True)
class Trend:
    """The log density and its slope at each visit, from the counts up to that visit."""

    level: Floats
    level_variance: Floats
    slope: Floats
    slope_variance: Floats

    @property
    def boom(self) -> Floats:
        """The level over its own mean so far."""
        return self.level - np.cumsum(self.level) / np.arange(1, len(self.level) + 1)

    @property
    def fragility(self) -> Floats:
        """From 1 up. Aphids far above their own past mean fall sooner, and further."""
        return np.hypot(1, np.maximum(self.boom, 0) / BOOM)

    def change(self, visit: Ints, lead: Floats) -> tuple[Floats, Floats]:
        """The mean and SD of the change over `lead` days from each `visit`."""
        wait = DAYS_TO_CRASH / self.fragility[visit] ** 2
        crashed = lead + wait * np.expm1(-lead / wait)
        crashed_variance = lead**2 - 2 * wait * crashed - crashed**2
        variance = self.slope_variance[visit] * _reach(lead) ** 2
        variance += CRASH_RATE**2 * np.maximum(crashed_variance, 0)
        return self.slope[visit] * _reach(lead) - CRASH_RATE * crashed, np.sqrt(variance)

    def draw_changes(self, lead: Floats, count: int, rng: np.random.Generator) -> Floats:
        """From the last visit: draws × leads."""
        slope = rng.normal(self.slope[-1], math.sqrt(self.slope_variance[-1]), (count, 1))
        crash = rng.exponential(DAYS_TO_CRASH / self.fragility[-1] ** 2, (count, 1))
        return as_floats(slope * _reach(lead) - CRASH_RATE * np.maximum(lead - crash, 0))


def _reach(lead: Floats) -> Floats:
    return -FADING_DAYS * np.expm1(-lead / FADING_DAYS)


def follow_trend(series: Series) -> Trend:
    """A Kalman filter for the level and its slope, which is an Ornstein–Uhlenbeck process.

    Over a gap, level += reach × slope and slope *= decay, with decay = exp(−gap / FADING_DAYS).
    """
    counted, variances = series.unsprayed.tolist(), series.variance.tolist()
    gaps = np.diff(series.time).tolist()
    level, slope = counted[0], FIRST_SLOPE
    level_var, covariance, slope_var = variances[0], 0.0, SLOPE_SD**2
    states = [(level, level_var, slope, slope_var)]
    for gap, observed, sampling_var in zip(gaps, counted[1:], variances[1:], strict=True):
        # Predict.
        decay = math.exp(-gap / FADING_DAYS)
        reach = FADING_DAYS * (1 - decay)
        process_var = SLOPE_SD**2 * (2 * FADING_DAYS * (gap - reach) - reach**2)
        process_var += LEVEL_VARIANCE * gap
        level, slope = level + reach * slope, decay * slope
        level_var += 2 * reach * covariance + reach**2 * slope_var + process_var
        covariance = decay * (covariance + reach * slope_var) + SLOPE_SD**2 * reach * (1 - decay)
        slope_var = decay**2 * slope_var + SLOPE_SD**2 * (1 - decay**2)

        # Update.
        innovation, innovation_var = observed - level, level_var + sampling_var
        level_gain, slope_gain = level_var / innovation_var, covariance / innovation_var
        level += level_gain * innovation
        slope += slope_gain * innovation
        slope_var -= slope_gain * covariance
        level_var, covariance = level_gain * sampling_var, slope_gain * sampling_var
        states.append((level, level_var, slope, slope_var))
    return Trend(*np.array(states).T)
