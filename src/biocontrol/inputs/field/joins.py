"""Rows that a join with another table repeated, once for each value of a column that is not read.

Equal rows are normal. A join shows itself where that column cuts every sample of a site into
slices that are the same, and the counts are too varied for this to be chance.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools, Floats, Ints, totals
from biocontrol.core.problems import Severity
from biocontrol.inputs.field.repeats import doubled_tallies
from biocontrol.inputs.settings import CountFileSettings
from biocontrol.inputs.sheets.grid import Cells
from biocontrol.inputs.sheets.rows import ORIGIN, with_name_codes
from biocontrol.inputs.sheets.table import Table

SAMPLE = ["site", "time", "location", "plant", "enemy", "taxon"]
# −ln of the chance that independent counts would agree so well.
CERTAIN, SUSPICIOUS = math.log(1e5), math.log(100)
# So many sites are tried first, which spares a large file without a join the whole search.
TRIAL_SITES = 20
KEEP = "If they are different samples, set inputs.{kind}.keep_repeats to true."


@dataclass(frozen=True)
class Repeats:
    certain: Bools
    suspected: Bools


def without_joined_rows(table: Table, rows: pd.DataFrame, count: str) -> pd.DataFrame:
    """`rows` were parsed from `table`. Those that repeat others are dropped, with a warning."""
    if keeps_repeats(table):
        return rows
    # A table of several heights a visit repeats the counts as any other would.
    used = {i for name, where in table.positions.items() if name != "crop_height" for i in where}
    suspect = None
    for i, (heading, cells) in enumerate(
        zip(table.grid.headings, table.grid.columns, strict=False)
    ):
        if i in used or len(cells.texts) < 2 or rows["refused"].all():
            continue
        values = cells.codes[np.searchsorted(table.grid.row, rows["row"])].astype(np.int64)
        found = _repeats(rows, count, values)
        column = f"'{heading}'" if heading else f"column {i + 1}"
        if found.certain.any() and _may_be_replicates(rows, cells, values):
            suspect = suspect or (rows[found.certain], f"with another value of {column}")
        elif found.certain.any():
            dropped = found.certain & ~rows["refused"].to_numpy()
            message = (
                f"{rows['row'][dropped].nunique():,} rows, from this one on, repeat others with "
                f"another value of {column}, as after a join of two tables. They were counted once."
            )
            _report(table, rows[dropped], "joined_rows", message)
            rows = rows[~dropped].reset_index(drop=True)
        elif found.suspected.any():
            suspect = suspect or (rows[found.suspected], f"with another value of {column}")
        elif count == "aphids" and "taxon" not in rows:
            rows = _refuse_repeated_aphids(table, rows, cells, values, column)
    # Numbered plants that repeat have a check of their own.
    if suspect is None and "plant" not in rows and not rows["refused"].all():
        found = _repeats(rows, count, None)
        refused_later = "outcome" in rows and found.certain.any() and len(doubled_tallies(rows))
        if found.certain.any() and not refused_later:
            suspect = rows[found.certain], "exactly"
    if suspect:
        message = (
            f"Rows from this one on repeat others {suspect[1]}, and all were counted. If a join "
            "or a paste made them, delete the copies."
        )
        _report(table, suspect[0], "suspected_join", message)
    return rows


def keeps_repeats(table: Table) -> bool:
    return isinstance(table.settings, CountFileSettings) and table.settings.keep_repeats


def numbers_the_rows(cells: Cells) -> bool:
    """Whether the column holds 1, 2, 3, …, as one of replicates does."""
    return set(cells.texts) == {str(number + 1) for number in range(len(cells.texts))}


def _may_be_replicates(rows: pd.DataFrame, cells: Cells, values: Ints) -> bool:
    """Numbered samples may well be equal, if they were scored in classes."""
    if "plant" in rows or not numbers_the_rows(cells):
        return False
    return not rows.filter(SAMPLE).assign(value=values).duplicated().any()


def _report(
    table: Table, rows: pd.DataFrame, code: str, message: str, severity: Severity = "warning"
) -> None:
    if isinstance(table.settings, CountFileSettings):
        message += " " + KEEP.format(kind=table.kind.name)
    table.flag_cells(table.grid.row == rows["row"].min(), None, None, code, message, severity)


def _refuse_repeated_aphids(
    table: Table, rows: pd.DataFrame, cells: Cells, values: Ints, column: str
) -> pd.DataFrame:
    """The aphids repeat beside other counts that do not, so no one row can be kept."""
    if rows.columns.intersection(["mummies", "dissected"]).empty:
        return rows
    repeated = _repeats(rows.filter([*SAMPLE, "plants", "aphids"]), "aphids", values).certain
    if not repeated.any():
        return rows
    message = (
        f"The aphid counts repeat for each value of {column}, while other counts change, so each "
        "plant would be counted several times. Give each sample one row, with its totals."
    )
    if _may_be_replicates(rows, cells, values):
        message = f"The aphid counts are the same for each value of {column}, and all were counted."
        _report(table, rows[repeated], "suspected_join", message)
        return rows
    _report(table, rows[repeated], "repeated_aphids", message, "error")
    return rows.assign(refused=rows["refused"] | rows["site"].isin(rows["site"][repeated]))


def _repeats(rows: pd.DataFrame, count: str, values: Ints | None) -> Repeats:
    """The rows outside their sample's first slice. Without `values`, each copy is a slice."""
    rows = with_name_codes(rows)
    site = rows["site"].to_numpy(np.int64)
    none = np.zeros(len(rows), bool)
    sites = np.flatnonzero(np.bincount(site))
    if len(sites) > TRIAL_SITES:
        tried = np.isin(site, sites[np.linspace(0, len(sites) - 1, TRIAL_SITES).astype(int)])
        if not _evidence(rows[tried], count, None if values is None else values[tried])[2].any():
            return Repeats(none, none)
    extra, alike, evidence = _evidence(rows, count, values)
    if not alike.all():
        return Repeats(extra & (evidence >= CERTAIN)[site], none)
    total = evidence.sum()
    return Repeats(extra & (total >= CERTAIN), extra & (total >= SUSPICIOUS))


