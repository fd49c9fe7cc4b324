"""How the hindcasts scored against persistence, the forecast that nothing changes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from biocontrol.core.arrays import Floats, Ints, as_floats
from biocontrol.outlook.cases import HORIZONS, Cases
from biocontrol.outlook.errors import SHARES

LEAST_FORECASTS = 20
LEAST_DATES = 3
NO_RECORD = tuple(
    {"horizon": horizon, "forecasts": 0, "site_seasons": 0, "skill": "untested"}
    for horizon in HORIZONS
)


def crps(draws: Floats, observed: Floats) -> Floats:
    """The continuous ranked probability score, E|X − y| − E|X − X′| / 2, for each column."""
    count = len(draws)
    ranks = (2 * np.arange(count) + 1 - count) / count**2
    return as_floats(np.abs(draws - observed).mean(axis=0) - ranks @ np.sort(draws, axis=0))


def track_record(cases: Cases, ours: Floats, persistence: Floats) -> Iterator[dict[str, Any]]:
    """From each forecast's quantiles."""
    score, rival = crps(ours, cases.observed), crps(persistence, cases.observed)
    low, high = ours[np.abs(SHARES - [[0.05], [0.95]]).argmin(axis=1)]
    held = (low <= cases.observed) & (cases.observed <= high)
    for empty, scored in zip(NO_RECORD, cases.horizons.T, strict=True):
        if not scored.any():
            yield empty
            continue
        yield empty | {
            "forecasts": int(scored.sum()),
            "site_seasons": len(np.unique(cases.series[scored])),
            "crps": float(score[scored].mean()),
            "crps_persistence": float(rival[scored].mean()),
            "crps_ratio": float(score[scored].sum() / rival[scored].sum()),
            "coverage": float(held[scored].mean()),
            "skill": _skill((rival - score)[scored], cases.answered[scored], cases.series[scored]),
        }


def _skill(gain: Floats, date: Floats, series: Ints) -> str:
    """Shown by a gain of a standard error. Those of one date, or of one site, go together."""
    if len(gain) < LEAST_FORECASTS or len(np.unique(date)) < LEAST_DATES:
        return "untested"
    error = 0.0
    for group in (date, series):
        totals = np.bincount(np.unique(group, return_inverse=True)[1], gain - gain.mean())
        error = max(error, math.sqrt(totals @ totals * len(totals) / max(len(totals) - 1, 1)))
    return "shown" if gain.sum() > error else "not_shown"
