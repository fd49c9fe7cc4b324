"""Published tables as pandera models: each column's type, unit, meaning and checks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
from pandera.pandas import Check, Column, DataFrameSchema

from biocontrol.core.table_checks import interval_checks, value_checks
from biocontrol.core.wording import TEMPLATE, USUAL, as_template

ColumnType = Literal["text", "label", "integer", "number", "flag", "date", "time"]
ARROW_TYPES = {
    "text": pa.string(),
    "label": pa.dictionary(pa.int32(), pa.string()),  # text that millions of rows repeat
    "integer": pa.int64(),
    "number": pa.float64(),
    "flag": pa.bool_(),
    "date": pa.date32(),
    "time": pa.timestamp("ms"),
}
FARTHEST_DAY = 100_000  # from 1970; a date beyond this is a failed extrapolation
SLICE_ROWS = 2**20  # long columns are converted in slices, which bounds the memory needed


def column(
    name: str,
    type: ColumnType,
    description: str,
    unit: str = "",
    *,
    nullable: bool = True,
    choices: Sequence[str] = (),
    uncertain: bool = False,  # whether `_se`, `_low` and `_high` columns follow
    worded: bool = False,  # whether its cells can hold the placeholders of core/wording.py
) -> Column:
    return Column(
        pd.ArrowDtype(ARROW_TYPES[type]),
        [Check.isin(choices)] if choices else [],
        nullable=nullable,
        name=name,
        description=USUAL(description),
        metadata={
            "type": type,
            "unit": USUAL(unit),
            "uncertain": uncertain,
            "worded": worded,
            "as_written": {"unit": unit, "description": description},
        },
    )


def estimate(name: str, description: str, unit: str = "", type: ColumnType = "number") -> Column:
    return column(name, type, description, unit, uncertain=True)


def number(name: str, description: str, unit: str = "") -> Column:
    return column(name, "number", description, unit)


def text(name: str, description: str, nullable: bool = True) -> Column:
    return column(name, "text", description, nullable=nullable)


def worded_text(name: str, description: str, nullable: bool = True) -> Column:
    """Text that can name the pest, enemy or unit. The table ends with a column of its templates."""
    return column(name, "text", description, nullable=nullable, worded=True)


def choice(name: str, words: str) -> Column:
    """Text that is one of these words."""
    *others, last = words.split()
    return column(name, "text", f"{', '.join(others)} or {last}", choices=[*others, last])


def about(column: Column) -> dict[str, Any]:
    """Its name, description, type, unit, and whether it is uncertain."""
    return {"name": column.name, "description": column.description, **(column.metadata or {})}


@dataclass(frozen=True, eq=False)
class TableSchema:
    path: str  # under results/, without a suffix
    one_row_per: str
    columns: Sequence[Column]
    summary: bool = False  # also written as CSV, and as a sheet of summary.xlsx
    unique: Sequence[str] = ()  # columns that together tell its rows apart

    @property
    def _worded(self) -> list[str]:
        return [each["name"] for each in map(about, self.columns) if each["worded"]]

    @cached_property
    def model(self) -> DataFrameSchema:
        """A failed check costs the user the table, so check only what no input can break."""
        columns = {part.name: part for each in self.columns for part in _with_errors(each)}
        for name in self._worded:
            meaning = f"The template of {name}, if it names the pest, enemy or sampling unit"
            columns[name + TEMPLATE] = text(name + TEMPLATE, meaning)
        checks = []
        if not self.path.startswith("validated/"):  # those tables also hold the refused rows
            for name, each in columns.items():
                own = value_checks(name, about(each)["type"], about(each)["unit"])
                columns[name] = each.set_checks([*each.checks, *own])
            checks = list(interval_checks(self.path, columns))
        return DataFrameSchema(
            columns,
            checks,
            name=self.path,
            strict=True,
            ordered=True,
            unique=list(self.unique) or None,
        )

    @cached_property
    def arrow(self) -> pa.Schema:
        fields = []
        for each in map(about, self.model.columns.values()):
            metadata = {key: each[key] for key in ("unit", "description")}
            for key, written in each["as_written"].items():
                if template := as_template(written):
                    metadata[key + TEMPLATE] = template
            fields.append(pa.field(each["name"], ARROW_TYPES[each["type"]], metadata=metadata))
        return pa.schema(fields)

    def from_rows(self, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
        """What a row lacks is null."""
        names = set().union(*rows)
        return self._table({name: [row.get(name) for row in rows] for name in names}, len(rows))

    def from_blocks(self, blocks: Sequence[Mapping[str, Any]]) -> pa.Table:
        """Each block holds arrays of one length, and single values that apply to all its rows."""
        sizes = [
            next(len(v) for v in block.values() if isinstance(v, np.ndarray | list))
            for block in blocks
        ]
        columns = {}
        for name in self._known(set().union(*blocks)):
            numeric = about(self.model.columns[name])["type"] not in ("text", "label", "flag")
            columns[name] = values = np.empty(sum(sizes), float if numeric else object)
            start = 0
            for block, size in zip(blocks, sizes, strict=True):
                values[start : start + size] = block.get(name)
                start += size
        return self._table(columns, sum(sizes))

    def from_frame(self, frame: pd.DataFrame) -> pa.Table:
        """A column that the frame lacks is null."""
        return self._table({str(name): values.array for name, values in frame.items()}, len(frame))

    def _known(self, names: Iterable[str]) -> Iterable[str]:
        if unknown := sorted(set(names) - self.model.columns.keys()):
            raise KeyError(f"{self.path} has no column {', '.join(unknown)}")
        return names

    def _table(self, values: Mapping[str, Any], rows: int) -> pa.Table:
        self._known(values)
        values = dict(values)
        for name in values.keys() & self._worded:
            texts = [each if isinstance(each, str) else None for each in values[name]]
            values[name] = [each and USUAL(each) for each in texts]
            values[name + TEMPLATE] = list(map(as_template, texts))
        arrays = []
        for name, each in self.model.columns.items():
            type = about(each)["type"]
            starts = range(0, rows, SLICE_ROWS)
            if name in values:
                slices = [_array(values[name][i : i + SLICE_ROWS], type) for i in starts]
            else:
                slices = [pa.nulls(min(rows, SLICE_ROWS), ARROW_TYPES[type])] * len(starts)
            arrays.append(pa.chunked_array(slices, ARROW_TYPES[type]).slice(0, rows))
        return pa.table(arrays, schema=self.arrow)

    def checked(self, table: pa.Table) -> pa.Table:
        """Pandera's cost is by the call, so this is done once, on a whole study's table."""
        self.model.validate(table.to_pandas(types_mapper=pd.ArrowDtype), inplace=True)
        return table


Tables = dict[TableSchema, pa.Table]
NOTE = worded_text("note", "Why something is missing, and what to be careful of")
# The columns of a branch's table of notes, after those that say what each note is about.
NOTE_COLUMNS = (
    text("code", "The kind of note", nullable=False),
    choice("rank", "serious caution note"),
    worded_text("text", "What happened", nullable=False),
    worded_text("advice", "What to do about it"),
    worded_text("title", "The kind in a few words"),
)


def _with_errors(measure: Column) -> list[Column]:
    name, type = about(measure)["name"], about(measure)["type"]
    unit = about(measure)["as_written"]["unit"]
    if not about(measure)["uncertain"]:
        return [measure]
    return [
        measure,
        number(f"{name}_se", f"Standard error of {name}", "day" if type == "time" else unit),
        column(f"{name}_low", type, f"Lower 95% limit of {name}", unit),
        column(f"{name}_high", type, f"Upper 95% limit of {name}", unit),
    ]


def _array(values: Any, type: ColumnType) -> pa.Array:
    """Dates and times come as days. NaN, infinity and blank labels become null."""
    if type in ("text", "flag"):
        return pa.array(values, from_pandas=True).cast(ARROW_TYPES[type])
    if type == "label":
        labels = pd.Categorical(values)
        # As `remove_unused_categories`, without its sort. The code of a missing label is -1.
        used = np.bincount(labels.codes + np.int32(1), minlength=len(labels.categories) + 1)[1:] > 0
        names = labels.categories[used].astype(str)
        renumbered = np.append(used.cumsum() - 1, -1).astype(np.int32)[labels.codes]
        codes = pa.array(renumbered, mask=np.append(names == "", True)[renumbered])
        return pa.DictionaryArray.from_arrays(codes, pa.array(names.tolist(), pa.string()))
    numbers = np.asarray(values, dtype=float)
    null = ~np.isfinite(numbers)
    if type == "number":
        return pa.array(numbers, mask=null)
    if type != "integer":
        null |= np.abs(numbers) > FARTHEST_DAY
    numbers = np.where(null, 0, numbers)
    if type == "date":
        return pa.array(np.floor(numbers).astype(np.int32), mask=null).view(pa.date32())
    whole = np.round(numbers * 1440) * 60_000 if type == "time" else np.round(numbers)
    return pa.array(whole.astype(np.int64), mask=null).view(ARROW_TYPES[type])