def _evidence(rows: pd.DataFrame, count: str, values: Ints | None) -> tuple[Bools, Bools, Floats]:
    """The rows of later slices; and for each site, whether its slices agree and how tellingly."""
    site = rows["site"].to_numpy(np.int64)
    sample = pd.factorize(pd.util.hash_pandas_object(rows.filter(SAMPLE), index=False))[0]
    content = pd.util.hash_pandas_object(
        rows.drop(columns=[*ORIGIN, "crop_height"], errors="ignore"), index=False
    ).to_numpy()
    if values is None:
        values = np.asarray(pd.Series(content).groupby(content).cumcount(), np.int64)
    slices = pd.factorize(sample * (values.max() + 1) + values)[0]
    signature = np.zeros(slices.max() + 1, np.uint64)
    np.add.at(signature, slices, content)
    first_row = np.unique(sample, return_index=True)[1][sample]
    extra = slices != slices[first_row]
    alike = np.bincount(site, signature[slices] != signature[slices[first_row]]) == 0

    # Equal numbers that were put on the plants, or a few that emerged together, prove nothing.
    counts = rows[count].to_numpy()
    telling = extra & (counts > 0) & alike[site]
    lowest = np.full(len(alike), np.inf)
    np.minimum.at(lowest, site[telling], counts[telling])
    differs = (counts > lowest[site]) | (content != content[first_row])
    varied = np.bincount(site, telling & differs) > 0
    # Two Poisson counts near n agree with a chance of at most 1 / √(2πn).
    surprise = np.log(2 * np.pi * np.maximum(counts[telling], 0.5)) / 2
    return extra, alike, np.where(varied, totals(site[telling], surprise, len(alike)), 0.0)
