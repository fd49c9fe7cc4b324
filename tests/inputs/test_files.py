"""Files as they are saved: dialects, layouts, workbooks, damage and limits."""

import csv
import io
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biocontrol.inputs.sheets import limits
from helpers import checked, errors, read_text, survey_csv, weather_csv, write

HEADINGS = ["site", "date", "aphids"]
NAMES = ["007", "Saint-Édouard", "a, b", "x;y", 'the "big" one', "<script>", "=1+1", "Müller 2"]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]


def workbook(sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(data := io.BytesIO())
    return data.getvalue()


@settings(max_examples=100)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(NAMES),
            st.integers(0, 200),
            st.integers(0, 99_999),
            st.integers(0, 9999),
        ),
        max_size=12,
    ),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    date_form=st.sampled_from(DATE_FORMS),
    marks=st.sampled_from([".", ".,", ",", ",.", ", ", ".'"]),
    above=st.sampled_from([[], [["Aphids by site, date and plant"]], [["Site:", "all"], []]]),
    case=st.sampled_from([str.upper, str.title, " {} ".format]),
    order=st.permutations(range(5)),
    gap=st.booleans(),
)
def test_any_dialect_reads_back(
    tmp_path_factory,
    rows,
    delimiter,
    encoding,
    line_end,
    quoting,
    date_form,
    marks,
    above,
    case,
    order,
    gap,
):
    rows = [("007", 14, 0, 25), *rows]  # the 15th settles the order, and 0.25 the decimal mark

    def number(value, form):
        return format(value, form).translate({ord("."): marks[0], ord(","): marks[1:]})

    days = [date(2024, 5, 1) + timedelta(row[1]) for row in rows]
    lines = [[*map(case, [*HEADINGS, "mummification rate (per day)"]), ""]]
    lines += [
        [site, day.strftime(date_form), number(count, ","), number(rate / 100, ",.2f"), ""]
        for (site, _, count, rate), day in zip(rows, days, strict=True)
    ]
    lines = [[line[i] for i in order] for line in lines]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(
        [*above, *lines[:2], *[[]] * gap, *lines[2:]]
    )
    frame, problems = read_text(
        tmp_path_factory.mktemp("dialect"), "surveys", text.getvalue().encode(encoding)
    )
    assert errors(problems) == []
    assert frame[["site", "date", "aphids", "mummification_rate"]].to_numpy().tolist() == [
        [site, str(day), count, rate / 100]
        for (site, _, count, rate), day in zip(rows, days, strict=True)
    ]


SAMPLES = {
    "surveys/a.csv": survey_csv(visits=5).encode(),
    "surveys/b.xlsx": workbook({"data": [HEADINGS, ["C", date(2024, 7, 15), 4]]}),
    "emergence/a.csv": b"site,collected,emerged,outcome,count\nA,2024-07-05,2024-07-09 16:00,parasitoid,2\nB,2024-07-09,,none,1\n",
    "weather/a.csv": weather_csv("2024-06-30", "2024-07-18").encode(),
    "weather/b.csv": b"station,date,tmin,tmax\nW,2024-07-19,10,20\nW,2024-07-20,12,22\n",
    "sites.csv": b"site,season,station,threshold_end\nA,2024,W,2024-07-15\nB,,W,\n",
}


@pytest.mark.parametrize("seed", range(120))
def test_a_damaged_file_gives_problems_and_never_an_exception(tmp_path, seed):
    rng = np.random.default_rng(seed)
    name = list(SAMPLES)[seed % len(SAMPLES)]
    data = bytearray(SAMPLES[name])
    for _ in range(rng.integers(1, 5)):
        at = int(len(data) * rng.random() ** 3)
        splinters = [
            b"",
            b'"',
            b",",
            b"\n",
            b";",
            b"-",
            b"9" * 30,
            b"\0",
            b"\xe9",
            b"NA",
            rng.bytes(3),
        ]
        data[at : at + rng.choice([0, 1, 3, 12, 10**6])] = splinters[rng.integers(len(splinters))]
    sites, problems = checked(write(tmp_path / "raw", SAMPLES | {name: bytes(data)}).parent)
    assert all(problem.file.startswith("raw/") and problem.message for problem in problems)
    assert errors(problems) or all(site.records for site in sites.values())


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    content = 'Title\n\nsite,date,aphids,notes\nA,2024-07-15,1,"two\nlines"\n\nsite,date,aphids,notes\nA,2024-07-15,x\n'
    frame, (problem,) = read_text(tmp_path, "surveys", content)
    assert (len(frame), problem.row) == (1, 7)


