"""CSV and Excel files in which users' text stays text."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO

import pyarrow as pa

FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
NUMBER = re.compile(r"[+-]?[\d.]+(e[+-]?\d+)?")
SHEET_ROWS = 1_048_574


def guarded(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and cell.startswith(FORMULA_START) and not NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_START) else text


def write_csv(file: TextIO, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(guarded, headings))
    writer.writerows(map(guarded, row) for row in rows)


def save_csv(path: Path, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rows = list(rows)
    # Excel needs a byte-order mark to show accents. Other programs are happier without one.
    plain = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        write_csv(file, headings, rows)


def table_rows(table: pa.Table) -> list[tuple[Any, ...]]:
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


def save_workbook(path: Path, tables: Mapping[str, pa.Table]) -> None:
    """A sheet for each table, headed by column names, and one that gives their units."""
    import xlsxwriter  # only this needs it

    as_text = {"strings_to_formulas": False, "strings_to_urls": False}
    book = xlsxwriter.Workbook(
        path, as_text | {"constant_memory": True, "tmpdir": str(path.parent)}
    )
    book.set_properties({"created": datetime(2000, 1, 1)})  # equal results give equal files
    bold = book.add_format({"bold": True})
    formats = {
        pa.date32(): book.add_format({"num_format": "yyyy-mm-dd"}),
        pa.timestamp("ms"): book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
    }
    legend = [("sheet", "column", "unit", "meaning")]
    for name, table in tables.items():
        sheet = book.add_worksheet(name.replace("/", " ")[:31])
        sheet.freeze_panes(1, 1)
        writers = []
        for i, column in enumerate(table.schema):
            unit, meaning = (column.metadata[key].decode() for key in (b"unit", b"description"))
            heading = f"{column.name} ({unit})" if unit else column.name
            least_width = 17 if pa.types.is_timestamp(column.type) else 11
            sheet.set_column(i, i, max(len(heading) + 2, least_width))
            sheet.write_string(0, i, heading, bold)
            legend.append((sheet.name, column.name, unit, meaning))
            special = {pa.string(): sheet.write_string, pa.bool_(): sheet.write_boolean}
            general = sheet.write_datetime if column.type in formats else sheet.write_number
            writers.append((special.get(column.type, general), formats.get(column.type)))
        for number, row in enumerate(table_rows(table.slice(0, SHEET_ROWS)), 1):
            for i, (cell, (write, form)) in enumerate(zip(row, writers, strict=True)):
                if cell is not None:
                    write(number, i, cell, form)
    sheet = book.add_worksheet("columns")
    sheet.set_column(0, 2, 26)
    sheet.set_column(3, 3, 80)
    for number, row in enumerate(legend):
        for i, text in enumerate(row):
            if text:
                sheet.write_string(number, i, text, None if number else bold)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
