"""One site-season's rows as the records that the analysis takes.

The records are canonical: the same rows in any order, from any files, give the same bytes.
"""

from dataclasses import astuple, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biocontrol.core.arrays import Bools, Floats, Ints, ratio, totals
from biocontrol.core.days import NOON
from biocontrol.inputs.field.records import (
    Dissections,
    Emergences,
    EnemyCounts,
    Outcome,
    Samples,
    Sprays,
    Survey,
)
from biocontrol.inputs.field.spread import as_single_plants


@dataclass(frozen=True)
class Columns:
    """Some rows of a frame. Taking them from arrays is far quicker than slicing the frame."""

    arrays: dict[str, NDArray[Any]]
    categories: dict[str, list[str]]
    index: Ints

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.arrays[name][self.index]

    def get(self, name: str, default: float) -> Floats:
        return self[name] if name in self.arrays else np.full(len(self.index), default)

    def only(self, wanted: Bools) -> Self:
        return self if wanted.all() else replace(self, index=self.index[wanted])

    def place(self, row: int) -> tuple[str, int]:
        file, number = (self.arrays[name][self.index[row]] for name in ("file", "row"))
        return self.categories["file"][file], int(number)

    @property
    def files(self) -> set[str]:
        return {self.categories["file"][code] for code in np.unique(self["file"])}

    def first_place(self, column: str, name: str) -> tuple[str, int]:
        return self.place(int(np.argmax(self[column] == self.categories[column].index(name))))


