"""Data that were delivered twice, told apart from honest repeats.

Equal rows are normal: many plants hold no aphids. So rows are never compared one by one, only whole
visits, and a visit is dropped only when its file is a copy of another.
"""

import itertools
import re
from pathlib import PurePosixPath
from typing import TypeAlias

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools
from biocontrol.core.problems import Problem
from biocontrol.inputs.field.dissections import DISSECTION_COUNTS
from biocontrol.inputs.field.site_records import run_starts
from biocontrol.inputs.sheets.rows import ORIGIN, report_rows

RowLabels: TypeAlias = "pd.Index[int]"
COPY_MARKS = re.compile(r"\s*\(\d+\)$|[\s_-]*cop(y|ie)(\s*\d+)?$|^copy of\s*")
# Two files that agree on this many rows with counts did not do so by chance.
TELLING_ROWS = 3
UNLIKELY_BY_CHANCE = 12  # different rows, each with even odds of an even tally


def drop_repeats(rows: pd.DataFrame, count: str) -> tuple[pd.DataFrame, list[Problem]]:
    """Drop visits that a copy repeats, and refuse those on which the copies disagree."""
    dropped, refused, problems = _find_repeats(rows, count)
    if not problems:
        return rows, []
    rows = rows.assign(refused=rows["refused"] | rows.index.isin(refused))
    return rows.drop(dropped).reset_index(drop=True), problems


def drop_survey_repeats(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem]]:
    """Counts and dissections are compared apart, since a file may repeat one and add the other."""
    if "dissected" not in rows:
        return drop_repeats(rows, "aphids")
    counts = rows.columns.intersection(
        ["aphids", "mummies", "mummification_rate", "density", "density_se", "infested"]
    )
    dissected, counted = rows["dissected"].notna(), rows[counts].notna().any(axis=1)
    has_counts = rows["file"].isin(rows.loc[counted, "file"].unique())
    count_rows = rows[counted | (has_counts & ~dissected)].drop(columns=DISSECTION_COUNTS)
    dissection_rows = rows.loc[dissected, ["site", "time", *DISSECTION_COUNTS, *ORIGIN]]
    recounted, disputed, problems = _find_repeats(count_rows, "aphids")
    redissected, also_disputed, more = _find_repeats(dissection_rows, "dissected")
    rows = rows.assign(refused=rows["refused"] | rows.index.isin(disputed.union(also_disputed)))
    rows.loc[recounted, counts] = np.nan
    rows.loc[redissected, DISSECTION_COUNTS] = np.nan
    emptied = rows[[*counts, "dissected"]].isna().all(axis=1)
    emptied &= rows.index.isin(recounted.union(redissected))
    return rows[~emptied].reset_index(drop=True), problems + more


def _find_repeats(rows: pd.DataFrame, count: str) -> tuple[RowLabels, RowLabels, list[Problem]]:
    """The rows to drop, and those to refuse."""
    dropped, refused = pd.Index([], dtype=int), pd.Index([], dtype=int)
    if len(rows["file"].cat.categories) < 2 or rows["file"].nunique() < 2:
        return dropped, refused, []
    visit = visit_codes(rows)
    file = rows["file"].cat.codes.to_numpy()
    files = len(rows["file"].cat.categories)
    pairs = pd.unique(visit * files + file) // files
    shared = np.isin(visit, pairs[pd.Index(pairs).duplicated()]) & rows["time"].notna()
    if not shared.any():
        return dropped, refused, []
    values = rows[shared].drop(columns=[*ORIGIN, "site"])
    candidates = rows.loc[shared, ["file", "row"]].assign(
        visit=visit[shared],
        content=pd.util.hash_pandas_object(values, index=False),
        telling=values[count] > 0,
    )
    by_file = {str(name): group for name, group in candidates.groupby("file", observed=True)}
    visits = {name: set(group["visit"]) for name, group in by_file.items()}
    problems: list[Problem] = []
    for first, second in itertools.combinations(
        sorted(by_file, key=lambda name: (len(name), name)), 2
    ):
        if visits[first].isdisjoint(visits[second]):
            continue
        kept, other = (by_file[name].drop(dropped, errors="ignore") for name in (first, second))
        kept, other = (
            kept[kept["visit"].isin(other["visit"])],
            other[other["visit"].isin(kept["visit"])],
        )
        if other.empty:
            continue
        only_kept, only_other = _unmatched(kept, other), _unmatched(other, kept)
        disputed = other["visit"].isin(only_other["visit"]) & other["visit"].isin(
            only_kept["visit"]
        )
        matched = other["telling"].sum() - only_other["telling"].sum()
        mostly_same = matched >= max(
            TELLING_ROWS, 0.8 * min(kept["telling"].sum(), other["telling"].sum())
        )
        if not (mostly_same or _named_alike(first, second)):
            message = (
                f"'{first}' has other rows for this site and date. Both files were used; if one "
                "replaces the other, remove the old one."
            )
            problems += report_rows(
                other.head(1), "overlapping_files", message, severity="warning", about=first
            )
            continue
        repeats = other[~disputed].drop(only_other.index, errors="ignore")
        dropped, refused = dropped.union(repeats.index), refused.union(other.index[disputed])
        message = (
            f"{len(repeats):,} rows, from this one on, repeat '{first}'. They were counted once."
        )
        problems += report_rows(
            repeats.head(1), "copied_rows", message, severity="warning", about=first
        )
        message = (
            f"This file is a copy of '{first}', but this row differs. Remove the outdated file."
        )
        problems += report_rows(
            only_other[only_other["visit"].isin(only_kept["visit"])],
            "copies_differ",
            message,
            about=first,
        )
    return dropped, refused, problems


