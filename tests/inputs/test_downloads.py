"""Files as providers and other programs hand them over, and weather with slips in it."""

import gzip
import unicodedata

import pandas as pd
import pytest

from biocontrol.commands.check import check
from biocontrol.config import study_config
from biocontrol.steps.checking import CheckedStudy
from helpers import FIXTURES, checked, errors, read, read_text, survey_csv, weather_csv, write


@pytest.mark.parametrize(
    ("name", "settings", "first"),
    [
        ("hobo-tab.txt", {"date_order": "mdy"}, ["2023-07-01 00:00", 15.09]),
        # 1688169600 is midnight UTC, and Chicago's standard time is six hours behind.
        ("open-meteo-unixtime.csv", {"timezone": "America/Chicago"}, ["2023-06-30 18:00", 15.1]),
        ("meteostat-bulk.csv.gz", {"timezone": "America/Chicago"}, ["2023-06-30 18:00", 15.1]),
    ],
)
def test_downloads_are_read_as_they_come(name, settings, first):
    rows, problems = read("weather", FIXTURES / "weather" / name, **settings)
    assert not problems
    assert rows.loc[0, ["time", "temperature"]].tolist() == first


@pytest.mark.parametrize(
    ("path", "extremes"),
    [
        ("hash-units-row/raw/weather/farm.csv", [14, 26]),
        ("lcd-daily/raw/weather/lcd-sod-only.csv", [(55 - 32) / 1.8, (81 - 32) / 1.8]),
    ],
)
def test_daily_extremes(path, extremes):
    rows, problems = read("weather", FIXTURES / "cases" / path)
    assert not problems
    assert rows["temperature"][[6, 15]].tolist() == pytest.approx(extremes, abs=0.01)


def test_a_file_without_one_whole_day_is_pointed_out(tmp_path):
    text = "date,tmin (C),tmax (C)\n2024-07-01,14,\n2024-07-02,15,\n"
    assert [each.code for each in read_text(tmp_path, "weather", text)[1]] == ["no_temperatures"]


def test_a_packed_file_that_is_cut_short_is_refused(tmp_path):
    data = gzip.compress(weather_csv().encode())[:-20]
    assert [p.code for p in read_text(tmp_path, "weather", data, "w.csv.gz")[1]] == ["not_text"]


@pytest.mark.parametrize("slip", ["14,260", "26,14", "-99,26"])
@pytest.mark.parametrize("days", [1, 5])
def test_one_impossible_day_is_a_gap_but_many_are_refused(tmp_path, slip, days):
    lines = [f"{day:%Y-%m-%d},14,26" for day in pd.date_range("2024-06-20", "2024-08-10")]
    lines[20 : 20 + days] = [line[:11] + slip for line in lines[20 : 20 + days]]
    weather = "\n".join(["date,tmin (C),tmax (C)", *lines])
    files = {"raw/surveys/s.csv": survey_csv(["A"]), "raw/weather/w.csv": weather}
    sites, problems = checked(write(tmp_path, files))
    if days == 1:
        assert not errors(problems)
        assert {p.row for p in problems if p.code == "impossible_weather"} == {22}
        celsius = sites["A", 2024].records.weather.celsius
        assert (celsius.min(), celsius.max()) == (14, 26)
    else:
        assert sites["A", 2024].records is None


def test_a_study_with_only_weather_can_be_checked(tmp_path, capsys):
    assert check(write(tmp_path, {"raw/weather/w.csv": weather_csv()})) == 0
    assert "from 2024-06-20 to 2024-08-10, between 16.0 and 26.0 °C" in capsys.readouterr().out


def test_merged_cells_in_an_ods_file():
    rows, problems = read("surveys", FIXTURES / "misread/merged-labels.ods")
    assert (len(rows), problems) == (36, [])
    assert set(rows.groupby(["site", "date"], observed=True).size()) == {3}
    problems = read("surveys", FIXTURES / "misread/merged-count.ods")[1]
    assert {each.code for each in errors(problems)} == {"merged_count"}


def test_a_files_settings_are_found_however_its_accent_is_stored(tmp_path):
    name = unicodedata.normalize("NFD", "raw/surveys/Montréal.csv")
    config = 'inputs: {surveys: {files: {"Montréal*": {missing: ["999"]}, "Laval*": {}}}}'
    survey = "site,date,aphids\nA,2024-07-01,4\nA,2024-07-01,999\n"
    write(tmp_path, {name: survey, "config/config.yaml": config})
    study = CheckedStudy.read(tmp_path, study_config(tmp_path))
    assert study.field.rows.surveys["aphids"].sum() == 4
    assert [p.value for p in study.problems if p.code == "unused_pattern"] == ["Laval*"]
