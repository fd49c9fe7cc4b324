"""CSV and Excel files in which users' text stays text."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Any, TextIO
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa

FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
NUMBER = re.compile(r"[+-]?[\d.]+(e[+-]?\d+)?")
SHEET_ROWS = 1_048_574
CELL_CHARACTERS = 32_767
# What XML cannot hold is written as _x0001_, and so is the underscore of text that looks like that.
NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
Styles = Mapping[pa.DataType, int]  # the workbook's number for the format of each type of date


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
    """A sheet for each table, headed by column names, and one that gives their units.

    XlsxWriter makes all but the tables' rows, which take it several times as long as they do here.
    """
    sheets = [table.slice(0, SHEET_ROWS) for table in tables.values()]
    parts = {f"xl/worksheets/sheet{i}.xml": table for i, table in enumerate(sheets, 1)}
    outline, styles = _workbook_without_rows(tables)
    with ZipFile(outline) as source, ZipFile(path, "w") as book:
        for part in source.infolist():
            xml = source.read(part).decode()
            if part.filename in parts:
                xml = _with_rows(xml, parts[part.filename], styles)
            book.writestr(part, xml, ZIP_DEFLATED, compresslevel=1)


def _workbook_without_rows(tables: Mapping[str, pa.Table]) -> tuple[BytesIO, Styles]:
    import xlsxwriter  # only this needs it

    book = xlsxwriter.Workbook(file := BytesIO(), {"in_memory": True})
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
        for i, column in enumerate(table.schema):
            unit, meaning = (column.metadata[key].decode() for key in (b"unit", b"description"))
            heading = f"{column.name} ({unit})" if unit else column.name
            least_width = 17 if pa.types.is_timestamp(column.type) else 11
            sheet.set_column(i, i, max(len(heading) + 2, least_width), formats.get(column.type))
            sheet.write_string(0, i, heading, bold)
            legend.append((sheet.name, column.name, unit, meaning))
    sheet = book.add_worksheet("columns")
    sheet.set_column(0, 2, 26)
    sheet.set_column(3, 3, 80)
    for number, row in enumerate(legend):
        for i, text in enumerate(row):
            if text:
                sheet.write_string(number, i, text, None if number else bold)
    book.close()
    return file, {kind: form.xf_index for kind, form in formats.items()}


def _with_rows(sheet: str, table: pa.Table, styles: Styles) -> str:
    """A sheet's XML, with the table's rows under its headings."""
    from xlsxwriter.utility import xl_col_to_name

    numbers = [str(row + 2) for row in range(table.num_rows)]
    columns = []
    for i, column in enumerate(table.columns):
        letter, cells = xl_col_to_name(i), zip(numbers, _cells(column, styles), strict=True)
        columns.append([f'<c r="{letter}{row}"{cell}</c>' if cell else "" for row, cell in cells])
    rows = [
        f'<row r="{row}">{"".join(cells)}</row>'
        for row, *cells in zip(numbers, *columns, strict=True)
    ]
    extent = f'<dimension ref="A1:{xl_col_to_name(table.num_columns - 1)}{table.num_rows + 1}"/>'
    above, end, below = re.sub("<dimension [^>]*>", extent, sheet).partition("</sheetData>")
    return "".join([above, *rows, end, below])


def _cells(column: pa.ChunkedArray, styles: Styles) -> list[str | None]:
    """Each cell's XML, from after its address to before its closing tag."""
    if pa.types.is_string(column.type):
        texts = column.to_pylist()
        as_xml = {text: _text_cell(text) for text in set(texts) - {None}}
        return [as_xml.get(text) for text in texts]
    attribute, values = "", column.to_pylist()
    if pa.types.is_boolean(column.type):
        attribute = ' t="b"'
    elif column.type in styles:
        attribute = f' s="{styles[column.type]}"'
        values = [each and _serial(each) for each in values]
    return [None if each is None else f"{attribute}><v>{each:.16G}</v>" for each in values]


def _text_cell(text: str) -> str:
    """Inline text, which a spreadsheet never runs as a formula."""
    text = NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:CELL_CHARACTERS])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(text, quote=False)}</t></is>'


def _serial(moment: date) -> float:
    """Excel counts days from the end of 1899, and believes that 1900 had a leap day."""
    start = datetime(1899, 12, 31) if isinstance(moment, datetime) else date(1899, 12, 31)
    days = (moment - start) / timedelta(days=1)
    return days + 1 if days >= 60 else days
