"""The workbook's cells, as another library reads them."""

from datetime import date, datetime

import openpyxl
import pyarrow as pa
from openpyxl.utils.escape import unescape

from biocontrol.core.spreadsheets import save_workbook


def saved(tmp_path, columns, **options):
    table = pa.table(columns)
    about = {"unit": "", "description": "A column"}
    table = table.cast(pa.schema(field.with_metadata(about) for field in table.schema))
    save_workbook(tmp_path / "book.xlsx", {"none": table[:0], "some": table})
    return openpyxl.load_workbook(tmp_path / "book.xlsx", **options)["some"]


def test_every_type_of_cell_comes_back(tmp_path):
    columns = {
        "number": [-1.25e-30, None, 0.0],
        "whole": [0, 2021, None],
        "flag": [None, True, False],
        "date": [date(2021, 7, 4), None, date(1900, 2, 28)],
        "time": pa.array([None, datetime(2021, 7, 4, 16, 30), None], pa.timestamp("ms")),
    }
    sheet = saved(tmp_path, columns, read_only=True)  # which trusts the sheet's stated extent
    assert list(sheet.values) == [
        tuple(columns),
        (-1.25e-30, 0, None, datetime(2021, 7, 4), None),
        (None, 2021, True, None, datetime(2021, 7, 4, 16, 30)),
        (0, None, False, datetime(1900, 2, 28), None),
    ]
    assert sheet["C3"].value is True


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "007", " a\nb ", "<r>&amp;</r>", "</sheetData>", "é\x01\r\uffff", r"\1 {0}"]
    cells = saved(tmp_path, {"site": [*texts, "_x0041_"]})["A"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [unescape(cell.value) for cell in cells] == [*texts, "_x0041_"]