@pytest.mark.parametrize("notes", [['"big', "", ""], ['"', "", '"']])
def test_a_stray_quote_cannot_swallow_rows(tmp_path, notes):
    content = "site,date,aphids,notes\n" + "".join(f"A,2024-07-15,1,{note}\n" for note in notes)
    frame, (problem,) = read_text(tmp_path, "surveys", content)
    assert frame.empty
    assert "row 2" in problem.message


def test_units_totals_and_footnotes_are_set_aside(tmp_path):
    content = (
        "site,date,aphids\n,(dd/mm/yyyy),(count)\nA,15/07/2024,1\nA,16/07/2024,2\nTotal,,3\nCounted "
        "in the rain,,\n"
    )
    frame, problems = read_text(tmp_path, "surveys", content)
    assert frame["aphids"].tolist() == [1, 2]
    assert sorted((p.severity, p.row) for p in problems) == [("warning", 5), ("warning", 6)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Ставрополь север", "cp1251"), ("Saint-Édouard", "cp1252"), ("Łódź Wschód", "cp1250")],
)
def test_a_code_page_is_guessed_aloud_and_can_be_set(tmp_path, name, encoding):
    content = f"site,date,aphids\n{name},2024-07-15,1\n".encode(encoding)
    assert "encoding" in read_text(tmp_path, "surveys", content)[1][0].message
    frame, problems = read_text(tmp_path, "surveys", content, encoding=encoding)
    assert (frame["site"].tolist(), problems) == ([name], [])


@pytest.mark.parametrize(
    ("headings", "settings", "message"),
    [
        ("site,date,bugs,x", {}, "no column for aphids"),
        ("site,date,aphids,Aphids", {}, "could each be aphids"),
        ("site,date,bugs,x", {"columns": {"aphids": "bug"}}, "Did you mean 'bugs'"),
        ("site,date,bugs,x", {"columns": {"aphid": "bugs"}}, "Did you mean 'aphids'"),
        ("site,date,aphids (per 10 plants),x", {}, "pools several plants"),
        ("site,date,aphids/plant,plants", {}, "does not agree"),
        ("site,date,aphids,black_mummies", {}, "was not read"),
    ],
)
def test_doubtful_headings(tmp_path, headings, settings, message):
    (problem,) = read_text(tmp_path, "surveys", f"{headings}\nA,2024-07-15,1,5\n", **settings)[1]
    assert message in problem.message


def test_a_workbook_with_the_data_on_a_later_sheet(tmp_path):
    rows = [
        ["Survey 2024"],
        [],
        [None, *HEADINGS],
        [None, "007", date(2024, 7, 15), 1200],
        [None, None, datetime(2024, 7, 16, 9, 30), 0],
        [None, 12, 45490, 1.234],
    ]
    data = workbook(
        {"Notes": [["Read me"]], "Counts": rows}, lambda book: book["Counts"].merge_cells("B4:B5")
    )
    frame, (problem,) = read_text(tmp_path, "surveys", data, "a.xlsx")
    assert frame[HEADINGS].to_numpy().tolist() == [
        ["007", "2024-07-15", 1200],
        ["007", "2024-07-16 09:30", 0],
    ]
    assert (problem.file, problem.row) == ("a.xlsx [Counts]", 6)
    assert "whole number" in problem.message