def group_rows(frame: pd.DataFrame, wanted: Bools) -> dict[tuple[str, int], Columns]:
    arrays, categories = {}, {}
    for name, column in frame.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            categories[str(name)], column = column.cat.categories.tolist(), column.cat.codes
        arrays[str(name)] = column.to_numpy()
    rows = np.flatnonzero(wanted)
    key = arrays["site"][rows].astype(np.int64) * 10_000 + arrays["season"][rows].astype(np.int64)
    if (key[1:] < key[:-1]).any():
        order = np.argsort(key, kind="stable")
        rows, key = rows[order], key[order]
    starts = run_starts(key)
    return {
        (categories["site"][code // 10_000], int(code % 10_000)): Columns(arrays, categories, index)
        for code, index in zip(key[starts], np.split(rows, starts[1:]), strict=False)
    }


def run_starts(*columns: NDArray[Any]) -> Ints:
    """The first row, and each that differs from the one before it."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return differs.nonzero()[0]


def _tally(columns: list[NDArray[Any]], count: Floats) -> tuple[list[NDArray[Any]], Floats]:
    """The distinct rows of `columns` in order, and the total `count` of each."""
    varying = [column for column in columns if (column != column[0]).any()] or columns
    order = np.lexsort(varying[::-1])
    starts = run_starts(*(column[order] for column in varying))
    first = order[starts]
    return [column[first] for column in columns], np.add.reduceat(count[order], starts)


def survey_of(rows: Columns) -> Survey | None:
    """A visit is a date with at least one aphid count. None if there is no such date."""
    time, aphids, plants = rows["time"], rows["aphids"], rows.get("plants", 1.0)
    counted = ~np.isnan(aphids)
    day = np.floor(time)
    days = np.unique(day[counted])
    if not len(days):
        return None
    visit = np.minimum(days.searchsorted(day), len(days) - 1)
    on_visit = days[visit] == day

    def total(values: Floats, wanted: Bools) -> Floats:
        return totals(visit[wanted], values[wanted], len(days))

    ones = np.ones(len(time))
    minutes = np.rint((time - day) * 1440)
    clock = np.round(total(minutes, counted) / total(ones, counted)) / 1440
    each = Samples(visit[counted], plants[counted], aphids[counted], ones[counted])
    if "density" in rows.arrays:
        each = _with_means(each, rows.only(counted))
    (visits, efforts, counts), frequency = _tally([each.visit, each.plants, each.aphids], each.rows)
    mummies, rate = np.full((2, len(days)), np.nan)
    plants_searched = np.zeros(len(days))
    if "mummies" in rows.arrays:
        searched = on_visit & ~np.isnan(rows["mummies"])
        plants_searched = total(plants, searched)
        mummies = np.where(plants_searched > 0, total(rows["mummies"], searched), np.nan)
    if "mummification_rate" in rows.arrays:
        rates, weight = rows["mummification_rate"], np.nan_to_num(plants, nan=1)
        rated = on_visit & ~np.isnan(rates)
        # Rounded, because a sum of fractions depends on the order of its rows.
        rate = np.round(ratio(total(rates * weight, rated), total(weight, rated), np.nan), 10)
    return Survey(
        time=days + clock,
        samples=Samples(visits, efforts, counts, frequency),
        mummies=mummies,
        plants_searched=plants_searched,
        mummification_rate=rate,
        lower_limits=np.unique(day[rows.get("all_infested", 0) == 1]),
    )


def _with_means(each: Samples, rows: Columns) -> Samples:
    """Rows of plants infested hold their visit's density and error, so they count as one row."""
    density, error = rows["density"], rows["density_se"]
    infested = ~np.isnan(rows.get("all_infested", np.nan))
    if not infested.any():
        return as_single_plants(each, density, error)
    own = [each.visit[infested], density[infested], error[infested]]
    (visit, mean, mean_error), plants = _tally(own, each.plants[infested])
    pooled = Samples(visit, plants, mean * plants, np.ones(len(visit)))
    parts = zip(astuple(each), astuple(pooled), strict=True)
    return as_single_plants(
        Samples(*(np.append(others[~infested], added) for others, added in parts)),
        np.append(density[~infested], mean),
        np.append(error[~infested], mean_error),
    )


def visit_time(time: Floats, visits: Floats, otherwise: Floats) -> Floats:
    """The time of the visit on each date, or `otherwise` where that date has none."""
    nearest = np.minimum(np.searchsorted(np.floor(visits), np.floor(time)), len(visits) - 1)
    return np.where(np.floor(visits[nearest]) == np.floor(time), visits[nearest], otherwise)


def _ranked(rows: Columns, column: str) -> tuple[list[str], Ints]:
    """The rows' names in order, and each row's place among them."""
    codes, which = np.unique(rows[column], return_inverse=True)
    names = [rows.categories[column][code] for code in codes]
    return sorted(names), np.argsort(np.argsort(names))[which]


def emergences_of(rows: Columns, survey: Survey) -> Emergences:
    visit = np.searchsorted(np.floor(survey.time), np.floor(rows["time"]))
    outcome = rows["outcome"].astype(np.int64)
    dated = (outcome != Outcome.NONE) & ~np.isnan(rows["found"])
    minute = np.where(dated, np.round(rows["found"] * 1440), -1e12)
    names, enemy = _ranked(rows, "enemy") if "enemy" in rows.arrays else ([], np.zeros_like(visit))
    (visit, outcome, minute, timed, enemy), count = _tally(
        [visit, outcome, minute, rows["time_given"] & dated, enemy], rows["count"]
    )
    found = np.where(minute < -1e9, np.nan, minute / 1440)
    species = tuple(names[i] for i in enemy) if any(names) else ()
    return Emergences(visit, outcome, found, timed, count, species)


def enemy_counts_of(rows: Columns, survey: Survey) -> tuple[EnemyCounts, ...]:
    """Counts that name no plants are from those of the nearest visit."""
    names, enemy = _ranked(rows, "enemy")
    found = []
    for number, name in enumerate(names):
        own = (enemy == number) & ~np.isnan(rows["count"])
        days, which = np.unique(np.floor(rows["time"][own]), return_inverse=True)
        if not len(days):
            continue
        nearest = np.abs(days[:, None] - np.floor(survey.time)).argmin(axis=1)
        plants = totals(which, rows.get("plants", np.nan)[own], len(days))
        found.append(
            EnemyCounts(
                name,
                visit_time(days, survey.time, days + NOON),
                totals(which, rows["count"][own], len(days)),
                np.where(np.isnan(plants), survey.plants[nearest], plants),
            )
        )
    return tuple(found)


def dissections_of(rows: Columns, survey: Survey) -> Dissections | None:
    """Each date's are pooled, and take the time of that date's visit if there is one."""
    if "dissected" not in rows.arrays:
        return None
    dissected = rows["dissected"]
    if not (own := dissected > 0).any():
        return None
    days, which = np.unique(np.floor(rows["time"][own]), return_inverse=True)
    return Dissections(
        visit_time(days, survey.time, days + NOON),
        totals(which, dissected[own], len(days)),
        totals(which, rows["parasitised"][own], len(days)),
    )


def sprays_of(rows: Columns, survey: Survey) -> Sprays:
    """A spray with only a date follows that date's visit. Those before the first are left out."""
    typed = rows["time"]
    time = np.where(rows["time_given"], typed, visit_time(typed, survey.time, typed))
    order = np.argsort(time)
    order = order[time[order] >= survey.time[0]]
    return Sprays(time[order], rows["efficacy"][order])


def crop_stages(rows: Columns) -> tuple[tuple[float, str], ...]:
    """Each date's commonest crop stage; of equally common ones, the last in order."""
    if "crop_stage" not in rows.arrays:
        return ()
    names, codes, day = rows.categories["crop_stage"], rows["crop_stage"], np.floor(rows["time"])
    (days, stages), count = _tally([day, codes], np.ones(len(day)))
    ranked = sorted(
        (d, n, names[s]) for d, n, s in zip(days, count, stages, strict=True) if names[s]
    )
    return tuple({float(day) + 0.5: stage for day, _, stage in ranked}.items())
