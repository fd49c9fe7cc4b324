"""Several tables, one under another, in one sheet."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.grid import Cells, Grid, columns_of
from biocontrol.inputs.sheets.headings import Kind, heading_score, spelling

# A column with more distinct words than this holds remarks, and is not searched for headings.
MOST_WORDS = 5_000


def split_at(grid: Grid, begins_table: Callable[[str], bool], column: int) -> list[Grid]:
    """A grid for each table, above or below the headings, by a cell of its own headings."""
    top = columns_of([*grid.preamble, grid.headings], len(grid.columns))
    blank = Cells.constant("", len(grid.row))
    below = [*grid.columns, *[blank] * (len(top) - len(grid.columns))]
    columns = [
        Cells(np.append(a.codes, b.codes + len(a.texts)).astype(np.int32), a.texts + b.texts)
        for a, b in zip(top, below, strict=True)
    ]
    first = int(grid.row[0]) if len(grid.row) else len(grid.preamble) + 2
    row = np.append(np.arange(first - len(grid.preamble) - 1, first), grid.row).astype(np.int32)
    whole = replace(grid, columns=columns, row=row)
    cells = columns[column]
    starts = np.flatnonzero(cells.where(begins_table))
    return [
        replace(
            whole.take(np.arange(start + 1, end)),
            headings=[cells[int(start)] for cells in columns],
            preamble=grid.preamble[: starts[0]],
        )
        for start, end in zip(starts, [*starts[1:], len(row)], strict=False)
    ]


def refuse_second_table(kind: Kind, settings: FileSettings, grid: Grid, used: list[int]) -> None:
    """Rows under other headings would be read in the wrong columns, or dropped as a title."""
    needed = max(2, heading_score(kind, settings, [grid.headings[i] for i in used]) // 2 + 1)

    def is_headings(row: Sequence[str]) -> bool:
        return heading_score(kind, settings, row) >= needed

    def refuse(row: int) -> None:
        raise FileRefusedError(
            "second_table",
            f"A second table, with other headings, begins in row {row}. Give both the same "
            "headings in the same order, or put each in a file or sheet of its own.",
        )

    for number, row in enumerate(grid.preamble[:-1]):
        following = grid.preamble[number + 1]
        has_data = any(re.fullmatch(r"[\d.,]+", text) for text in following)
        if has_data and is_headings(row) and not _holds_numbers(row):
            refuse(int(grid.row[0]) - 1 if len(grid.row) else len(grid.preamble) + 1)
    headings = {spelling(grid.headings[i]) for i in used}
    moved = np.zeros(len(grid.row), bool)
    for i in used:
        cells, own = grid.columns[i], spelling(grid.headings[i])
        words = [text for text in cells.texts if text[:1].isalpha()][:MOST_WORDS]
        if others := {word for word in words if spelling(word) in headings - {own}}:
            moved |= cells.spread([text in others for text in cells.texts], bool)
    for index in np.flatnonzero(moved)[:MOST_WORDS]:
        texts = grid.texts_in_row(int(index))
        if is_headings(texts) and not _holds_numbers(texts):
            refuse(int(grid.row[index]))


def _holds_numbers(row: Sequence[str]) -> bool:
    return any(text[:1].isdigit() for text in row)
