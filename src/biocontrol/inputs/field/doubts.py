"""Counts that may have been pooled or doubled. They are used as given, with a serious warning."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from biocontrol.core.arrays import Floats, Ints, totals
from biocontrol.core.names import name_key
from biocontrol.core.notes import Note
from biocontrol.core.problems import Problem
from biocontrol.core.wording import USUAL
from biocontrol.inputs.field.joins import numbers_the_rows
from biocontrol.inputs.field.repeats import visit_codes
from biocontrol.inputs.field.site_records import Columns
from biocontrol.inputs.sheets.table import Table

MOST_LEVELS = 30
# Groups are very different if one has so many times the counts of another, and not by chance.
TIMES, CHANCE = 3, 1e-4
TREATMENT = re.compile("treat|trt|trait", re.IGNORECASE)
TELLING_COUNTS = 4  # different counts above zero, which do not recur in order by chance
FAR_YEARS, FEW_ROWS = 10, 0.25


@dataclass(frozen=True)
class Doubt:
    note: Note
    file: str
    row: int
    seasons: frozenset[tuple[str, int]]  # those concerned, with sites as `name_key` gives them
    column: str | None = None

    @property
    def problem(self) -> Problem:
        message = USUAL(f"{self.note.text} {self.note.advice}")
        return Problem(self.file, message, "warning", self.row, self.column, code=self.note.code)


def doubt_of(note: Note, rows: pd.DataFrame, column: str | None = None) -> Doubt:
    """It stands at the earliest of the rows, so that it outlasts a cut at any date."""
    first = rows.iloc[int(rows["time"].argmin())]
    seasons = rows[["site", "season"]].dropna().drop_duplicates().itertuples(index=False)
    keys = frozenset((name_key(site), int(season)) for site, season in seasons)
    return Doubt(note, first["file"], int(first["row"]), keys, column)


def pooled_groups(table: Table, rows: pd.DataFrame) -> Iterator[Doubt]:
    """Unread columns that divide a site's visits into groups with very different counts."""
    columns = [each for each in table.unread_columns if 1 < len(each[1].texts) <= MOST_LEVELS]
    if not columns:
        return
    rows = rows[rows["aphids"].notna() & rows["time"].notna() & ~rows["refused"]]
    if rows.empty:
        return
    visit = np.unique(visit_codes(rows), return_inverse=True)[1]
    position = np.searchsorted(table.grid.row, rows["row"])
    for heading, cells in columns:
        level = cells.codes[position].astype(np.int64)
        tally = np.bincount(visit * len(cells.texts) + level)
        tally = np.pad(tally, (0, -len(tally) % len(cells.texts))).reshape(-1, len(cells.texts))
        divided = (tally > 0).sum(axis=1) > 1
        # Plots are the same from visit to visit, unlike a column that records what was found.
        planned = (tally[1:] == tally[:-1]).all(axis=1) & divided[1:]
        if not planned.any() or planned.sum() < divided.sum() / 2:
            continue
        if numbers_the_rows(cells) and tally.max() == 1 and not TREATMENT.search(heading):
            continue
        own = divided[visit]
        plants = rows["plants"].to_numpy()[own] if "plants" in rows else np.ones(own.sum())
        found = _extremes(rows["aphids"].to_numpy()[own], plants, visit[own], level[own])
        if found:
            high, low = (cells.texts[each][:40] for each in found)
            note = Note(
                "pooled_groups",
                "serious",
                f"Rows with different values of '{heading}' were averaged as one site, though "
                f"'{high}' has over {TIMES} times the counts of '{low}'.",
                "If they are different plots, write inputs.surveys.columns.site: "
                f"[{', '.join(h for h, _ in table.parts('site'))}, {heading}]. If they are "
                "samples of one plot, name the column under inputs.surveys.columns.location.",
                "Very different groups were averaged as one site",
            )
            yield doubt_of(note, rows[own], heading or None)