def visit_codes(rows: pd.DataFrame) -> "np.typing.NDArray[np.int64]":
    """A number for each site and date."""
    day = np.floor(rows["time"].fillna(-50_000).to_numpy()).astype(np.int64) + 50_000
    codes: np.typing.NDArray[np.int64] = rows["site"].cat.codes.to_numpy(np.int64) * 100_000 + day
    return codes


def first_of_visits(rows: pd.DataFrame, wanted: Bools) -> pd.DataFrame:
    """The first of the `wanted` rows at each site and date."""
    # A visit's rows mostly lie together, so only the first of each run need be compared.
    starts = run_starts(rows["site"].cat.codes.to_numpy(), rows["time"].to_numpy(), wanted)
    firsts = rows.iloc[starts[wanted[starts]]]
    return firsts[~pd.Index(visit_codes(firsts)).duplicated()]


def _unmatched(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """The rows that remain when each of `others` cancels one equal row."""
    keys = [
        pd.MultiIndex.from_arrays(
            [f["visit"], f["content"], f.groupby(["visit", "content"]).cumcount()]
        )
        for f in (rows, others)
    ]
    return rows[~keys[0].isin(keys[1])]


def _named_alike(first: str, second: str) -> bool:
    paths = [PurePosixPath(name.casefold()) for name in (first, second)]
    stems = {COPY_MARKS.sub("", path.stem) for path in paths}
    return len(stems) == 1 and paths[0].parent == paths[1].parent and "[" not in first + second


def doubled_tallies(rows: pd.DataFrame) -> pd.DataFrame:
    """The first row of each site whose many different rows all appear an even number of times."""
    content = pd.util.hash_pandas_object(rows.drop(columns=ORIGIN), index=False)
    if not content.duplicated().any():
        return rows.head(0)
    even = (content.groupby([rows["site"], content], observed=True).size() % 2 == 0).groupby(
        level=0, observed=True
    )
    doubled = even.all() & (even.size() >= UNLIKELY_BY_CHANCE)
    return rows[rows["site"].isin(doubled.index[doubled])].drop_duplicates("site")


def pasted_twice(rows: pd.DataFrame) -> pd.DataFrame:
    """The first row of each visit whose numbered plants all appear twice, with equal counts."""
    labels = [name for name in ("location", "plant") if name in rows]
    if not labels:
        return rows.head(0)
    if "dissected" in rows:  # a plant may have one row for its count and one for its dissections
        rows = rows[rows["aphids"].notna() | rows["dissected"].isna()]
    visit = visit_codes(rows)
    identity = visit
    for name in labels:
        identity = identity * len(rows[name].cat.categories) + rows[name].cat.codes.to_numpy()
    ordered = np.sort(identity)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated) <= TELLING_ROWS:
        return rows.head(0)
    candidates = np.isin(visit, visit[np.isin(identity, repeated)])
    rows, visit, identity = rows[candidates], visit[candidates], identity[candidates]
    copies = rows.groupby([visit, identity, rows["aphids"].fillna(-1)]).size()
    counts = copies.index.get_level_values(2)
    summary = pd.DataFrame({"doubled": copies % 2 == 0, "telling": counts > 0}).groupby(level=0)
    doubled = summary["doubled"].all() & (summary["telling"].sum() > TELLING_ROWS)
    suspects = np.isin(visit, doubled.index[doubled])
    return rows[suspects][~pd.Index(visit[suspects]).duplicated()]
