"""Columns that would be misread if taken at face value."""

import pytest

from helpers import analysed, checked, errors, read_text, survey_csv, values, write

COLLECTION = "A,2024-07-05,2024-07-09"


@pytest.mark.parametrize(
    ("columns", "cells", "aphids", "plants"),
    [
        ("Aphids (winged),Total aphids", "4,500", [500], 1),
        ("Aphids (%),Aphid count", "4,20", [20], 1),
        ("Plants examined,aphids", "20,100", [100], 20),
        ("plants,plant1,plant2,plant3", "3,10,20,30", [10, 20, 30], 1),
        ("plant,leaf1,leaf2,aphids", "1,10,20,30", [30], 1),
        ("plant,leaf1,leaf2", "1,10,20", [30], 1),
        ("plant,aphids", "1,10\nA,2024-07-01,Total,10\nA,2024-07-05,1,3", [10, 3], 1),
    ],
)
def test_surveys_that_can_be_read(tmp_path, columns, cells, aphids, plants):
    frame, problems = read_text(tmp_path, "surveys", f"site,date,{columns}\nA,2024-07-01,{cells}\n")
    assert (frame["aphids"].tolist(), set(frame["plants"]), errors(problems)) == (
        aphids,
        {plants},
        [],
    )


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("surveys", "site,date,Aphids (10 plants)\nA,2024-07-01,5", "pools several"),
        ("surveys", "site,date,aphids,Mummies per 10 plants\nA,2024-07-01,5,1", "pools several"),
        ("surveys", "site,date,aphids,Tillers looked at\nA,2024-07-01,5,10", "was not read"),
        ("surveys", "site,date,stage,aphids\nA,2024-07-01,nymph,5", "several rows"),
        (
            "surveys",
            "site,date,plant,morph,aphids\nA,2024-07-01,1,red,5\nA,2024-07-01,1,green,2",
            "labels repeat",
        ),
        (
            "emergence",
            f"site,collected,emerged,outcome,Wasps out\n{COLLECTION},parasitoid,12",
            "was not read",
        ),
        (
            "emergence",
            "site,collected,emerged,outcome,Number\n"
            + "".join(f"{COLLECTION},parasitoid,{i}\n" for i in range(1, 6)),
            "serial number",
        ),
        ("sites", "site,end\nA,2024-07-20", "was not read"),
    ],
)
def test_doubts_are_raised(tmp_path, kind, text, message):
    assert message in read_text(tmp_path, kind, text)[1][0].message


def test_times_in_their_own_columns(tmp_path):
    emergence = (
        f"site,collected,emergence date,emergence time,outcome\n{COLLECTION},8:00,parasitoid"
    )
    assert read_text(tmp_path, "emergence", emergence)[0]["emerged"].tolist() == [
        "2024-07-09 08:00"
    ]
    for columns, rows in (
        ("time", ["11:00", "13:00"]),
        ("hour,minute", ["11,0", "13,0"]),
        ("time,AM/PM", ["11:00,AM", "1:00,PM"]),
    ):
        weather = f"date,{columns},Temp (soil),Air temp (C)\n2024-07-01 00:00:00,{rows[0]},9,20\n2024-07-01 00:00:00,{rows[1]},9,24\n"
        assert read_text(tmp_path, "weather", weather)[0]["temperature"].tolist() == [20, 22, 24]


def test_a_file_that_omits_a_sites_pooling_is_refused(tmp_path):
    files = {
        "a.csv": "site,date,plants,aphids\nA,2024-07-01,6,30",
        "b.csv": "site,date,aphids\nA,2024-07-05,36\nB,2024-07-05,3",
    }
    sites, (problem,) = checked(write(tmp_path / "raw/surveys", files).parents[1])
    assert ([site.records is None for site in sites.values()], problem.row) == ([True, False], 2)


def test_emergence_rows_pasted_twice_are_refused(tmp_path):
    block = "".join(f"A,2024-07-05,2024-07-{day:02},parasitoid\n" for day in range(6, 20))
    files = {
        "raw/surveys/a.csv": survey_csv("A"),
        "raw/emergence/e.csv": "site,collected,emerged,outcome\n" + block * 2,
    }
    sites, (problem,) = checked(write(tmp_path, files))
    assert (sites["A", 2024].records, "appears twice" in problem.message) == (None, True)


def test_reared_mummies_are_divided_by_the_plants_searched(tmp_path):
    rows = "site,date,aphids,mummies\nA,2024-07-05,9,1\nA,2024-07-05,9,\nA,2024-07-09,9,0\n"
    files = {
        "raw/surveys/a.csv": rows,
        "raw/emergence/e.csv": f"site,collected,emerged,outcome\n{COLLECTION},parasitoid",
    }
    assert analysed(write(tmp_path, files))["A", 2024].collections[0].plants.tolist() == [1, 1]


def test_the_sites_file_merges_cell_by_cell_and_names_unused_rows(tmp_path):
    rows = "site,season,threshold_start,threshold_end\nA,,2024-07-03,\nA,2024,,2024-07-20\nA,2023,,2023-07-20\n"
    sites, (problem,) = checked(
        write(tmp_path, {"raw/surveys/a.csv": survey_csv("A"), "raw/sites.csv": rows})
    )
    period = sites["A", 2024].period
    assert (period.end - period.start, problem.row) == (17, 4)


def test_a_described_crop_stage_ends_the_period(tmp_path):
    rows = "site,date,aphids,crop_stage\nA,2024-07-01,5,R5 (seed)\nA,2024-07-05,5,R6 (full seed)\nA,2024-07-09,5,R7\n"
    assert values(analysed(write(tmp_path, {"raw/surveys/a.csv": rows}))["A", 2024])[
        "cad_with"
    ] == pytest.approx(20)
