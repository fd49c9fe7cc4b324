"""Numbers, dates and names, as people type them."""

import pytest

from helpers import errors, read_text


def dates(tmp_path, texts, **settings):
    rows = "".join(f"A;{text};1\n" for text in texts)
    return read_text(tmp_path, "surveys", f"site;date;aphids\n{rows}", **settings)


@pytest.mark.parametrize(
    "text",
    [
        "2024-07-15", "2024/7/15", "20240715", "15/07/2024", "7/15/2024", "15.07.2024", "7/15/24", "15-Jul-24",
        "15JUL2024", "July 15, 2024", "Monday, July 15th, 2024", "15 juillet 2024", "15. Juli 2024",
        "15 de julio de 2024", "45488", "45488.0", "2024-07-15 00:00:00", "2024-07-15T00:00:00.000Z", "2024-W29-1",
        "2024年7月15日", "'2024-07-15",
    ],
)  # fmt: skip
def test_spellings_of_one_date(tmp_path, text):
    frame, problems = dates(tmp_path, [text])
    assert (frame["date"].tolist(), problems) == (["2024-07-15"], [])


@pytest.mark.parametrize(
    "text",
    [
        "2024-07-15 16:30",
        "2024-07-15T16:30:00-04:00",
        "7/15/2024 4:30 PM",
        "15/07/2024 16h30",
        "45488.6875",
    ],
)
def test_times_of_day(tmp_path, text):
    assert dates(tmp_path, [text])[0]["date"].tolist() == ["2024-07-15 16:30"]


@pytest.mark.parametrize(
    ("texts", "first"),
    [
        (["03/04/2024", "13/04/2024"], "2024-04-03"),
        (["03/04/2024", "03/14/2024"], "2024-03-04"),
        (["03/06/21", "17/06/21", "24/06/21"], "2021-06-03"),
    ],
)
def test_the_whole_column_settles_the_order(tmp_path, texts, first):
    assert dates(tmp_path, texts)[0]["date"][0] == first


@pytest.mark.parametrize(
    "texts",
    [
        ["03/04/2024", "05/04/2024"],
        ["13/04/2024", "04/14/2024"],
        ["21-06-18"],
        ["2024-03-07", "15/07/2024"],
    ],
)
def test_an_unsettled_order_is_refused_and_names_the_setting(tmp_path, texts):
    frame, (problem,) = dates(tmp_path, texts)
    assert frame.empty
    assert "inputs.surveys.date_order" in problem.message


def test_the_setting_settles_it_and_other_orders_become_errors(tmp_path):
    frame, (problem,) = dates(tmp_path, ["03/04/2024", "04/14/2024"], date_order="dmy")
    assert (frame["date"].tolist(), problem.row) == (["2024-04-03"], 3)


@pytest.mark.parametrize(
    "text",
    [
        "15 July",
        "July 2024",
        "2024",
        "197",
        "2024-13-01",
        "2024-07-15 25:00",
        "15/07/202",
        "jui 15 2024",
        "2024-07-15?",
    ],
)
def test_incomplete_or_impossible_dates_are_refused(tmp_path, text):
    frame, (problem,) = dates(tmp_path, [text])
    assert (frame.empty, problem.row, problem.value) == (True, 2, text)


@pytest.mark.parametrize(
    ("headings", "cells", "settings", "expected"),
    [
        ("Year,Month,Day", "2024,Jul,15", {}, "2024-07-15"),
        ("year,DOY", "2024,197", {}, "2024-07-15"),
        ("season,week", "2018,17", {}, "2018-04-26"),
        ("season,week", '"2,018",17', {}, "2018-04-26"),
        ("week", "1", {"values": {"season": 2020}, "season_start": "09-01"}, "2021-01-07"),
        (
            "DAS",
            "14",
            {"columns": {"days_since_start": "DAS"}, "start": "2024-07-01"},
            "2024-07-15",
        ),
        (
            "Week",
            "2",
            {"columns": {"weeks_since_start": "Week"}, "start": "2024-07-01"},
            "2024-07-15",
        ),
    ],
)
def test_dates_in_parts(tmp_path, headings, cells, settings, expected):
    frame, problems = read_text(
        tmp_path, "surveys", f"site,{headings},aphids\nA,{cells},1\n", **settings
    )
    assert (frame["date"].tolist(), problems) == ([expected], [])


