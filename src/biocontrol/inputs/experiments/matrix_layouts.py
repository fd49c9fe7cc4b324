"""Where a matrix's stages are named: in its header, its first column, both or neither."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from biocontrol.core.names import natural_order
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.sheets.grid import Cells, Grid, columns_of
from biocontrol.inputs.sheets.headings import spelling
from biocontrol.inputs.sheets.numbers import is_missing, is_number

MOST_STAGES = 300
CORNER = re.compile(r"|(stage|class|age|size|row|name)s?|to|from|tofrom|fromto|unnamed0")
LAYOUTS = {
    (True, True): "the first row and the first column were taken for names",
    (True, False): "the first row was taken for names, and the first column holds numbers",
    (False, True): "the first column was taken for names, and the first row holds numbers",
    (False, False): "the first row and column hold numbers, so they were taken for entries",
}
Rows = list[list[str]]


@dataclass(frozen=True)
class MatrixLayout:
    entries: Grid  # headed by the stages
    row_names: Cells | None  # where they have to agree with the header
    corner: str
    doubt: str


def heading_likeness(row: Sequence[str]) -> float:
    """The header has the most names; without names, it is the first full row."""
    cells = [cell for cell in row if cell]
    if not any(row[1:]) or (len(cells) == 1 and len(row) > 2):
        return 0  # a title
    if any(re.search(r"[;|\t]\s*\d|[^\W\d],\d|^[\d.]+ +[\d. ]+$", cell) for cell in row):
        return 0.5  # split at something that is not the delimiter
    if is_number(cells[0]) and not _mostly_names(cells):
        return 1  # even with a typing mistake
    return 1 + sum(not re.fullmatch(r"[-+\d.,eE]+", cell) for cell in cells)


def lay_out(grid: Grid, surely_headed: bool) -> MatrixLayout:
    """`surely_headed` is for a DataFrame, whose column labels are never entries."""
    numbers, rows = _filled_rows(grid)
    top, side = rows[0], [row[0] for row in rows[1:]]
    doubt = ""
    headed = surely_headed or _mostly_names(top[1:]) or _heads_numbered_stages(top, side)
    if not headed and _counts_up(top) and len(side) == len(top):
        headed, doubt = True, "The first row was taken for the stages' numbers, not for entries."
    elif not headed and _counts_up(top[1:]) and top[1:] == side:
        headed = True
        doubt = "The first row and column were taken for the stages' numbers, not for entries."
    if headed:
        numbers, rows = numbers[1:], rows[1:]
        named_rows = _first_column_is_names(top, side)
    else:
        named_rows = _mostly_names([top[0], *side])
    first = 1 if named_rows else 0  # column of entries
    size = len(top) - first
    if not 0 < len(rows) == size <= MOST_STAGES:
        raise FileRefusedError(
            "not_square",
            f"The matrix must be square, with at most {MOST_STAGES} stages, but it has "
            f"{len(rows)} rows and {size} columns: {LAYOUTS[headed, named_rows]}. Put the stage "
            "names in the header and in the first column.",
        )
    names = [row[0] for row in rows]
    if headed:
        stages = top[first:]
    else:
        stages = names if named_rows else [f"stage {n}" for n in range(1, size + 1)]
    # R and pandas number the rows of a matrix that has no row names.
    only_numbered = _counts_up(names) and _mostly_names(stages)
    if headed and (only_numbered or not named_rows) and _numbered_out_of_order(stages):
        raise FileRefusedError(
            "column_order",
            f"The columns are out of order ({', '.join(stages[:12])}), and the rows have no names "
            "to show theirs. Put the stage names in the first column too.",
        )
    columns = columns_of(rows, len(top))
    entries = replace(
        grid, headings=stages, columns=columns[first:], row=np.array(numbers, np.int32)
    )
    return MatrixLayout(
        entries,
        columns[0] if headed and named_rows and not only_numbered else None,
        top[0],
        doubt and f"{doubt} If that is wrong, add a header of stage names.",
    )


def _filled_rows(grid: Grid) -> tuple[list[int], Rows]:
    """The row numbers and cells of the whole block, with what was taken for its headings."""
    header_row = int(grid.row[0]) - 1
    grid = grid.take(np.any([cells.filled for cells in grid.columns], axis=0))
    if not 0 < len(grid.row) <= 10 * MOST_STAGES:
        raise FileRefusedError(
            "not_square",
            f"The matrix must be square, with at most {MOST_STAGES} stages, but it has "
            f"{len(grid.row):,} rows.",
        )
    used = [i for i, cells in enumerate(grid.columns) if cells.filled.any()]
    above = [grid.headings]
    if not _mostly_names(grid.headings[1:]):
        # A row with a typing mistake looks most like a header, and leaves entries above it.
        above[:0] = grid.preamble
        used = sorted({*used, *(i for i, text in enumerate(grid.headings) if text)})
    elif len(grid.headings) == len(used) - 1:  # as R writes it, with nothing over the row names
        above = [["", *grid.headings]]
    if len(grid.headings) == len(used) - 1 and _counts_up(above[-1]):
        above = [["", *grid.headings]]
    numbers, rows = [], []
    for number, row in enumerate(above, header_row - len(above) + 1):
        if number == header_row or sum(map(is_number, row)) >= max(len(used) - 1, 2):
            numbers.append(number)
            rows.append([row[i] if i < len(row) else "" for i in used])
    rows += [[grid.columns[i][row] for i in used] for row in range(len(grid.row))]
    return numbers + grid.row.tolist(), rows


def _heads_numbered_stages(top: list[str], side: list[str]) -> bool:
    """Whether a row of numbers is a header, as under `age,1,2,3`."""
    return not is_number(top[0]) and (top[1:] == side or bool(CORNER.fullmatch(spelling(top[0]))))


def _first_column_is_names(header: list[str], side: list[str]) -> bool:
    if len(side) == len(header) - 1 or _mostly_names(side):
        return _mostly_names(side) or _counts_up(side) or _has_corner(header) or side == header[1:]
    return _has_corner(header) or (len(side) > 2 and _counts_up(side))


def _has_corner(header: list[str]) -> bool:
    over_numbers = not is_number(header[0]) and all(map(is_number, header[1:]))
    return over_numbers or bool(CORNER.fullmatch(spelling(header[0])))


def _numbered_out_of_order(stages: list[str]) -> bool:
    one_stem = len({re.sub(r"\d+", "", stage) for stage in stages}) == 1
    return one_stem and stages != sorted(stages, key=natural_order)


def _counts_up(texts: list[str]) -> bool:
    runs = ([str(n) for n in range(first, first + len(texts))] for first in (0, 1))
    return len(texts) > 1 and texts in runs


def _mostly_names(texts: list[str]) -> bool:
    given = [text for text in texts if not is_missing(text)]
    return 2 * sum(map(is_number, given)) < len(given)