def test_several_sheets_are_all_read_unless_one_is_chosen(tmp_path):
    data = workbook({name: [HEADINGS, [name, date(2024, 7, 15), 1]] for name in "AB"})
    assert read_text(tmp_path, "surveys", data, "a.xlsx")[0]["site"].tolist() == ["A", "B"]
    assert read_text(tmp_path, "surveys", data, "a.xlsx", sheet="b")[0]["site"].tolist() == ["B"]
    assert "no sheet 'C'" in read_text(tmp_path, "surveys", data, "a.xlsx", sheet="C")[1][0].message


@pytest.mark.parametrize("cell", ["=1+2", "#DIV/0!"])
def test_a_formula_without_a_value_is_reported(tmp_path, cell):
    data = workbook({"A": [HEADINGS, ["A", date(2024, 7, 15), cell]]})
    assert "Cell C2" in read_text(tmp_path, "surveys", data, "a.xlsx")[1][0].message


def test_a_stray_far_cell_is_refused_before_the_sheet_is_laid_out(tmp_path):
    data = workbook({"A": [HEADINGS]}, lambda book: book["A"].cell(1_000_000, 16_000, "x"))
    assert "stray cell" in read_text(tmp_path, "surveys", data, "a.xlsx")[1][0].message


@pytest.mark.parametrize(
    ("limit", "message"), [("FILE_BYTES", "GB"), ("ROWS", "rows"), ("COLUMNS", "columns")]
)
def test_limits(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 4)
    assert message in read_text(tmp_path, "surveys", survey_csv())[1][0].message


def test_a_workbook_that_expands_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_EXPANDED_BYTES", 10**6)
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10**7)
    assert "expands" in read_text(tmp_path, "surveys", data.getvalue(), "a.xlsx")[1][0].message


def test_a_long_list_of_one_fault_is_cut_and_counted(tmp_path, monkeypatch):
    text = "site,date,aphids\n" + "A,2024-07-15,x\n" * 1500
    assert len(read_text(tmp_path, "surveys", text)[1]) == 1500
    monkeypatch.setattr(limits, "LISTED_ROWS", 1000)
    _, problems = read_text(tmp_path, "surveys", text)
    assert len(problems) == 1000
    assert "500 later rows, since at most 1,000" in problems[-1].message


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_headings_too_far_down_are_found_and_the_limit_is_named(tmp_path, name):
    rows = [*[["a remark"]] * 250, HEADINGS, ["A", "2024-07-15", "3"]]
    data = workbook({"A": rows}) if name == "a.xlsx" else "\n".join(map(",".join, rows))
    (problem,) = read_text(tmp_path, "surveys", data, name)[1]
    assert "row 251, but must be within the first 200" in problem.message


def test_litter_is_ignored_and_each_file_has_its_own_mapping(tmp_path):
    litter = dict.fromkeys(
        ["~$a.xlsx", ".~lock.a.csv#", ".DS_Store", "._a.csv", "Thumbs.db"], b"\0"
    )
    write(
        tmp_path / "raw/surveys",
        litter
        | {
            "a.csv": "site,date,aphids\nA,2024-07-15,1",
            "old/B.CSV": "where,date,n\nB,03/04/2024,10",
        },
    )
    own = "{columns: {site: where, aphids: n}, values: {plants: 5}, date_order: dmy}"
    sites, problems = checked(
        write(
            tmp_path, {"config/config.yaml": f"inputs: {{surveys: {{files: {{b*.csv: {own}}}}}}}"}
        )
    )
    assert ([site.records.survey.density[0] for site in sites.values()], problems) == ([1, 2], [])


def test_one_pasted_byte_does_not_garble_a_utf8_file(tmp_path):
    content = "site,date,aphids\nÎle Évry,2024-07-15,1\n".encode() + "Gaspé,2024-07-15,1\n".encode(
        "cp1252"
    )
    assert read_text(tmp_path, "surveys", content)[0]["site"].tolist() == ["Île Évry", "Gaspé"]