def test_seasons_across_new_year(tmp_path):
    assert dates(tmp_path, ["2023-12-20", "2024-01-10"], season_start="09-01")[0][
        "season"
    ].tolist() == [2023, 2023]
    weeks = "site,season,week,aphids\nA,2023/24,50,1\nA,2023/24,2,1\n"
    assert "season_start" in read_text(tmp_path, "surveys", weeks)[1][0].message
    assert read_text(tmp_path, "surveys", weeks, season_start="09-01")[0]["date"].tolist() == [
        "2023-12-14",
        "2024-01-11",
    ]


@pytest.mark.parametrize(
    ("delimiter", "text", "settings", "expected"),
    [
        (",", '"1,234"', {}, 1234), (";", "1 234", {}, 1234), (";", "1'234", {}, 1234), (";", "1.234.567", {}, 1234567),
        (";", "1.234,00", {}, 1234), (";", "12,0", {}, 12), (";", "１２", {}, 12), (",", "1.2E+03", {}, 1200),
        (";", "1.234", {"decimal": ","}, 1234), (";", "1.000", {"decimal": "."}, 1),
        (";", "1.234", {}, "decimal"), (";", "1,000", {}, "decimal"), (",", "1.000", {}, "decimal"),
        (";", "2,7", {}, "whole number"), (";", "12 3", {}, "not a number"), (";", ">100", {}, "not a number"),
        (";", "1_000", {}, "not a number"), (";", "TRUE", {}, "not a number"), (";", "-9", {}, "negative"),
    ],
)  # fmt: skip
def test_counts(tmp_path, delimiter, text, settings, expected):
    content = "site,date,aphids\nA,2024-07-15,".replace(",", delimiter) + text
    frame, problems = read_text(tmp_path, "surveys", content, **settings)
    if isinstance(expected, str):
        assert frame.empty
        assert expected in problems[0].message
    else:
        assert (frame["aphids"].tolist(), problems) == ([expected], [])


def test_split_counts_add_up_and_a_missing_part_is_not_zero(tmp_path):
    content = "farm,plot,date,nymphs,adults\nA,1,2024-07-15,3,4\nA,2,2024-07-15,3,nc\nA,3,2024-07-15,5,-1\n"
    columns = {"site": ["farm", "plot"], "aphids": ["nymphs", "adults"]}
    frame, problems = read_text(tmp_path, "surveys", content, columns=columns, missing="nc")
    assert frame["site"].tolist() == ["A / 1", "A / 2"]
    assert frame["aphids"].fillna(-1).tolist() == [7, -1]
    assert [(p.row, p.column) for p in errors(problems)] == [(4, "adults")]


def test_a_column_for_each_plant(tmp_path):
    content = "site,date,Plant 1,Plant 2,Plant 10,mummies\nA,2024-07-15,NA,4,6,3\n"
    frame, _ = read_text(tmp_path, "surveys", content)
    assert frame[["plant", "aphids", "mummies"]].astype(object).fillna(-1).to_numpy().tolist() == [
        ["1", -1, -1],
        ["2", 4, 3],
        ["10", 6, 0],
    ]


def test_names_stay_text_and_near_duplicates_are_one_site(tmp_path):
    names = ["007", "7", "NA", "1e3", "North 1", "north1", "North 1 ", "E\u0301vry", "Évry"]
    frame, (problem,) = read_text(
        tmp_path,
        "surveys",
        "site,date,aphids\n" + "".join(f"{name},2024-07-15,1\n" for name in names),
    )
    assert frame["site"].tolist() == ["007", "7", "NA", "1e3", *["North 1"] * 3, "Évry", "Évry"]
    assert (problem.severity, problem.row, problem.value) == ("warning", 7, "north1")


def test_a_name_with_a_stray_full_stop_is_kept_apart_with_a_warning(tmp_path):
    frame, (problem,) = read_text(
        tmp_path, "surveys", "site,date,aphids\nA,2024-07-15,1\nA.,2024-07-15,1\n"
    )
    assert (frame["site"].tolist(), problem.severity, problem.row) == (["A", "A."], "warning", 3)
