"""The validated tables and the mummies, against the raw files read with the csv module."""

import csv
import json
from collections import Counter
from datetime import date, datetime
from functools import cache

import pytest

from biocontrol.config import study_config
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.published.mummy_rows import mummy_table
from biocontrol.inputs.experiments.files import read_experiments
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.inputs.validated import (
    validated_experiment_tables,
    validated_field_tables,
    validated_slices,
)
from biocontrol.pipeline.cache import Folder, write_folder
from helpers import ROOT, checked, survey_csv, weather_csv, write


@cache
def validated(study, as_of=None):
    inputs, reader = study_config(study).inputs, Reader(study)
    field = FieldStudy.read(study, inputs, as_of)
    list(field.sites())
    found = list(read_experiments(reader, inputs))
    tables = validated_field_tables(field) | validated_experiment_tables(found, reader)
    return {schema.path.removeprefix("validated/"): t.to_pylist() for schema, t in tables.items()}


def raw_rows(folder):
    return {
        (path.relative_to(ROOT).as_posix(), number): row
        for path in (ROOT / "raw" / folder).glob("*.csv")
        for number, row in enumerate(csv.DictReader(path.read_text().splitlines()), 2)
    }


def cells(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def same(ours, text):
    if isinstance(ours, datetime):
        return ours == datetime.fromisoformat(text if ":" in text else f"{text} 12:00")
    if isinstance(ours, float | int):
        return ours == float(text)
    return str(ours or "") == text


@pytest.mark.parametrize(
    "folder", ["surveys", "emergence", "weather", "cohorts", *(f"lab/{k}" for k in LAB_KINDS)]
)
def test_each_row_of_the_example_points_at_its_line(folder):
    rows, raw = validated(ROOT)[folder.removeprefix("lab/")], raw_rows(folder)
    assert sorted(cells(rows, "file", "row")) == sorted(raw)
    for row in rows:
        line = raw[row["file"], row["row"]]
        row = row | json.loads(row.get("other_responses") or "{}")
        if folder == "cohorts" and row["stage"] in ("female", "male"):
            row["stage"] = line["stage"]
        shared = row.keys() & line.keys()
        assert len(shared) >= 2
        assert all(same(row[name], line[name] or "0" * (folder == "cohorts")) for name in shared)
        assert not row.get("refused")


def test_a_study_without_files_has_every_table(tmp_path):
    tables = validated(tmp_path)
    assert len(tables) == 17
    assert not any(tables.values())


def test_faulty_rows_stay_and_repeats_are_listed_once(tmp_path):
    survey = survey_csv()
    files = {
        "raw/surveys/a.csv": survey + "B,2024-07-01,7,2.5,0\n,someday,8,1,0\n",
        "raw/surveys/a (1).csv": survey,
        "raw/emergence/a.csv": "site,collected,emerged,outcome\nA,2024-07-05,,none\n"
        + "Z,2024-07-05,,none\n" * 2,
        "raw/sprays/a.csv": "site,date,efficacy\n"
        + "A,2024-07-02,80%\n" * 2
        + "A,2024-07-02,50%\n",
        "raw/sites.csv": "site,station\nA,W\nA,X\n",
        "raw/weather/a.csv": weather_csv(),
        "raw/weather/b.csv": "station,time,temperature\n"
        + "".join(f"w,2024-07-01 {hour}:00,40\n" for hour in range(10, 24)),
    }
    tables = validated(write(tmp_path, files))
    assert len(tables["surveys"]) == survey.count("\n") + 1
    assert cells(tables["surveys"][-3:], "site", "row", "refused") == [
        ("B", 97, False),
        ("B", 98, True),
        (None, 99, True),
    ]
    assert tables["surveys"][-2]["aphids"] == 2.5
    assert cells(tables["emergence"], "row", "refused") == [(2, False), (3, True), (4, True)]
    assert cells(tables["sprays"], "row", "efficacy", "refused") == [
        (2, 0.8, False),
        (4, 0.5, True),
    ]
    assert cells(tables["sites"], "station", "refused") == [("W", False), ("X", True)]
    refused = Counter(cells(filter(lambda row: row["refused"], tables["weather"]), "file"))
    assert refused == {("raw/weather/a.csv",): 14, ("raw/weather/b.csv",): 14}


def test_as_of_hides_later_rows_and_wasps():
    tables = validated(ROOT, date(2012, 8, 20))
    known = [row for row in raw_rows("surveys").values() if row["date"][:10] <= "2012-08-20"]
    assert 0 < len(tables["surveys"]) == len(known)
    assert "pending" in {row["outcome"] for row in tables["emergence"]}
    assert max(row["emerged"] for row in tables["emergence"] if row["emerged"]).day == 20


def test_other_layouts_keep_their_source_rows(tmp_path):
    files = {
        "raw/surveys/a.csv": "Trial 1\n\nsite,date,plant1,plant2\nA,2024-07-01 09:30,3,4\n",
        "raw/enemies/a.csv": "site,date,enemy,count\nA,2024-07-01,=Orius,2\n",
        "raw/weather/a.csv": "date,tmin,tmax\n2024-07-01,10,20\n",
        "raw/cohorts/c.csv": "id,sex,egg,adult,day1,day2\nz,F,1,2,5,6\nb,M,2,1,,\n",
        "raw/matrices/m.csv": ",young,old\nyoung,0,3\nold,0.5,0.25\n",
        "raw/matrices/m.tsv": "\tx\nx\t1\n",
        "raw/lab/competition/x.csv": "density,offspring,Größe\n1,5,0.5\n2,8,\n",
        "raw/lab/lifespan/bad.csv": "density,days\n1,-3\n",
    }
    tables = validated(write(tmp_path, files))
    assert cells(tables["surveys"], "date", "plant", "plants", "aphids", "row") == [
        (datetime(2024, 7, 1, 9, 30), "1", 1, 3, 4),
        (datetime(2024, 7, 1, 9, 30), "2", 1, 4, 4),
    ]
    assert cells(tables["enemies"], "enemy", "count", "plants") == [("=Orius", 2, None)]
    assert cells(tables["weather"], "time", "tmin", "tmax") == [(datetime(2024, 7, 1), 10, 20)]
    assert cells(tables["cohorts"], "individual", "age", "stage", "offspring", "row") == [
        ("b", 0, "egg", 0, 3),
        ("b", 1, "egg", 0, 3),
        ("b", 2, "male", 0, 3),
        ("z", 0, "egg", 0, 2),
        ("z", 1, "female", 5, 2),
        ("z", 2, "female", 6, 2),
    ]
    assert cells(tables["matrices"], "from_stage", "to_stage", "value", "row") == [
        ("young", "young", 0, 2),
        ("young", "old", 0.5, 3),
        ("old", "young", 3, 2),
        ("old", "old", 0.25, 3),
    ]
    assert cells(tables["competition"], "other_responses") == [('{"Größe": 0.5}',), ("{}",)]
    assert tables["lifespan"] == []


def mummies(study):
    sites = [site.records for site in checked(study)[0].values()]
    settings = study_config(study).field
    (table,) = mummy_table((s, collect_mummies(s, settings)) for s in reversed(sites)).values()
    return table.to_pylist()


def test_mummies_add_up_to_the_emergence_files():
    emerged, dated = Counter(), Counter()
    for line in raw_rows("emergence").values():
        visit = line["site"], line["collected"]
        emerged[visit] += int(line["count"]) * (line["outcome"] != "none")
        dated[visit] += int(line["count"]) * (line["outcome"] == "parasitoid")
    rows, counted, placed, weighted = mummies(ROOT), Counter(), Counter(), Counter()
    for row in rows:
        visit = row["site"], str(row["collected"])
        counted[visit] += row["count"]
        weighted[visit] += row["count"] * row["weight"]
        if row["formed"]:
            placed[visit] += row["count"]
            assert row["window_start"] <= row["formed"] <= row["window_end"]
    assert (counted, placed) == (emerged, dated)
    assert weighted == pytest.approx(+emerged)


def test_mummies_that_were_only_counted_are_undated(tmp_path):
    survey = survey_csv(["S10", "S9"])
    rows = mummies(write(tmp_path, {"raw/surveys/a.csv": survey}))
    total = sum(int(line["mummies"]) for line in csv.DictReader(survey.splitlines()))
    assert sum(row["count"] for row in rows) == total
    assert set(cells(rows, "formed", "weight")) == {(None, 1)}
    assert rows[0]["site"] == "S9"


def test_a_table_written_in_slices_has_every_row_of_its_files(tmp_path, monkeypatch):
    monkeypatch.setattr("biocontrol.inputs.validated.SLICE_ROWS", 1000)
    field = FieldStudy.read(ROOT, study_config(ROOT).inputs)
    slices = list(validated_slices(field, "surveys"))
    write_folder(tmp_path / "out", [("surveys", iter(slices))])
    rows = Folder(tmp_path / "out")["surveys"].to_pylist()
    assert len(slices) > 1
    assert cells(rows, "file", "row", "site") == [
        (*place, row["site"]) for place, row in sorted(raw_rows("surveys").items())
    ]
