"""Harvests inferred from the crop's height, and how they combine with those that were recorded."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from biocontrol.cli import main
from biocontrol.core.days import to_days
from helpers import checked, errors, real_file, write

NAMED = "inputs: {surveys: {columns: {crop_height: Height, cycle: cycle}}}"
START = date(2024, 6, 1)


def study(folder, heights, cycles="", events=None, every=4, config=NAMED, heading="Height"):
    """A visit for each word of `heights`, with a row for each part between slashes. `.` is blank."""
    lines = [f"site,date,aphids,cycle,{heading}\n"]
    for visit, word in enumerate(heights.split()):
        day, cycle = START + timedelta(every * visit), cycles[visit : visit + 1].strip(".")
        count = "" if word.endswith("*") else visit + 5
        lines += [f"A,{day},{count},{cycle},{each.strip('.*')}\n" for each in word.split("/")]
    files = {"raw/surveys/a.csv": "".join(lines), "config/config.yaml": config}
    if events:
        files["raw/events/e.csv"] = f"site,date,event\nA,{events},harvest\n"
    return checked(write(folder, files))


def layout(sites, every=4):
    """The visits' numbers in each regrowth, with a `|` after them if it was harvested."""
    return "".join(
        "".join(f"{(time - to_days(START)) / every:.0f}" for time in site.records.survey.time)
        + "|" * site.period.cut
        for site in sites.values()
    )


def codes(sites):
    return {note.code for site in sites.values() for note in site.notes}


@pytest.mark.parametrize(
    ("heights", "every", "expected", "noted"),
    [
        ("10 20 30 5 10 15", 4, "012|345", {"harvest_inferred"}),
        ("10 20 30 12 12", 4, "012|34", {"harvest_inferred"}),  # too soon to tell if it lodged
        ("10 20 30 5", 4, "012|3", {"harvest_inferred"}),
        ("10 20 30 5*", 4, "012|", {"harvest_inferred"}),
        ("10 20 30 . 8 15", 4, "012|45", {"harvest_inferred", "no_regrowth"}),
        ("10 20 30 0 8 15", 4, "012|45", {"harvest_inferred", "no_regrowth"}),
        ("10 20 30 21 30 40", 14, "012|345", {"harvest_inferred"}),
        ("30 8 30 8", 20, "0|12|3", {"harvest_inferred"}),
        ("10 20 30 5 5 5 5 5", 4, "012|34567", {"harvest_inferred"}),
        ("10 20 30 21 30 40", 4, "012345", set()),
        ("10 . 20 . . 30", 4, "012345", set()),
        ("20 21/2/22 23/./230/24 25", 4, "0123", set()),
        ("10 20 2 22 25", 4, "01234", {"height_misread"}),
        ("10 20 210 22 25", 4, "01234", {"height_misread"}),
        ("60 80 90 40 42 39 41 40", 4, "01234567", {"harvest_doubtful"}),
        ("10 20 30 17 22 25", 4, "012345", {"harvest_doubtful"}),
        ("10 20 . . . .", 7, "012345", {"heights_missing"}),
    ],
)
def test_which_falls_are_harvests(tmp_path, heights, every, expected, noted):
    sites, problems = study(tmp_path, heights, every=every)
    assert (layout(sites, every), codes(sites), errors(problems)) == (expected, noted, [])


@pytest.mark.parametrize(
    ("heights", "cycles", "events", "expected", "noted"),
    [
        ("10 20 30 . 8 15", "", "2024-06-11", "012|345", set()),
        ("10 20 30 5 10 15", "", "2024-06-13", "0123|45", {"harvest_overruled"}),
        ("10 30 5 12 30 6", "", "2024-06-07", "01|234|5", {"harvest_inferred"}),
        ("10 20 30 5 10 15", "..12..", None, "012|345", set()),
        ("10 20 30 5 10 15", "1....2", None, "012|345", {"harvest_inferred"}),
        ("10 20 30 . 8 15", "1..1..", None, "0123|45", {"harvest_inferred"}),
        ("10 20 30 5 10 15", "1....1", None, "012345", {"harvest_overruled"}),
        ("10 20 30 17 22 25", "..11..", None, "012345", set()),
        ("10 20 30 30 30 5", "112...", None, "01|234|5", {"harvest_inferred"}),
    ],
)
def test_what_was_recorded_comes_first(tmp_path, heights, cycles, events, expected, noted):
    sites, problems = study(tmp_path, heights, cycles, events)
    assert (layout(sites), codes(sites), errors(problems)) == (expected, noted, [])


