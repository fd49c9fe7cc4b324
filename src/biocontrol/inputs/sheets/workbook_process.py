"""The process that opens a workbook, so that one which exhausts memory ends nothing else.

The reader lays out every cell up to the furthest, and aborts if it cannot. This module imports
little, because it starts once for each workbook.
"""

import io
import pickle
import re
import sys
import zipfile
from array import array
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from biocontrol.inputs.sheets import workbook_parts as parts

CELL_LIMIT = "limit exceeded"  # in the reader's own refusal
TOO_LARGE_ADVICE = "Delete any stray cell far from the data, or save the data as CSV."


class Request(NamedTuple):
    data: bytes
    wanted: tuple[str, ...]
    folder: str  # for a copy of the workbook
    expanded_bytes: int
    columns: int
    cells: int


class Sheet(NamedTuple):
    name: str
    columns: list[tuple["array[int]", list[str]]]  # from cell A1 on, as codes into distinct texts
    merged: list[parts.Merge]


class Book(NamedTuple):
    names: list[str]
    sheets: list[Sheet]
    serial_shift: int
    errors_known: bool  # whether cells with errors could be told from blank ones


class OverLimitError(Exception):
    """Its text is for the user."""


def serve() -> None:
    """Answer the request on standard input with a `Book`, or with the reason for refusing it."""
    answer: Book | str
    try:
        answer = _read(pickle.load(sys.stdin.buffer))
    except OverLimitError as refusal:
        answer = str(refusal)
    pickle.dump(answer, sys.stdout.buffer)


def _read(request: Request) -> Book:
    data = request.data
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive:
        book, chosen = _open_archive(archive, request)
    else:
        book = _open(data, "xls", request)
        chosen = _choose(book, request.wanted)
    sheets = [_sheet(book.get_sheet_by_name(name), request) for name in chosen]
    merges = parts.ods_merges(parts.part(archive, parts.ODS_CONTENT)) if archive else {}
    for sheet in sheets:
        sheet.merged.extend(merges.get(sheet.name, ()))
    errors_known = archive is not None or _mark_xls_errors(data, sheets)
    return Book(book.sheet_names, sheets, parts.serial_shift(data, archive), errors_known)


def _mark_xls_errors(data: bytes, sheets: list[Sheet]) -> bool:
    """The reader gives an error as a blank, so xlrd finds them. False if it cannot."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),  # it would write into our answer
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        for sheet in sheets:
            cells = book.sheet_by_name(sheet.name)
            for row in range(cells.nrows):
                for column, kind in enumerate(cells.row_types(row)):
                    if kind == xlrd.XL_CELL_ERROR:
                        error = xlrd.error_text_from_code.get(cells.cell_value(row, column))
                        _mark(sheet, row, column, error)
            book.unload_sheet(sheet.name)
    except Exception:  # it is stricter than spreadsheets are, and fails in many ways
        return False
    return True


def _mark(sheet: Sheet, row: int, column: int, error: str | None) -> None:
    codes, texts = sheet.columns[column]
    stand_in = parts.NOT_AVAILABLE if error == "#N/A" else parts.UNREADABLE
    if stand_in not in texts:
        texts.append(stand_in)
    codes[row] = texts.index(stand_in)


def _open(data: bytes, suffix: str, request: Request) -> CalamineWorkbook:
    """Given only bytes, the reader tries every format and does not say why the right one failed."""
    path = Path(request.folder, f"book.{suffix}")
    path.write_bytes(data)
    return CalamineWorkbook.from_path(path)


def _choose(book: CalamineWorkbook, wanted: tuple[str, ...]) -> list[str]:
    if wanted:
        names = {name.strip().casefold(): name for name in book.sheet_names}
        return [names[key] for name in wanted if (key := name.strip().casefold()) in names]
    return [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _open_archive(archive: zipfile.ZipFile, request: Request) -> tuple[CalamineWorkbook, list[str]]:
    """An xlsx or ods file with its unreadable cells marked, and the sheets to read."""

    kinds = {parts.ODS_CONTENT: "ods", "xl/workbook.bin": "xlsb"}
    suffix = next((kinds[name] for name in archive.namelist() if name in kinds), "xlsx")

    def reopen(changed: dict[str, bytes]) -> CalamineWorkbook:
        return _open(parts.repacked(archive, changed), suffix, request)

    _check_expansion(archive, request, {n for n in archive.namelist() if "/worksheets/" in n})
    sheet_parts = parts.sheet_parts(archive)
    try:
        book = _open(request.data, suffix, request)
    except CalamineError as error:
        if CELL_LIMIT in str(error):
            raise
        # The reader is stricter than spreadsheets are, as about an entry's two timestamps.
        _check_expansion(archive, request, set())
        book = reopen({})
    chosen = _choose(book, request.wanted)
    unread = {path for name, path in sheet_parts.items() if name not in chosen}
    _check_expansion(archive, request, unread)
    uncalculated = parts.awaits_calculation(archive)
    changed = {}
    for path in set(sheet_parts.values()) - unread:
        xml = archive.read(path)
        if (cells := xml.count(b"</c>")) > request.cells:
            raise OverLimitError(
                f"A sheet has {cells:,} cells; the limit is {request.cells:,}. Save it as CSV."
            )
        if (marked := parts.mark_xlsx_cells(xml, uncalculated)) != xml:
            changed[path] = marked
    xml = parts.part(archive, parts.ODS_CONTENT)
    if (marked := parts.mark_ods_cells(xml)) != xml:
        changed[parts.ODS_CONTENT] = marked
    if changed:
        book.close()
        book = reopen(changed | dict.fromkeys(unread, b""))
    return book, chosen


def _check_expansion(archive: zipfile.ZipFile, request: Request, unread: set[str]) -> None:
    size = sum(entry.file_size for entry in archive.infolist() if entry.filename not in unread)
    if size > request.expanded_bytes:
        raise OverLimitError(
            f"The workbook expands to over {request.expanded_bytes // 2**20:,} MB. "
            "Save the data as CSV."
        )


def _sheet(sheet: CalamineSheet, request: Request) -> Sheet:
    if sheet.end is None:
        return Sheet(sheet.name, [], [])
    height, width = sheet.end[0] + 1, sheet.end[1] + 1
    if width > request.columns or height * width > request.cells:
        raise OverLimitError(
            f"The sheet '{sheet.name}' reaches {height:,} rows and {width:,} columns; the limits "
            f"are {request.columns:,} columns and {request.cells:,} cells. {TOO_LARGE_ADVICE}"
        )
    codes = [array("i", [0]) * height for _ in range(width)]
    known: list[dict[str, int]] = [{"": 0} for _ in range(width)]
    for number, row in enumerate(sheet.iter_rows()):
        # Rows begin at the sheet's first, but columns at the first that holds something.
        for column, cell in enumerate(row, width - len(row)):
            if cell != "":
                texts = known[column]
                codes[column][number] = texts.setdefault(_as_text(cell), len(texts))
    columns = [(own, list(texts)) for own, texts in zip(codes, known, strict=True)]
    return Sheet(sheet.name, columns, sheet.merged_cell_ranges or [])


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        # Fifteen digits are what the spreadsheet shows. A fourth decimal keeps 1.234 from
        # reading as a thousand, as it might in text.
        text = f"{cell:.15g}"
        return f"{text}0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        return cell.isoformat("seconds")
    return str(cell)
