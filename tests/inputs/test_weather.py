"""Each provider's layout, with invented readings; and gaps, units and clocks."""

import numpy as np
import pandas as pd
import pytest

from helpers import FIXTURES, checked, errors, read_text, survey_csv, weather_csv, write


def layouts(folder):
    return {
        path.stem: path.read_bytes() for path in sorted((FIXTURES / "weather" / folder).iterdir())
    }


# Each has 20 °C at 10:00 and 25 °C at 12:00 on 15 July 2024, local standard time (UTC−5).
HOURLY = layouts("hourly")
# Each runs from 15 to 25 °C on that day.
DAILY = layouts("daily")


@pytest.mark.parametrize("layout", HOURLY)
def test_hourly_layouts(tmp_path, layout):
    frame, problems = read_text(tmp_path, "weather", HOURLY[layout], timezone="America/Toronto")
    assert ["does not state its time zone" in p.message for p in problems] == (
        [True] if layout in ("day-of-year", "meteostat", "split-clock-unsorted") else []
    )
    assert frame["time"].tolist() == [f"2024-07-15 {hour}:00" for hour in (10, 11, 12)]
    assert frame["temperature"].tolist() == [20, 22.5, 25]


@pytest.mark.parametrize("layout", DAILY)
def test_daily_layouts(tmp_path, layout):
    frame, problems = read_text(tmp_path, "weather", DAILY[layout])
    celsius = frame["temperature"]
    assert errors(problems) == []
    assert (len(celsius), celsius[6], celsius[15]) == (24, 15, 25)
    assert celsius.mean() == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(
    "content",
    [
        "date,tmin,tmax\n2024-04-15,35,48\n",
        '"STATION","DATE","TMAX","TMIN"\n"USW00014922","2024-01-15","25","9"\n',
    ],
)
def test_an_unclear_unit_is_asked_for(tmp_path, content):
    frame, (problem,) = read_text(tmp_path, "weather", content)
    assert frame.empty
    assert "inputs.weather.unit" in problem.message
    assert read_text(tmp_path, "weather", content, unit="F")[0]["temperature"].max() < 10


def test_a_stated_unit_beats_the_setting(tmp_path):
    assert read_text(tmp_path, "weather", DAILY["eccc"], unit="F")[0]["temperature"].max() == 25


def test_utc_without_a_time_zone_warns(tmp_path):
    frame, (problem,) = read_text(tmp_path, "weather", HOURLY["nasa-power"])
    assert frame["time"][0] == "2024-07-15 15:00"
    assert "inputs.weather.timezone" in problem.message


def test_a_clock_change_leaves_one_reading_an_hour(tmp_path):
    rows = zip(
        ["00:00", "01:00", "01:00", "02:00"],
        ["-04:00", "-04:00", "-05:00", "-05:00"],
        [4, 6, 8, 10],
        strict=True,
    )
    rows = [(f"2024-11-03 {clock}", offset, celsius) for clock, offset, celsius in rows]
    naive = "time,temp\n" + "".join(f"{time},{celsius}\n" for time, _, celsius in rows)
    stamped = "time,temp\n" + "".join(
        f"{time}{offset},{celsius}\n" for time, offset, celsius in rows
    )
    assert read_text(tmp_path, "weather", naive)[0]["temperature"].tolist() == [4, 7, 10]
    assert read_text(tmp_path, "weather", stamped)[0]["temperature"].tolist() == [4, 6, 8, 10]


def test_a_mistyped_year_does_not_fill_the_decades_between(tmp_path):
    frame, problems = read_text(
        tmp_path,
        "weather",
        "time,temp\n2021-07-15 10:00,20\n2021-07-15 11:00,20\n2091-07-15 12:00,20\n2201-07-15 "
        "13:00,20\n",
    )
    assert len(frame) == 3
    assert [problem.row for problem in errors(problems)] == [5]


def study(tmp_path, *weather):
    files = {f"raw/weather/{number}.csv": text for number, text in enumerate(weather)}
    sites, problems = checked(write(tmp_path, files | {"raw/surveys/a.csv": survey_csv("A")}))
    return sites["A", 2024], problems


def test_a_gap_between_files_is_filled_with_the_daily_cycle_and_reaches_the_site(tmp_path):
    whole, _ = study(tmp_path / "whole", weather_csv())
    site, (problem,) = study(
        tmp_path, weather_csv(end="2024-07-10"), weather_csv(start="2024-07-18")
    )
    assert site.records.weather.celsius == pytest.approx(whole.records.weather.celsius)
    assert problem.severity == "warning"
    assert problem.message.startswith(site.notes[0].text)
    assert "2024-07-10 to 2024-07-17" in site.notes[0].text


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        ((weather_csv(end="2024-07-10"), weather_csv(start="2024-07-22")), "filled up to 10 days"),
        (
            (weather_csv(), weather_csv().replace(",2", ",3").replace(",3024", ",2024")),
            "different places",
        ),
        ((weather_csv().replace(",26.0", ",260"),), "No field has this temperature"),
        ((weather_csv(), "station,date,tmin,tmax\nW,2024-09-01,60,80\n"), "looks like °C"),
        ((weather_csv(), weather_csv(station="V")), "several weather stations"),
        (("nothing,useful\n1,2\n",), "No weather could be read"),
    ],
)
def test_weather_that_cannot_be_trusted_refuses_the_site(tmp_path, weather, message):
    site, problems = study(tmp_path, *weather)
    assert site.records is None
    assert any(message in problem.message for problem in errors(problems))


def test_irregular_readings_are_interpolated_to_the_hour(tmp_path):
    minutes = np.cumsum(np.random.default_rng(0).integers(5, 200, 40))
    times = pd.Timestamp("2024-07-15") + pd.to_timedelta(minutes, "min")
    frame, _ = read_text(
        tmp_path,
        "weather",
        pd.DataFrame({"time": times, "temp": minutes / 200}).to_csv(index=False),
        decimal=".",
    )
    hours = (pd.to_datetime(frame["time"]) - pd.Timestamp("2024-07-15")).dt.total_seconds() / 3600
    assert frame["temperature"].tolist() == pytest.approx(hours * 0.3, abs=0.006)
