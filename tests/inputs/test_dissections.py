"""Dissections and rearings, from the survey's columns to a site's records."""

import numpy as np
import pandas as pd
import pytest

from biocontrol.core.digests import fingerprint
from biocontrol.inputs.field.season_check import CheckedSite
from biocontrol.steps.records import read_records, record_tables
from helpers import JULY_1, checked, errors, read_text, survey_csv, weather_csv, write

HEADINGS = "site,date,dissected,parasitised\n"
OWN_FILE = HEADINGS + "A,2024-07-05,30,3\nA,2024-07-07,50,9\nA,2024-07-05,20,1\nA,2024-07-09,0,\n"
POOLED = [(4, 50, 4), (6, 50, 9)]
COUNTS = "site,date,plants,aphids\n" + "".join(
    f"A,2024-07-{day:02},10,{day * 7}\n" for day in (1, 5, 9, 13)
)


def study(folder, dissections=OWN_FILE, **more):
    files = {"raw/surveys/counts.csv": COUNTS, "raw/surveys/dissections.csv": dissections}
    return checked(write(folder, files | more))


def entries(site):
    own = site.records.dissections
    return list(zip(own.time - JULY_1, own.dissected, own.parasitised, strict=True))


def test_a_file_of_their_own_is_pooled_by_date_and_adds_no_visit(tmp_path):
    sites, problems = study(tmp_path)
    assert entries(sites["A", 2024]) == POOLED
    assert sites["A", 2024].records.survey.density.tolist() == [0.7, 3.5, 6.3, 9.1]
    assert [problem.row for problem in problems] == [5]


@pytest.mark.parametrize("seed", range(4))
def test_any_split_over_rows_and_files_gives_the_same_totals(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"site": rng.choice(["A", "B"], 60), "day": rng.integers(1, 20, 60)})
    rows["date"] = [f"2024-07-{day:02}" for day in rows["day"]]
    rows["aphids"] = np.where(rng.random(60) < 0.6, rng.poisson(30, 60), np.nan)
    rows["Reared"] = rng.integers(1, 500, 60)
    rows["No. parasitized"] = rng.binomial(rows["Reared"], 0.2)
    apart = rows["aphids"].isna() & (rng.random(60) < 0.5)
    files = {
        "raw/surveys/a.csv": rows[~apart].drop(columns="day").to_csv(index=False),
        "raw/surveys/b.csv": rows[apart].drop(columns=["day", "aphids"]).to_csv(index=False),
    }
    sites, problems = checked(write(tmp_path, files))
    assert not errors(problems)
    for site, own in rows.groupby("site"):
        sums = own.groupby(own["day"] - 1)[["Reared", "No. parasitized"]].sum()
        assert entries(sites[site, 2024]) == list(sums.itertuples(name=None))


def test_columns_add_up_and_a_column_for_each_plant_does_not_multiply_them(tmp_path):
    text = "site,date,plant 1,plant 2,gp,rp,gu,ru\nA,2024-07-01,,4,1,2,10,20\n"
    columns = {"parasitised": ["gp", "rp"], "unparasitised": ["gu", "ru"]}
    frame, _ = read_text(tmp_path, "surveys", text, columns=columns)
    assert (frame["dissected"].sum(), frame["parasitised"].sum()) == (33, 3)


@pytest.mark.parametrize(
    ("cells", "severity", "words"),
    [
        ("10,11,", "error", "more than 'dissected'"),
        ("10,-1,", "error", "negative"),
        ("-10,1,", "error", "negative"),
        ("10,0.25,", "error", "whole number"),
        (",3,", "error", "missing"),
        ("10,3,6", "error", "not the sum"),
        ("10,,", "warning", "left out"),
    ],
)
def test_faults_name_their_row(tmp_path, cells, severity, words):
    text = f"site,date,aphids,dissected,parasitised,unparasitised\nA,2024-07-01,5,{cells}\n"
    sites, (problem,) = checked(write(tmp_path, {"raw/surveys/a.csv": text}))
    assert (problem.severity, sites["A", 2024].records.dissections) == ("warning", None)
    assert words in problem.message
    named = "inputs: {surveys: {columns: {dissected: dissected}}}"
    sites, (problem,) = checked(write(tmp_path, {"config/config.yaml": named}))
    assert (problem.severity, problem.row) == (severity, 2)
    assert words in problem.message
    records = sites["A", 2024].records
    assert records is None if severity == "error" else records.dissections is None


