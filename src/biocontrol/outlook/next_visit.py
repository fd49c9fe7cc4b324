"""What the next visit may count, and how long it can wait."""

import numpy as np

from biocontrol.core.arrays import Bools
from biocontrol.core.estimate import interval
from biocontrol.field.settings import Thresholds
from biocontrol.inputs.field.records import HALF_AN_APHID, Survey
from biocontrol.outlook.calibration import calibrated
from biocontrol.outlook.futures import Futures

USUAL_GAP = 7  # after a first visit
RECENT_GAPS = 5
LONGEST_WAIT = 14
TOLERATED_RISK = 0.1


def usual_gap(survey: Survey) -> int:
    gaps = np.diff(survey.time)[-RECENT_GAPS:]
    return min(round(np.median(gaps)) if len(gaps) else USUAL_GAP, LONGEST_WAIT)


def next_count(
    survey: Survey, futures: Futures, today: float, level: float, rng: np.random.Generator
) -> dict[str, float]:
    """For as many plants as last time, at the usual interval or, if that has gone by, tomorrow."""
    date, plants = max(survey.time[-1] + usual_gap(survey), today + 1), survey.plants[-1:]
    means = np.exp(futures.log_counts(np.array([date]), plants, rng)[:, 0])
    means[means * plants < 1.5 * HALF_AN_APHID] = 0
    low, high = interval(means, level)
    return {
        "count_date": date,
        "count": float(np.median(means)),
        "count_low": float(low),
        "count_high": float(high),
    }


def sample_again_by(
    survey: Survey, futures: Futures, thresholds: Thresholds, today: float, ahead: Bools
) -> float:
    """The last of the days `ahead` on which the next level is unlikely to have been passed."""
    level = thresholds.economic_threshold
    if survey.density[-1] > level and thresholds.injury_level is not None:
        level = thresholds.injury_level
    passed = np.logical_or.accumulate(futures.log_density[:, ahead] > np.log(level), axis=1)
    chance = calibrated(passed.mean(axis=0), futures.odds_factor)
    risky = futures.days[ahead][chance >= TOLERATED_RISK]
    return float(np.clip(risky.min(initial=np.inf) - 1, today + 1, today + LONGEST_WAIT))
