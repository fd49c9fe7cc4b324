"""One sheet of input, with its columns named. It parses cells and keeps account of their faults."""

import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pandera.pandas as pa
from numpy.typing import NDArray

from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.problems import Problem, Severity, with_later_rows
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.fill_down import fill_down_advice
from biocontrol.inputs.sheets.grid import Cells, Grid, combine
from biocontrol.inputs.sheets.headings import Kind, spelling
from biocontrol.inputs.sheets.numbers import BadValueError, decimal_marks, is_missing, parse_number

NAME_JOINER = " / "
Answer = TypeVar("Answer")
SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|mean|average|std?\.? ?(dev|err(or)?)|sd|sem", re.IGNORECASE
)


class Neighbours:
    """The other sheets of one kind, for questions that a sheet cannot settle alone.

    The files are opened again for each new question, so that only the answers are kept.
    """

    def __init__(self, open_all: Callable[[], Iterable["Table"]]) -> None:
        self._open_all = open_all
        self._answers: dict[Hashable, list[Any]] = {}

    def ask(self, question: Callable[..., Answer], *arguments: Hashable) -> list[Answer]:
        """`question(sheet, *arguments)` for every sheet, the asker's included."""
        key = (question, arguments)
        if key not in self._answers:
            self._answers[key] = [question(sheet, *arguments) for sheet in self._open_all()]
        return self._answers[key]