def test_one_column_without_the_other(tmp_path):
    text = "site,date,aphids,parasitised\nA,2024-07-01,5,some\n"
    frame, (problem,) = read_text(tmp_path, "surveys", text)
    assert (len(frame), problem.severity) == (1, "warning")
    assert "columns.dissected" in problem.message
    _, (problem,) = read_text(tmp_path, "surveys", text, columns={"parasitised": "parasitised"})
    assert problem.refuses_file
    assert read_text(tmp_path, "surveys", text, columns={"parasitised": []})[1] == []


def test_an_unknown_heading_for_aphids_does_not_pass_as_a_file_of_dissections(tmp_path):
    text = "site,date,Bugs,dissected,parasitised\nA,2024-07-01,5,4,1\n"
    _, (problem,) = read_text(tmp_path, "surveys", text)
    assert "'Bugs'" in problem.message


def test_dissections_without_counts_are_reported(tmp_path):
    sites, (problem,) = study(tmp_path, HEADINGS + "Aa,2024-07-05,30,3\n")
    assert list(sites) == [("A", 2024)]
    assert (problem.severity, problem.value) == ("warning", "Aa")
    (tmp_path / "raw/surveys/counts.csv").unlink()
    assert "no aphid counts" in errors(checked(tmp_path)[1])[0].message


def test_a_copy_that_adds_dissections_repeats_nothing(tmp_path):
    lines = zip(
        COUNTS.splitlines(), ["dissected,parasitised", "9,1", "8,2", "7,3", ","], strict=True
    )
    files = {"raw/surveys/longer name.csv": "".join(f"{a},{b}\n" for a, b in lines)}
    again = HEADINGS + "A,2024-07-01,9,1\nA,2024-07-05,8,2\nA,2024-07-09,7,3\n"
    for own_file in (HEADINGS, again):
        sites, problems = study(tmp_path, own_file, **files)
        assert not errors(problems)
        assert entries(sites["A", 2024]) == [(0, 9, 1), (4, 8, 2), (8, 7, 3)]
        assert sites["A", 2024].records.survey.aphids.tolist() == [7, 35, 63, 91]


def test_later_dissections_are_unknown_as_of_a_date(tmp_path):
    sites, _ = study(tmp_path, **{"config/config.yaml": "as_of: 2024-07-06"})
    assert entries(sites["A", 2024]) == POOLED[:1]


def test_they_bring_the_weather_or_say_why_not(tmp_path):
    sites, _ = study(tmp_path, **{"raw/weather/w.csv": weather_csv()})
    assert sites["A", 2024].records.weather is not None
    sites, _ = study(tmp_path, **{"raw/weather/w.csv": weather_csv(end="2024-07-02")})
    assert sites["A", 2024].records.weather is None
    assert "without weather" in sites["A", 2024].notes[0].text


def test_they_are_stored_and_change_the_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results/.cache/scratch").mkdir(parents=True)
    records = [
        study(tmp_path, text)[0]["A", 2024].records
        for text in (OWN_FILE, OWN_FILE.replace("50,9", "50,8"), HEADINGS)
    ]
    assert len(set(map(fingerprint, records))) == 3
    kept = [
        read_records(record_tables([CheckedSite("A", 2024, each)]))["A", 2024] for each in records
    ]
    stored = [site.dissections and site.dissections.parasitised.tolist() for site in kept]
    assert stored == [[4, 9], [4, 8], None]


def test_many_empty_rows_are_each_listed(tmp_path):
    text = survey_csv(["A"]) + "".join(f"A,2024-08-{day:02},1,,\n" for day in range(30, 0, -1))
    _, problems = read_text(tmp_path, "surveys", text)
    assert [(p.code, p.row) for p in problems] == [("empty_rows", row) for row in range(50, 80)]