def test_each_inferred_harvest_and_unusable_height_is_listed_at_its_row(tmp_path):
    _, problems = study(tmp_path, "10 tall 30 5 -3 15")
    assert [(each.row, each.severity) for each in problems] == [
        (row, "warning") for row in (3, 6, 5)
    ]
    assert "from 30 on 2024-06-09 to 5 on 2024-06-13" in problems[-1].message


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ("", "012345"),
        (NAMED, "012|345"),
        (NAMED + "\ndesign: {covariates: [crop_height]}", "012345"),
    ],
)
def test_heights_are_read_only_where_the_config_asks(tmp_path, config, expected):
    sites, _ = study(tmp_path, "10 20 30 5 10 15", config=config, heading="crop_height")
    assert layout(sites) == expected


def test_a_site_without_heights_is_warned_only_where_its_file_has_some(tmp_path):
    files = {
        "raw/surveys/a.csv": "site,date,aphids,Ht\nA,2024-06-01,3,10\n"
        "B,2024-06-01,3,\nB,2024-07-01,4,\n",
        "raw/surveys/b.csv": "site,date,aphids\nC,2024-06-01,3\nC,2024-07-01,4\n",
        "config/config.yaml": "inputs: {surveys: {files: {a.csv: {columns: {crop_height: Ht}}}}}",
    }
    sites, _ = checked(write(tmp_path, files))
    assert [[note.code for note in site.notes] for site in sites.values()] == [
        [],
        ["heights_missing"],
        [],
    ]


def test_counts_that_a_join_with_heights_repeated_are_counted_once(tmp_path):
    rows = "".join(
        f"A,2024-06-{day:02},{day * 37},{day + stem}\n" for day in range(1, 9) for stem in (10, 12)
    )
    config = "inputs: {surveys: {columns: {crop_height: Height}}}"
    files = {"raw/surveys/a.csv": "site,date,aphids,Height\n" + rows, "config/config.yaml": config}
    sites, _ = checked(write(tmp_path, files))
    assert sites["A", 2024].records.survey.plants.tolist() == [1] * 8


def test_noisy_heights_divide_simulated_fields_as_their_recorded_harvests_do(tmp_path):
    """The crop regrows from 7 cm towards 80, and is measured with an error of 10%."""
    rng = np.random.default_rng(0)
    surveys, events = ["site,date,aphids,Height\n"], ["site,date,event\n"]
    for site in range(20):
        harvests = np.cumsum(rng.integers(28, 42, 3))
        events += [f"F{site},{START + timedelta(int(day))},harvest\n" for day in harvests]
        for day in range(3, 135, rng.choice([3, 4, 7])):
            age = day - max([0, *harvests[harvests < day]])
            height = 80 / (1 + 10 * np.exp(-0.13 * age)) * rng.lognormal(0, 0.1)
            surveys.append(f"F{site},{START + timedelta(day)},{rng.poisson(age)},{height:.0f}\n")
    counts = {"raw/surveys/a.csv": "".join(surveys)}
    config = {"config/config.yaml": "inputs: {surveys: {columns: {crop_height: Height}}}"}
    inferred, _ = checked(write(tmp_path / "heights", counts | config))
    recorded, _ = checked(
        write(tmp_path / "events", counts | {"raw/events/e.csv": "".join(events)})
    )
    assert len(recorded) == 80
    assert inferred.keys() == recorded.keys()
    for key, site in recorded.items():
        assert inferred[key].records.survey.time.tolist() == site.records.survey.time.tolist()
        assert inferred[key].period.cut == site.period.cut


def test_the_alfalfa_survey_needs_no_editing(tmp_path):
    source = real_file("surveys/alfalfa-2011-2014.csv")
    assert main(["init", str(tmp_path), "--from", str(source)]) == 0
    sites, problems = checked(tmp_path)
    assert errors(problems) == []
    regrowths = pd.Series([(site.parent_site, site.season) for site in sites.values()])
    assert regrowths.nunique() == 30
    # The crop was harvested at least once in every field and year.
    assert regrowths.value_counts().min() >= 2
