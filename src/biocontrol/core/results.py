"""Read a study's published results."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

from biocontrol.core.problems import Problem, load_problems

FORMAT_VERSION = 1
TERMINAL_FILE = "terminal.txt"  # in the report's folder: the lines with which a run ends
SITE_KEYS = ("site", "season")
Row = dict[str, Any]
Block = dict[str, NDArray[Any]]
Derived = TypeVar("Derived")


@dataclass(frozen=True)
class Results:
    folder: Path
    _in_memory: Mapping[str, pa.Table] | None = None
    _derived: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def of_tables(cls, tables: Mapping[str, pa.Table]) -> Self:
        """Tables that were never published, by path. They have no `problems` or `provenance`."""
        return cls(Path(os.devnull), tables)

    @property
    def names(self) -> list[str]:
        if self._in_memory is not None:
            return list(self._in_memory)
        paths = self.folder.glob("[!.]*/[!.]*.parquet")
        return sorted(f"{p.parent.name}/{p.stem}" for p in paths if p.parent.name != "report")

    def table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        """The table, or an empty one if the study has no such results."""
        if self._in_memory is not None:
            if name not in self._in_memory:
                return pa.table({})
            table = self._in_memory[name]
            return table if columns is None else table.select(columns)
        path = self.folder / f"{name}.parquet"
        if not path.exists():
            return pa.table({})
        # Arrow's own file: its threads can abort the process at exit while they hold Python's.
        with pa.OSFile(os.fsencode(path)) as file:
            return parquet.ParquetFile(file).read(columns, use_threads=False)

    def column_names(self, name: str) -> list[str]:
        """Of one of `names`, without reading its rows."""
        if self._in_memory is not None:
            return list(self._in_memory[name].column_names)
        with pa.OSFile(os.fsencode(self.folder / f"{name}.parquet")) as file:
            return list(parquet.ParquetFile(file).schema_arrow.names)

    def rows(self, name: str, columns: Sequence[str] | None = None) -> list[Row]:
        rows: list[Row] = self.table(name, columns).to_pylist()
        return rows

    def once(self, derive: Callable[..., Derived], *arguments: str) -> Derived:
        """For what several parts of the report share. None of them may change it."""
        if (key := (derive, arguments)) not in self._derived:
            self._derived[key] = derive(self, *arguments)
        derived: Derived = self._derived[key]
        return derived

    def site_blocks(self, name: str) -> dict[tuple[Any, ...], Block]:
        """A table's other columns as arrays, by site and season."""
        return self.once(_site_blocks, name)

    def site_rows(self, name: str) -> dict[tuple[Any, ...], list[Row]]:
        """A table's rows, by site and season."""
        found: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.rows(name):
            found.setdefault((row["site"], row["season"]), []).append(row)
        return found

    @property
    def problems(self) -> list[Problem]:
        return load_problems(self.folder / "problems.csv")

    @property
    def provenance(self) -> dict[str, Any]:
        provenance: dict[str, Any] = json.loads((self.folder / "provenance.json").read_bytes())
        return provenance


def _site_blocks(results: Results, name: str) -> dict[tuple[Any, ...], Block]:
    table = results.table(name)
    arrays = {each: table[each].to_numpy() for each in table.column_names if each not in SITE_KEYS}
    return {
        site: {column: values[run] for column, values in arrays.items()}
        for site, run in site_runs(table)
    }


def site_runs(table: pa.Table) -> list[tuple[tuple[Any, ...], slice]]:
    """Each run of rows that share a site and season: those two, and where it lies."""
    if not table.num_rows:
        return []
    columns = table.select(SITE_KEYS)
    codes = [c.combine_chunks().dictionary_encode("encode").indices.to_numpy() for c in columns]
    starts = np.flatnonzero(np.diff(codes, prepend=-1).any(axis=0))
    values = zip(*columns.take(starts).to_pydict().values(), strict=True)
    places = (slice(*ends) for ends in pairwise([*starts.tolist(), table.num_rows]))
    return list(zip(values, places, strict=True))
