"""Delimited text as a grid. The delimiter is the one under which the headings make most sense."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.grid import Cells, Grid, check_size, columns_of, tidy

if TYPE_CHECKING:
    from _csv import Reader

DELIMITERS = (",", ";", "\t", "|", " ")
HEAD_BYTES = 1_000_000
LATE_ROWS = 2_000
SURELY_HEADINGS = 2  # a score
HeadingScore = Callable[[Sequence[str]], float]


def best_heading_row(rows: Sequence[Sequence[str]], score: HeadingScore) -> tuple[float, int]:
    """The best score among `rows`, and the first row that has it."""
    scores = [score(row[: limits.COLUMNS]) for row in rows] or [0]
    return max(scores), scores.index(max(scores))


def refuse_late_headings(rows: Iterable[Sequence[str]], score: HeadingScore) -> None:
    """Where the first rows hold no headings, look further, so that the refusal gives its reason."""
    later = list(itertools.islice(rows, limits.HEADER_ROWS, LATE_ROWS))
    best, index = best_heading_row(later, score)
    if best >= SURELY_HEADINGS:
        raise FileRefusedError(
            "late_headings",
            f"Its headings are in row {limits.HEADER_ROWS + index + 1:,}, but must be within the "
            f"first {limits.HEADER_ROWS} rows. Delete the rows above them.",
        )


def read_text(data: bytes, score: HeadingScore) -> Grid:
    head = data[:HEAD_BYTES].decode(errors="ignore")
    declared = re.match(r'"?sep=([,;\t|])"?\n', head)
    options = []
    for delimiter in [declared[1]] if declared else DELIMITERS:
        rows = _first_rows(head, delimiter)
        best, index = best_heading_row([cells for cells, _ in rows], score)
        # Splitting on spaces finds heading words in any sentence, so it must win outright.
        if delimiter != " ":
            options.append(((best, len(rows[index][0]) if rows else 0), delimiter, rows, index))
        elif _even(rows[index:]):
            options.append(((best, 1), delimiter, rows, index))
    (best, _), delimiter, rows, index = max(options, key=lambda option: option[0])
    if best < 1:
        for each in DELIMITERS[:-1]:
            refuse_late_headings((line.split(each) for line in head.split("\n")), score)
    if not rows:
        return Grid([], [], np.zeros(0, np.int32), [])
    headings, lines_above = rows[index]
    start = 0
    for _ in range(lines_above):
        start = data.find(b"\n", start) + 1 or len(data)
    first_row = index + 1 if declared else index + 2  # a spreadsheet hides the sep= line
    columns = _read_quickly(data, start, delimiter, len(headings)) or columns_of(
        _records(data[start:], delimiter, len(headings), first_row), len(headings)
    )
    row = np.arange(len(columns[0].codes) if columns else 0, dtype=np.int32) + first_row
    preamble = [cells for cells, _ in rows[:index]]
    return Grid(headings, columns, row, preamble, delimiter=delimiter)


def _even(rows: list[tuple[list[str], int]]) -> bool:
    return len(rows) > 1 and len(rows[1][0]) - len(rows[0][0]) in (0, 1)  # R adds row names


def _reader(lines: Iterator[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = (line.strip(" \n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _first_rows(head: str, delimiter: str) -> list[tuple[list[str], int]]:
    """Each of the first rows, with the number of lines up to its end."""
    reader = _reader(io.StringIO(head), delimiter)
    rows = []
    try:
        for cells in itertools.islice(reader, limits.HEADER_ROWS):
            rows.append(([tidy(cell) for cell in cells], reader.line_num))
    except csv.Error:
        pass  # the rows before the fault may still hold the headings
    return rows


def _read_quickly(data: bytes, start: int, delimiter: str, width: int) -> list[Cells] | None:
    """Arrow's reader, for the usual file: from `start`, every line is one row of the same width."""
    lines = data.count(b"\n", start) + (not data.endswith(b"\n", start))
    check_size(lines, width)
    if delimiter == " " or not width:
        return None
    has_quotes = data.find(b'"', start) >= 0
    if has_quotes and (data.find(b' "', start) >= 0 or data.count(b'"', start) % 2):
        return None
    # A copy, since Arrow's threads can abort the process at exit while they hold Python's bytes.
    body = pa.allocate_buffer(len(data) - start)
    pa.FixedSizeBufferWriter(body).write(memoryview(data)[start:])
    names = [str(number) for number in range(width)]
    text = pa.dictionary(pa.int32(), pa.string())
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 20, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, text)),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    merged = (column.combine_chunks() for column in table.columns)
    return [
        Cells(column.indices.to_numpy(), [tidy(text) for text in column.dictionary.to_pylist()])
        for column in merged
    ]


def _records(body: bytes, delimiter: str, width: int, first_row: int) -> Iterator[list[str]]:
    reader = _reader(io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="\n"), delimiter)
    row, lines_read = first_row, 0
    try:
        for cells in reader:
            spans_lines = reader.line_num > lines_read + 1
            if spans_lines and any(_swallows_rows(cell, delimiter, width) for cell in cells):
                raise csv.Error
            yield cells
            row, lines_read = row + 1, reader.line_num
    except csv.Error:
        raise FileRefusedError(
            "open_quote",
            f'A quotation mark (") in row {row} is never closed, so it swallows the rows below. '
            "Remove it, or save the file again from a spreadsheet.",
        ) from None


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    needed = max(width - 2, 2) if width > 2 else 1
    return any(line.count(delimiter) >= needed for line in cell.split("\n")[1:])