def _extremes(count: Floats, plants: Floats, visit: Ints, level: Ints) -> tuple[int, int] | None:
    """The highest and lowest level, if an analysis of variance within visits sets them apart."""
    visit = np.unique(visit, return_inverse=True)[1]
    levels, level = np.unique(level, return_inverse=True)

    def means(values: Floats, group: Ints) -> Floats:
        return totals(group, values, group.max() + 1) / np.bincount(group)

    logs = np.log((count + 0.5) / plants)
    logs -= means(logs, visit)[visit]
    effect = means(logs, level)
    between, within = np.sum(effect[level] ** 2), np.sum((logs - effect[level]) ** 2)
    freedom = len(logs) - visit.max() - len(levels)
    if freedom < 1 or not count.any():
        return None
    statistic = between / (len(levels) - 1) / max(within / freedom, 1e-12)
    expected = means(plants * (means(count, visit) / means(plants, visit))[visit], level)
    relative = means(count, level) / np.maximum(expected, 1e-12)
    high, low = int(effect.argmax()), int(effect.argmin())
    apart = relative[high] > TIMES * relative[low]
    if apart and fdtrc(len(levels) - 1, freedom, statistic) < CHANCE:
        return int(levels[high]), int(levels[low])
    return None


def copied_sheets(surveys: pd.DataFrame) -> Iterator[Doubt]:
    """Sheets or files with a site's counts in the same order as another's, on other dates."""
    files = list(surveys["file"].cat.categories)
    if len(files) < 2:
        return
    part = surveys["site"].cat.codes.to_numpy(np.int64) * len(files)
    part += surveys["file"].cat.codes.to_numpy()
    counts = np.nan_to_num(surveys["aphids"].to_numpy())
    number, parts = pd.factorize(part)
    sizes = pd.DataFrame(
        {"site": parts // len(files), "n": np.bincount(number), "sum": np.bincount(number, counts)}
    )
    alike = np.flatnonzero(sizes.duplicated(keep=False).to_numpy()[number])
    first_with: dict[tuple[int, bytes], Ints] = {}
    copies: dict[tuple[str, str], list[Ints]] = {}
    for key, within in pd.Series(alike).groupby(part[alike], sort=False):
        index = within.to_numpy()
        if np.count_nonzero(np.unique(counts[index])) >= TELLING_COUNTS:
            site = int(str(key)) // len(files)
            first = first_with.setdefault((site, counts[index].tobytes()), index)
            if first is not index and surveys["time"].iloc[index].notna().any():
                pair = surveys["file"].iloc[first[0]], surveys["file"].iloc[index[0]]
                copies.setdefault(pair, []).extend([index, first])
    for (original, copy), indexes in copies.items():
        note = Note(
            "copied_sheet",
            "serious",
            f"'{copy}' repeats the counts of '{original}' on other dates, and both were used.",
            "If one is a copy, remove it, or list the sheets to read under inputs.surveys.sheet.",
            "The same counts were read twice",
        )
        both = doubt_of(note, surveys.iloc[np.concatenate(indexes)])
        own = doubt_of(note, surveys.iloc[np.concatenate(indexes[::2])])
        yield Doubt(note, own.file, own.row, both.seasons)


def far_years(seasons: Mapping[tuple[str, int], Columns]) -> Iterator[Doubt]:
    """A few rows, many years from all the others of the study, at sites that have others."""
    rows: dict[int, int] = {}
    for (_, year), own in seasons.items():
        rows[year] = rows.get(year, 0) + len(own.index)
    for year, number in rows.items():
        gap = min((abs(year - other) for other in rows if other != year), default=0)
        if gap < FAR_YEARS or number >= FEW_ROWS * sum(rows.values()):
            continue
        elsewhen = {site for site, other in seasons if other != year}
        if sites := [site for site, other in seasons if other == year and site in elsewhen]:
            note = Note(
                "far_year",
                "serious",
                f"Season {year} is {gap} years from any other in the study.",
                "Check its dates, which may be mistyped or changed by a spreadsheet.",
                "A season's year is far from all the others",
            )
            file, row = seasons[sites[0], year].place(0)
            yield Doubt(note, file, int(row), frozenset((name_key(s), year) for s in sites))