class Table:
    def __init__(
        self,
        file: str,
        kind: Kind,
        settings: FileSettings,
        grid: Grid,
        positions: dict[str, list[int]],
        problems: list[Problem],
    ) -> None:
        self.file, self.kind, self.settings = file, kind, settings
        self.grid, self.positions, self.problems = grid, positions, problems
        self.refused: Bools = np.zeros(len(grid.row), bool)
        self.neighbours = Neighbours(list)

    def __len__(self) -> int:
        return len(self.grid.row)

    def __contains__(self, name: str) -> bool:
        return name in self.positions or name in self.settings.values

    def parts(self, name: str) -> list[tuple[str, Cells]]:
        """The heading and cells of each column that makes up `name`."""
        if name in self.positions:
            return [(self.grid.headings[i], self.grid.columns[i]) for i in self.positions[name]]
        constant = Cells.constant(self.settings.values.get(name, ""), len(self))
        return [(f"{self.kind.settings_path}.values.{name}" if name in self else name, constant)]

    def heading(self, name: str) -> str:
        return " + ".join(heading for heading, _ in self.parts(name))

    def cells(self, name: str, joiner: str = " ") -> Cells:
        """The column's text; several columns are joined, and blank if any of them is."""
        parts = [cells for _, cells in self.parts(name)]
        if len(parts) == 1:
            return parts[0]
        codes, combinations = combine(parts)
        return Cells(codes, [joiner.join(texts) if all(texts) else "" for texts in combinations])

    def is_missing(self, text: str) -> bool:
        return is_missing(text, self.settings.missing)

    def missing(self, cells: Cells) -> Bools:
        return cells.where(self.is_missing)

    def flag(
        self, rows: Bools, name: str, code: str, message: str, severity: Severity = "error"
    ) -> None:
        """Report these rows of a column. An error refuses them."""
        if rows.any():
            self.flag_cells(
                rows, self.heading(name), self.cells(name, " + "), code, message, severity
            )

    def flag_cells(
        self,
        rows: Bools,
        heading: str | None,
        cells: Cells | None,
        code: str,
        message: str,
        severity: Severity = "error",
    ) -> None:
        message = message.replace("{settings}", self.kind.settings_path)
        index = np.flatnonzero(rows)
        listed = []
        for i in index[: limits.LISTED_ROWS]:
            value = None if cells is None else cells[i][: limits.NAME_LENGTH]
            row = int(self.grid.row[i])
            listed.append(Problem(self.file, message, severity, row, heading, value, code))
        self.problems += with_later_rows(listed, len(index))
        if severity == "error":
            self.refused |= rows

    def refuse_all(self, name: str, code: str, message: str) -> None:
        """Refuse every row for one fault, which is reported once."""
        self.flag(
            np.arange(len(self)) == 0,
            name,
            code,
            f"{message} Until then no row of this file is used.",
        )
        self.refused[:] = True

    @property
    def used(self) -> set[int]:
        """The positions of the columns that are read."""
        return {i for positions in self.positions.values() for i in positions}

    @property
    def unread_columns(self) -> list[tuple[str, Cells]]:
        columns, used = zip(self.grid.headings, self.grid.columns, strict=False), self.used
        return [column for i, column in enumerate(columns) if i not in used]

    @property
    def unread_headings(self) -> list[str]:
        used = self.used
        return [
            heading for i, heading in enumerate(self.grid.headings) if heading and i not in used
        ]

    def warn_of_unread(self, pattern: str, name: str) -> None:
        """Warn of a column that is not read, though its heading suggests that it is `name`."""
        for heading in self.unread_headings:
            if name not in self and re.search(pattern, heading, re.IGNORECASE):
                self.warn(
                    "unread_column",
                    f"The column '{heading}' was not read. If it gives {name}, name it under "
                    f"{{settings}}.columns.{name}.",
                    about=heading,
                )
                return

    def warn(
        self, code: str, message: str, name: str | None = None, about: str | None = None
    ) -> None:
        message = message.replace("{settings}", self.kind.settings_path)
        column = self.heading(name) if name else None
        self.problems.append(
            Problem(self.file, message, "warning", column=column, code=code, about=about)
        )

    def parse(
        self, heading: str, cells: Cells, parser: Callable[[str], Any], missing: Any = math.nan
    ) -> NDArray[Any]:
        """Apply `parser` to each distinct text. Missing and faulty cells give `missing`."""
        values, faults = [], dict[tuple[str, str], list[int]]()
        for number, text in enumerate(cells.texts):
            try:
                values.append(missing if self.is_missing(text) else parser(text))
            except BadValueError as fault:
                values.append(missing)
                faults.setdefault((fault.code, fault.message), []).append(number)
        for (code, message), numbers in faults.items():
            self.flag_cells(np.isin(cells.codes, numbers), heading, cells, code, message)
        return cells.spread(values)

    @cached_property
    def _decimal_in_file(self) -> str | None:
        marks = decimal_marks(text for cells in self.grid.columns for text in cells.texts[:5000])
        return marks.pop() if len(marks) == 1 else None

    def decimal_mark(self, cells: Cells, whole: bool) -> str | None:
        if self.settings.decimal:
            return self.settings.decimal
        if len(marks := decimal_marks(cells.texts)) == 1:
            return marks.pop()
        # Without other evidence, commas between fields imply decimal points; but in a count,
        # 1.000 could as well be a thousand.
        separators = {mark for text in cells.texts for mark in ".," if mark in text}
        points = self.grid.delimiter in (",", None) and not (whole and "." in separators)
        return (self._decimal_in_file or ("." if points else None)) if separators else "."

    def numbers_in(self, heading: str, cells: Cells, whole: bool = False) -> Floats:
        decimal = self.decimal_mark(cells, whole)
        return self.parse(heading, cells, lambda text: parse_number(text, decimal))

    def numbers(self, name: str) -> Floats:
        """The column's numbers, NaN where missing. Several columns add up."""
        return sum((self.numbers_in(*part) for part in self.parts(name)), np.zeros(len(self)))

    def counts_in(self, heading: str, cells: Cells) -> Floats:
        values = self.numbers_in(heading, cells, whole=True)
        if cells.merged_rows:
            message = "A count merged across rows cannot be shared among them. Unmerge it."
            self.flag_cells(
                np.isin(self.grid.row, cells.merged_rows), heading, cells, "merged_count", message
            )
        distinct = np.full(len(cells.texts), np.nan)
        distinct[cells.codes] = values
        for _, code, message, failed in failures(pd.DataFrame({"count": distinct}), COUNT_SCHEMA):
            self.flag_cells(failed[cells.codes], heading, cells, code, message)
        return values

    def counts(self, name: str) -> Floats:
        """Whole numbers from zero up. A total with a missing part is missing."""
        return sum((self.counts_in(*part) for part in self.parts(name)), np.zeros(len(self)))

    def names(self, name: str, required: bool = False) -> "pd.Categorical[str]":
        """The column as text, exactly as typed but for its spacing. Blank is the empty name."""
        cells = self.cells(name, NAME_JOINER)
        texts = [" ".join(unicodedata.normalize("NFC", text).split()) for text in cells.texts]
        too_long = Cells(cells.codes, texts).where(lambda text: len(text) > limits.NAME_LENGTH)
        self.flag(
            too_long,
            name,
            "long_name",
            f"A name may have {limits.NAME_LENGTH} characters. Shorten it.",
        )
        if required and not cells.filled.all():
            advice = fill_down_advice(self.kind, self.parts(name))
            self.flag(
                ~cells.filled,
                name,
                f"blank_{name}",
                f"The {name} is blank. Fill it in on every row.{advice}",
            )
        return as_names([text[: limits.NAME_LENGTH] for text in [*texts, ""]], cells.codes)

    def choices(self, name: str, meanings: Mapping[str, int], advice: str) -> Floats:
        """The code of each cell's meaning; `meanings` is keyed by spelling. NaN where missing."""

        def meaning(text: str) -> int:
            if (key := re.sub(r"(?<=..)s$", "", spelling(text))) in meanings:
                return meanings[key]
            if spelling(text) in meanings:
                return meanings[spelling(text)]
            raise BadValueError(f"unknown_{name}", advice)

        return self.parse(self.heading(name), self.cells(name), meaning)

    def require(self, values: Floats, name: str, rows: Bools | bool = True) -> None:
        """Refuse rows in which a needed value is missing."""
        if np.isnan(values).any():
            absent = np.any([self.missing(cells) for _, cells in self.parts(name)], axis=0)
            advice = fill_down_advice(self.kind, self.parts(name))
            self.flag(
                absent & rows,
                name,
                f"missing_{name}",
                f"The {name} is missing. Fill it in, or delete the row.{advice}",
            )

    def validate(self, frame: pd.DataFrame, schema: pa.DataFrameSchema) -> None:
        """Refuse the rows of `frame`, which has one for each of ours, that fail the schema."""
        for name, code, message, rows in failures(frame, schema):
            self.flag(rows, name, code, message)


