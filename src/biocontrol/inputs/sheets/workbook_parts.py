"""What the workbook reader overlooks in a file's parts: formulas without a result, and day 0."""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from datetime import date
from xml.etree import ElementTree

# Texts that stand in for cells which the reader would give as blank or as zero.
UNREADABLE, NOT_AVAILABLE = "\ue000unreadable", "\ue000not available"
USUAL_DAY_ZERO = date(1899, 12, 30)
DAYS_TO_1904 = 1462
XLSX_BOOK, ODS_CONTENT = "xl/workbook.xml", "content.xml"
ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
Merge = tuple[tuple[int, int], tuple[int, int]]  # the first cell and the last, as row and column
# An xls file's date system, which the record of its precision or its refresh setting follows.
XLS_1904 = re.compile(rb"\x22\x00\x02\x00\x01\x00(?:\x0e\x00|\xb7\x01)\x02\x00")
XLSX_CELL = re.compile(rb"<(\w+:|)c(?=[\s>])([^>]*)(?<!/)>(.*?)</\1c>", re.DOTALL)
XLSX_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
XLSX_VALUE = re.compile(rb"<(?:\w+:)?[vt](?:\s[^>]*)?(?<!/)>([^<]*)<")
ODS_FORMULA_CELL = re.compile(
    rb"<table:table-cell\s([^>]*?table:formula=[^>]*?)(?:/>|>(.*?)</table:table-cell>)", re.DOTALL
)


def repacked(archive: zipfile.ZipFile, changed: Mapping[str, bytes]) -> bytes:
    """The archive written afresh, with some parts replaced. Damage still fails its checksums."""
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in dict.fromkeys(archive.namelist()):
            new.writestr(name, changed[name] if name in changed else archive.read(name))
    return data.getvalue()


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    return archive.read(name) if name in archive.namelist() else b""


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part that holds each sheet of an xlsx file."""
    book, links = part(archive, XLSX_BOOK), part(archive, "xl/_rels/workbook.xml.rels")
    if not book or not links:
        return {}
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(links)}
    paths = {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }
    present = {name.casefold(): name for name in archive.namelist()}
    return {name: present[p.casefold()] for name, p in paths.items() if p.casefold() in present}


def serial_shift(data: bytes, archive: zipfile.ZipFile | None) -> int:
    """The days by which this workbook's day 0 follows the usual one."""
    if archive is None:
        return DAYS_TO_1904 if XLS_1904.search(data) else 0
    if re.search(rb"\sdate1904=[\"'](1|true)", part(archive, XLSX_BOOK)):
        return DAYS_TO_1904
    stated = re.search(rb'<table:null-date[^>]*date-value="([\d-]{10})', part(archive, ODS_CONTENT))
    return (date.fromisoformat(stated[1].decode()) - USUAL_DAY_ZERO).days if stated else 0


def awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the writer left its formulas to the next spreadsheet. It stores 0 for them."""
    asks = rb"\s(fullCalcOnLoad=[\"'](1|true)|calcOnSave=[\"'](0|false))"
    return bool(re.search(asks, part(archive, XLSX_BOOK)))


def mark_xlsx_cells(xml: bytes, uncalculated: bool) -> bytes:
    """A sheet with a stand-in for each error, and for each formula that has no result."""
    if not re.search(rb"""t=["']e["']""", xml) and not XLSX_FORMULA.search(xml):
        return xml
    arrays: list[tuple[tuple[int, int], tuple[int, int]]] = []

    def in_array(attributes: bytes) -> bool:
        name = re.search(rb'\sr="(\w+)"', attributes) if arrays else None
        row, column = _position(name[1]) if name else (0, 0)
        return any(a[0] <= row <= b[0] and a[1] <= column <= b[1] for a, b in arrays)

    def mark(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, content = cell.groups()
        typed = re.search(rb"""\st=["'](\w+)["']""", attributes)
        kind = typed[1] if typed else b"n"
        formula = XLSX_FORMULA.search(content)
        if kind != b"e" and not formula and not (kind == b"n" and in_array(attributes)):
            return cell[0]
        stored = XLSX_VALUE.search(content)
        value = stored[1] if stored else b""
        if kind == b"e":
            text = NOT_AVAILABLE if value == b"#N/A" else UNREADABLE
        elif (not value and kind != b"str") or (uncalculated and kind == b"n" and value == b"0"):
            text = UNREADABLE
            # Only the first cell of an array holds its formula.
            span = re.search(rb'ref="(\w+):(\w+)"', content)
            if span and b't="array"' in content:
                arrays.append((_position(span[1]), _position(span[2])))
        else:
            return cell[0]
        kept = attributes.replace(typed[0], b"") if typed else attributes
        stand_in = b"<%bv>%b</%bv>" % (prefix, text.encode(), prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, kept, stand_in, prefix)

    return XLSX_CELL.sub(mark, xml)


def _position(name: bytes) -> tuple[int, int]:
    letters = name.rstrip(b"0123456789")
    column = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
    return int(name[len(letters) :]), column


def ods_merges(xml: bytes) -> dict[str, list[Merge]]:
    """By sheet, the cells that are merged down rows, which the reader gives only for Excel."""
    merges: dict[str, list[Merge]] = {}
    if not re.search(rb"""number-rows-spanned=["'](?!1["'])""", xml):
        return merges
    for sheet in ElementTree.fromstring(xml).iter(f"{ODS_TABLE}table"):
        found = merges.setdefault(sheet.get(f"{ODS_TABLE}name", ""), [])
        top = 0
        for row in sheet.iter(f"{ODS_TABLE}table-row"):
            left = 0
            for cell in row:
                if (height := int(cell.get(f"{ODS_TABLE}number-rows-spanned", 1))) > 1:
                    found.append(((top, left), (top + height - 1, left)))
                left += int(cell.get(f"{ODS_TABLE}number-columns-repeated", 1))
            top += int(row.get(f"{ODS_TABLE}number-rows-repeated", 1))
    return merges


def mark_ods_cells(xml: bytes) -> bytes:
    """The same for an ods file, in which some programs store an error's value as 0."""

    def mark(cell: re.Match[bytes]) -> bytes:
        attributes, content = cell[1], cell[2] or b""
        error = b'value-type="error"' in attributes or re.search(rb"<text:p>(#|Err:)", content)
        # A spreadsheet writes a result out as text too, though the text may be empty.
        if not error and (b"<text:p" in content or re.search(rb'value="(?!0(\.0)?")', attributes)):
            return cell[0]
        text = NOT_AVAILABLE if b"#N/A" in content else UNREADABLE
        kept = b" ".join(re.findall(rb'table:number-[\w-]+="\d+"', attributes))
        return (
            b'<table:table-cell %b office:value-type="string"><text:p>%b</text:p>'
            b"</table:table-cell>" % (kept, text.encode())
        )

    return ODS_FORMULA_CELL.sub(mark, xml) if b"table:formula=" in xml else xml
