"""A sheet or text file as cells of text.

Each column is held as codes into its distinct values, so that ten million rows cost little memory
and each distinct value is parsed once.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from biocontrol.core.arrays import Bools
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.sheets import limits

Codes = NDArray[np.int32]


@dataclass(frozen=True)
class Cells:
    codes: Codes
    texts: list[str]
    merged_rows: tuple[int, ...] = ()  # spreadsheet rows that only continue the cell above
    unknown_rows: tuple[int, ...] = ()  # those that look blank, but hold a formula with no result

    @classmethod
    def constant(cls, text: str, rows: int) -> Self:
        return cls(np.zeros(rows, np.int32), [text])

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def spread(self, per_text: Sequence[Any], dtype: Any = float) -> NDArray[Any]:
        """One value for each distinct text, laid out as one for each row."""
        return np.array(per_text, dtype=dtype).take(self.codes, axis=0)

    def where(self, test: Callable[[str], object]) -> Bools:
        """The rows whose text passes the test."""
        passed = [bool(test(text)) for text in self.texts]
        if all(passed) or not any(passed):
            return np.full(len(self.codes), any(passed))
        return self.spread(passed, bool)

    def take(self, rows: NDArray[Any]) -> Self:
        """These rows only; texts that none of them holds are forgotten."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return replace(
            self, codes=renumbered[codes], texts=list(itertools.compress(self.texts, used))
        )

    @property
    def filled(self) -> Bools:
        return self.where(bool)


def combine(columns: Sequence[Cells]) -> tuple[Codes, list[tuple[str, ...]]]:
    """Codes into the distinct combinations of several columns' texts."""
    codes = columns[0].codes
    combinations: list[tuple[str, ...]] = [(text,) for text in columns[0].texts]
    for column in columns[1:]:
        width = len(column.texts)
        pairs, inverse = np.unique(
            codes.astype(np.int64) * width + column.codes, return_inverse=True
        )
        combinations = [(*combinations[p // width], column.texts[p % width]) for p in pairs]
        codes = inverse.astype(np.int32)
    return codes, combinations


@dataclass(frozen=True)
class Grid:
    """The rows under a row of headings. `row` numbers them as a spreadsheet does."""

    headings: list[str]
    columns: list[Cells]
    row: Codes
    preamble: list[list[str]]
    sheet: str | None = None
    delimiter: str | None = None  # None in a workbook, whose numbers need no decimal mark
    serial_shift: int = 0  # days from the usual day 0 to the workbook's own, as in one of 1904

    def with_usual_serials(self, cells: Cells) -> Cells:
        """A column of dates, in which any bare day numbers count from the usual day 0."""
        if not self.serial_shift:
            return cells

        def shifted(serial: re.Match[str]) -> str:
            return str(int(serial[0]) + self.serial_shift)

        return replace(cells, texts=[re.sub(r"^\d{5}\b", shifted, text) for text in cells.texts])

    def entered(self, cells: Cells) -> Bools:
        """The rows that were not left blank. A formula without a result is unknown, not none."""
        return cells.filled | np.isin(self.row, cells.unknown_rows)

    def texts_in_row(self, row: int) -> list[str]:
        return [text for cells in self.columns if (text := cells[row])]

    def take(self, rows: NDArray[Any]) -> "Grid":
        return replace(
            self, columns=[cells.take(rows) for cells in self.columns], row=self.row[rows]
        )


def tidy(text: str) -> str:
    """A cell without the padding, invisible marks and formula guard that programs add."""
    text = text.replace("\u200b", "").replace("\ufeff", "").strip()
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]
    return text


def columns_of(rows: Iterable[Sequence[str]], width: int) -> list[Cells]:
    """Rows of any lengths as at least `width` columns."""
    known: list[dict[str, int]] = []
    chunks: list[list[Codes]] = []
    seen, remaining = 0, iter(rows)
    while chunk := list(itertools.islice(remaining, 100_000)):
        width = max(width, *map(len, chunk))
        check_size(seen + len(chunk), width)
        while len(known) < width:
            known.append({"": 0})
            chunks.append([np.zeros(seen, np.int32)])
        padded = itertools.zip_longest(*chunk, [""] * width, fillvalue="")
        for codes, parts, cells in zip(known, chunks, padded, strict=True):
            parts.append(np.array([codes.setdefault(c, len(codes)) for c in cells[:-1]], np.int32))
        seen += len(chunk)
    if not seen:
        return [Cells.constant("", 0) for _ in range(width)]
    return [
        Cells(np.concatenate(parts), [tidy(text) for text in codes])
        for codes, parts in zip(known, chunks, strict=True)
    ]


def check_size(rows: int, columns: int) -> None:
    if rows > limits.ROWS:
        raise FileRefusedError(
            "many_rows", f"It has over {limits.ROWS:,} rows. Split it into several files."
        )
    if columns > limits.COLUMNS:
        raise FileRefusedError(
            "many_columns", f"It has over {limits.COLUMNS:,} columns. Remove the unused ones."
        )
    if rows * columns > 20 * limits.ROWS:
        raise FileRefusedError(
            "many_cells", f"It has over {20 * limits.ROWS:,} cells. Split it into several files."
        )
