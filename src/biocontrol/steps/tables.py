"""The tables that steps pass to each other, by name.

A name is either a path under results/, or that of a working table. A working table has a row for
each site and season, or for each of its species or causes, and a cell may hold a list of numbers.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from biocontrol.branches import SCHEMAS
from biocontrol.core.notes import Note
from biocontrol.core.results import Row
from biocontrol.core.table_rows import Findings
from biocontrol.core.tables import TableSchema

Tables = Mapping[str, pa.Table]
Site = tuple[str, int]  # its name and season
SCHEMA_OF = {schema.path: schema for schema in SCHEMAS}


def named(tables: Mapping[TableSchema, pa.Table]) -> dict[str, pa.Table]:
    return {schema.path: table for schema, table in tables.items()}


def finding_tables(*findings: Findings) -> dict[str, pa.Table]:
    rows: Findings = defaultdict(list)
    for each in findings:
        for name, found in each.items():
            rows[name] += found
    return {name: SCHEMA_OF[name].from_rows(found) for name, found in rows.items()}


def results_under(folder: str, tables: Tables) -> dict[str, pa.Table]:
    """The result tables of one folder, checked against their pandera models."""
    names = (name for name in tables if name.startswith(f"{folder}/") and name in SCHEMA_OF)
    return {name: SCHEMA_OF[name].checked(tables[name]) for name in names}


def site_table(rows: Iterable[tuple[Site, Row]]) -> pa.Table:
    listed = [{"site": site, "season": season, **row} for (site, season), row in rows]
    for row in listed:
        if "notes" in row:
            row["notes"] = [asdict(note) for note in row["notes"]]
    return pa.Table.from_pylist(listed)


def site_rows(table: pa.Table) -> dict[Site, list[Row]]:
    """What `site_table` was given. A site that has no rows gives an empty list."""
    found: dict[Site, list[Row]] = defaultdict(list)
    for row in rows_of(table):
        if "notes" in row:
            row["notes"] = tuple(Note(**note) for note in row["notes"])
        found[row.pop("site"), row.pop("season")].append(row)
    return found


def rows_of(table: pa.Table) -> list[Row]:
    """Lists of numbers come as arrays."""
    columns = [[cell for chunk in each.chunks for cell in _cells(chunk)] for each in table.columns]
    names = table.column_names
    return [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]


def _cells(column: pa.Array) -> list[Any]:
    kind = column.type
    if not pa.types.is_list(kind) or kind.value_type not in (pa.float64(), pa.int64(), pa.bool_()):
        return list(column.to_pylist())
    values = np.array(column.values)
    cells = (values[start:end] for start, end in pairwise(column.offsets.to_pylist()))
    present = column.is_valid().to_pylist()
    return [cell if there else None for cell, there in zip(cells, present, strict=True)]


def own_fields(record: Any, *others: str) -> Row:
    """A dataclass's fields as a row, but for `others`, which are tabulated apart."""
    names = (name for name in record.__dataclass_fields__ if name not in others)
    return {name: getattr(record, name) for name in names}