def as_names(texts: Sequence[str], codes: NDArray[Any]) -> "pd.Categorical[str]":
    """Each row's text, from its code. Equal texts become one category."""
    distinct, renumbered = np.unique(texts, return_inverse=True)
    return pd.Categorical.from_codes(renumbered[codes], pd.Index(distinct, dtype="str"))


def failures(
    frame: pd.DataFrame, schema: pa.DataFrameSchema
) -> Iterator[tuple[str, str, str, Bools]]:
    """The column, code, message and rows of every check that fails."""
    try:
        schema.validate(frame, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        for error in errors.schema_errors:
            if not isinstance(error.check, pa.Check):
                raise  # a wrong type is our parser's fault, not the user's
            passed = np.ones(len(frame), bool)
            passed[error.check_output.index] = error.check_output.to_numpy(bool)
            yield error.schema.name, str(error.check.name), str(error.check.error), ~passed


def number_column(
    *checks: tuple[Callable[["pd.Series[float]"], "pd.Series[bool]"], str, str],
) -> pa.Column:
    """A column of parsed numbers that may be missing, and each check with its code and message."""
    made = [
        pa.Check(check, name=code, error=message, n_failure_cases=1)
        for check, code, message in checks
    ]
    return pa.Column(float, made, nullable=True, required=False)


COUNT_SCHEMA = pa.DataFrameSchema(
    {
        "count": number_column(
            (
                lambda x: x >= 0,
                "negative_count",
                "A count cannot be negative. Correct it, or if it means 'not recorded', list it "
                "under {settings}.missing.",
            ),
            (
                lambda x: x == np.floor(x),
                "fractional_count",
                "A count must be a whole number. For a mean, give the total and how many it is "
                "from.",
            ),
            (
                lambda x: x <= limits.LARGEST_COUNT,
                "huge_count",
                "This count is over a billion. Correct it.",
            ),
        )
    }
)


def refuse_summary_rows(table: Table) -> None:
    """Totals and means that fill a row. They go by the first column, if that is an id or unread."""
    named = {i for name, found in table.positions.items() if name != "individual" for i in found}
    for i, (heading, cells) in enumerate(
        zip(table.grid.headings, table.grid.columns, strict=False)
    ):
        if cells.filled.any():
            rows = cells.where(SUMMARY.fullmatch)
            # A label on the first row has nothing above it to sum up.
            if i not in named and not rows[0]:
                message = "This row looks like a total or a mean. Delete it, or change its label."
                table.flag_cells(rows, heading or None, cells, "summary_row", message)
            return
