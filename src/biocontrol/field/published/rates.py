"""The paper's two mummification rates, in mummies a plant a day at each visit."""

from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats, ratio
from biocontrol.field.published.mummification import Collections

# Keeps a mummy formed at the moment of a visit in the interval that the visit ends.
INSTANT = 1e-9


@dataclass(frozen=True)
class Rates:
    """Mummies and the plant-days in which they formed. No plant-days means no estimate."""

    mummies: Floats
    plant_days: Floats

    @property
    def rate(self) -> Floats:
        return ratio(self.mummies, self.plant_days, np.nan)


def approximate_rates(collections: Collections) -> Rates:
    """All emergences of a collection ÷ (plants × its window's length)."""
    length = collections.window_end - collections.window_start
    return Rates(collections.total, collections.plants * length)


def accurate_rates(collections: Collections, visit_time: Floats) -> Rates:
    """The rate in the interval that each visit ends, from collections that saw all of it."""
    length = np.diff(visit_time)
    sees_all = (collections.window_start[:, None] <= visit_time[:-1] + INSTANT) & (
        collections.window_end[:, None] >= visit_time[1:] - INSTANT
    )
    window = collections.window_end - collections.window_start
    mummies = ratio(collections.unplaced, window)[:, None] * length
    mummies += dated_by_interval(collections, visit_time) * collections.weight[:, None]
    return Rates(
        np.append(0, (mummies * sees_all).sum(axis=0)),
        np.append(0, collections.plants @ sees_all * length),
    )


def dated_by_interval(collections: Collections, edges: Floats) -> Floats:
    """Dated mummies of each collection (rows) formed between successive `edges` (columns)."""
    dated = collections.dated
    interval = np.searchsorted(edges, dated.formed - INSTANT) - 1
    inside = interval >= 0
    counts = np.zeros((len(collections.plants), len(edges) - 1))
    np.add.at(counts, (dated.visit[inside], interval[inside]), dated.count[inside])
    return counts
