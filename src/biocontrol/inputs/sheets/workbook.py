"""A workbook's sheets as grids."""

import contextlib
import itertools
import os
import pickle
import subprocess
import sys
import tempfile

import numpy as np
import psutil
from xlsxwriter.utility import xl_rowcol_to_cell

from biocontrol.core.problems import FileRefusedError
from biocontrol.core.settings import suggestion
from biocontrol.inputs.sheets import limits, workbook_process
from biocontrol.inputs.sheets.grid import Cells, Grid, tidy
from biocontrol.inputs.sheets.text_file import HeadingScore, best_heading_row, refuse_late_headings
from biocontrol.inputs.sheets.workbook_parts import NOT_AVAILABLE, UNREADABLE
from biocontrol.inputs.sheets.workbook_process import (
    CELL_LIMIT,
    TOO_LARGE_ADVICE,
    Book,
    Request,
    Sheet,
)

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
DAMAGED = "The workbook is damaged or has a password. Open it and save it again as xlsx."
TOO_LARGE = (
    "The workbook takes too much memory to open. The limit is "
    f"{limits.WORKBOOK_MEMORY_BYTES // 2**30} GB, or any lower cap on this job. {TOO_LARGE_ADVICE}"
)
ERRORS_UNKNOWN = (
    "In this workbook, a formula's error cannot be told from a blank cell. Open it and save it "
    "as xlsx."
)
OUT_OF_MEMORY = ("memory allocation of", "capacity overflow", "MemoryError", CELL_LIMIT)
WATCH_SECONDS = 0.05


def read_workbook(
    data: bytes, score: HeadingScore, wanted: tuple[str, ...]
) -> tuple[list[Grid], list[str]]:
    """The wanted sheets, or all visible ones, and any doubts about them."""
    sizes = limits.WORKBOOK_EXPANDED_BYTES, limits.COLUMNS, limits.SHEET_CELLS
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = _open_apart(Request(data, wanted, folder, *sizes))
    for name in wanted:
        if name.strip().casefold() not in {known.strip().casefold() for known in book.names}:
            raise FileRefusedError(
                "no_sheet", f"It has no sheet '{name}'. {suggestion(name, book.names)}"
            )
    doubts = [doubt for sheet in book.sheets if (doubt := _unreadable_cells(sheet))]
    if not book.errors_known:
        doubts.append(ERRORS_UNKNOWN)
    grids = [_grid(sheet, score, book.serial_shift) for sheet in book.sheets]
    if all(score(grid.headings) < 1 for grid in grids):
        for grid in grids:
            body = map(grid.texts_in_row, range(len(grid.row)))
            refuse_late_headings(itertools.chain(grid.preamble, [grid.headings], body), score)
    return grids, doubts


def _open_apart(request: Request) -> Book:
    """Open the workbook in a process of its own, which is ended if it outgrows the limit."""
    program = f"import {workbook_process.__name__} as process; process.serve()"
    with (
        tempfile.TemporaryFile() as question,
        tempfile.TemporaryFile() as answer,
        tempfile.TemporaryFile() as faults,
    ):
        pickle.dump(request, question)
        question.seek(0)
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            stdin=question,
            stdout=answer,
            stderr=faults,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            # Or else on Windows Ctrl-C would end it first, and the workbook would seem damaged.
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        try:
            while process.poll() is None:
                with contextlib.suppress(subprocess.TimeoutExpired, psutil.Error):
                    if _memory(psutil.Process(process.pid)) > limits.WORKBOOK_MEMORY_BYTES:
                        raise FileRefusedError("large_workbook", TOO_LARGE)
                    process.wait(WATCH_SECONDS)
        finally:
            process.kill()
            process.wait()
        if process.returncode:
            faults.seek(0)
            said = faults.read().decode(errors="replace")
            if not said or any(sign in said for sign in OUT_OF_MEMORY):
                raise FileRefusedError("large_workbook", TOO_LARGE)
            raise FileRefusedError("damaged_workbook", DAMAGED)
        answer.seek(0)
        book: Book | str = pickle.load(answer)
    if isinstance(book, str):
        raise FileRefusedError("large_workbook", book)
    return book


def _memory(process: psutil.Process) -> int:
    """On Windows, a venv's Python only starts the real one."""
    return sum(each.memory_info().rss for each in [process, *process.children()])


def _unreadable_cells(sheet: Sheet) -> str | None:
    found = [
        (int(row), column)
        for column, (codes, texts) in enumerate(sheet.columns)
        if UNREADABLE in texts
        for row in np.flatnonzero(np.asarray(codes) == texts.index(UNREADABLE))
    ]
    if not found:
        return None
    others = f", and so do {len(found) - 1:,} more" if len(found) > 1 else ""
    return (
        f"Cell {xl_rowcol_to_cell(*min(found))} of '{sheet.name}' holds an error or an "
        f"uncalculated formula{others}. Such cells are read as missing. Open the workbook in a "
        "spreadsheet, mend or recalculate them, and save it."
    )


def _grid(sheet: Sheet, score: HeadingScore, serial_shift: int) -> Grid:
    stand_ins = (UNREADABLE, NOT_AVAILABLE)
    whole = [
        Cells(np.array(codes, np.int32), ["" if t in stand_ins else tidy(t) for t in texts])
        for codes, texts in sheet.columns
    ]
    height = len(whole[0].codes) if whole else 0
    merged: dict[int, list[int]] = {}
    for (top, left), (bottom, _) in sheet.merged:
        # A cell merged down several rows belongs to each; see Table.counts_in for counts.
        if top < height and left < len(whole):
            whole[left].codes[top : bottom + 1] = whole[left].codes[top]
            merged.setdefault(left, []).extend(range(top + 2, min(bottom + 1, height) + 1))
    head = [[cells[row] for cells in whole] for row in range(min(height, limits.HEADER_ROWS))]
    _, index = best_heading_row(head, score)
    body = np.arange(index + 1, height, dtype=np.int32)
    columns = []
    for number, (cells, (_, texts)) in enumerate(zip(whole, sheet.columns, strict=True)):
        unknown = np.flatnonzero(cells.spread([text in stand_ins for text in texts], bool)) + 1
        continued = tuple(merged.get(number, ()))
        columns.append(Cells(cells.codes, cells.texts, continued, tuple(unknown)).take(body))
    headings = head[index] if head else []
    return Grid(headings, columns, body + 1, head[:index], sheet.name, serial_shift=serial_shift)
