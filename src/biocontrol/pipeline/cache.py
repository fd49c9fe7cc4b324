"""A job's output: a folder of parquet files, one for each table.

Its name is a digest of all that the job read. So if it exists, it is current.
"""

import json
import zlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from biocontrol.pipeline.atomic import draft_of, remove
from biocontrol.pipeline.locations import INDEX


class DamagedCacheError(Exception):
    pass


class Folder(Mapping[str, pa.Table]):
    """Each table is read when it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._checksums: dict[str, int] = json.loads((path / INDEX).read_bytes())["tables"]
        except (FileNotFoundError, ValueError, KeyError) as error:
            raise DamagedCacheError(path) from error

    def file(self, name: str) -> bytes:
        expected, path = self._checksums[name], self.path / f"{name}.parquet"
        if not path.exists() or zlib.crc32(content := path.read_bytes()) != expected:
            raise DamagedCacheError(path)
        return content

    def __getitem__(self, name: str) -> pa.Table:
        return parquet.ParquetFile(pa.BufferReader(self.file(name))).read(use_threads=False)

    def __contains__(self, name: object) -> bool:
        return name in self._checksums

    def __iter__(self) -> Iterator[str]:
        return iter(self._checksums)

    def __len__(self) -> int:
        return len(self._checksums)


def write_folder(
    path: Path, tables: Iterable[tuple[str, pa.Table | Iterator[pa.Table]]], **index: Any
) -> None:
    """A long table may come in slices. `index` is kept beside the tables' names, for planning the
    jobs that come after."""
    try:
        with draft_of(path) as draft:
            draft.mkdir()
            checksums = {}
            for name, table in tables:
                slices = iter([table]) if isinstance(table, pa.Table) else table
                file, content = draft / f"{name}.parquet", _as_parquet(slices)
                file.parent.mkdir(exist_ok=True)
                file.write_bytes(content)
                checksums[name] = zlib.crc32(content)
            (draft / INDEX).write_text(json.dumps({"tables": checksums, **index}), "utf-8")
    except OSError:
        if not (path / INDEX).exists():  # or else a job from an earlier run has just written it
            raise


def _as_parquet(slices: Iterator[pa.Table]) -> pa.Buffer:
    """The same rows give the same bytes, however they were divided among shards."""
    first = next(slices)
    # Looking for repeats among measurements or row numbers costs much, and saves little.
    repeating = [
        each.name
        for each in first.schema
        if not pa.types.is_floating(each.type) and each.name != "row"
    ]
    sink = pa.BufferOutputStream()
    with parquet.ParquetWriter(
        sink, first.schema, use_dictionary=repeating, write_statistics=False
    ) as writer:
        for table in chain([first], slices):
            writer.write_table(table.combine_chunks())
    return sink.getvalue()


def remove_if_damaged(path: Path) -> None:
    try:
        folder = Folder(path)
        for name in folder:
            folder.file(name)
    except DamagedCacheError:
        remove(path)
