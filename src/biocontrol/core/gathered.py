"""The tables of several shards or experiments, seen as one set."""

from collections.abc import Iterator, Mapping, Sequence

import pyarrow as pa

from biocontrol.core.results import Results


class Gathered(Mapping[str, pa.Table]):
    """A table is the rows of all the parts that have it, in their order."""

    def __init__(self, parts: Sequence[Mapping[str, pa.Table]]) -> None:
        self.parts = parts
        self._names = dict.fromkeys(name for part in parts for name in part)

    def __getitem__(self, name: str) -> pa.Table:
        if name not in self:
            raise KeyError(name)
        tables = [part[name] for part in self.parts if name in part]
        # A working table's column has no type in a shard where all its cells are empty.
        return pa.concat_tables(tables, promote_options="permissive")

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def results(self) -> Results:
        return Results.of_tables(self)
