"""Cuts and cycles divide a season, and each regrowth is analysed as if it stood alone."""

import io
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from biocontrol import InputWarning, analyse_field, read_study
from biocontrol.config import config_from
from biocontrol.core.digests import fingerprint
from biocontrol.core.wording import USUAL
from helpers import (
    JULY_1,
    alfalfa_study,
    checked,
    errors,
    read_text,
    survey_csv,
    weather_csv,
    write,
)

CONFIRMED = "inputs: {surveys: {columns: {cycle: cycle}}}"


def study(folder, cycles="......", events=None, config=CONFIRMED, **more):
    """Site A is visited on 1, 3, 5, … July, with a character of `cycles` for each; `.` is blank."""
    lines = [f"A,2024-07-{2 * i + 1:02},{i + 5},{c.strip('.')}\n" for i, c in enumerate(cycles)]
    files = {"raw/surveys/a.csv": "site,date,aphids,cycle\n" + "".join(lines)}
    if events:
        files["raw/events/cuts.csv"] = "site,date,event\n" + events
    return checked(write(folder, files | {"config/config.yaml": config} | more))


def visits(sites):
    """Each site's days of July, with a `|` after them if it was cut."""
    return {
        name: " ".join(f"{t - JULY_1 + 1:.0f}" for t in site.records.survey.time)
        + "|" * site.period.cut
        for (name, _), site in sites.items()
    }


HALVES = {"A, cycle 1": "1 3 5|", "A, cycle 2": "7 9 11"}


@pytest.mark.parametrize(
    ("cycles", "events", "expected"),
    [
        ("......", "A,2024-07-06,cut", HALVES),
        ("......", ",2024-07-06,Mown", HALVES),
        ("......", "a,2024-07-05,cut\n,2024-07-05,harvest", HALVES),
        ("......", "A,2024-07-07 08:00,cut", HALVES),
        ("......", "A,2024-07-05 17:00,cut", HALVES),
        ("111222", None, HALVES),
        ("1.12.2", None, HALVES),
        ("1....2", "A,2024-07-06,cut", HALVES),
        ("3.....", "A,2024-07-06,cut", {"A, cycle 3": "1 3 5|", "A, cycle 4": "7 9 11"}),
        ("111222", "A,2024-08-01,harvest", HALVES | {"A, cycle 2": "7 9 11|"}),
        ("......", "A,2024-08-01,harvest", {"A": "1 3 5 7 9 11|"}),
        ("......", "A,2024-06-01,cut", {"A": "1 3 5 7 9 11"}),
        ("222222", None, {"A": "1 3 5 7 9 11"}),
    ],
)
def test_where_a_season_divides(tmp_path, cycles, events, expected):
    sites, problems = study(tmp_path, cycles, events)
    assert visits(sites) == expected
    assert not errors(problems)


@pytest.mark.parametrize(
    ("cycles", "left_out", "expected"),
    [
        ("11.222", "2024-07-05", HALVES | {"A, cycle 1": "1 3|"}),
        (".11222", "2024-07-01", HALVES | {"A, cycle 1": "3 5|"}),
        ("11122.", "2024-07-11", HALVES | {"A, cycle 2": "7 9"}),
    ],
)
def test_a_blank_cycle_is_never_guessed(tmp_path, cycles, left_out, expected):
    sites, (problem,) = study(tmp_path, cycles)
    assert visits(sites) == expected
    assert f"rows of {left_out} are left out" in problem.message
    assert problem.row == cycles.index(".") + 2
    assert all(problem.message.startswith(USUAL(site.notes[0].text)) for site in sites.values())


def test_a_season_without_cycles_in_a_file_that_has_them_is_reported(tmp_path):
    text = "site,date,aphids,cycle\nA,2024-07-01,4,1\nB,2024-07-01,4,NA\n"
    sites, (problem,) = study(tmp_path, **{"raw/surveys/a.csv": text})
    assert (problem.value, [note.code for note in sites["B", 2024].notes]) == ("B", ["no_cycle"])


@pytest.mark.parametrize(
    ("cycles", "events", "words"),
    [
        ("112211", None, "second time on 2024-07-09"),
        ("111111", "A,2024-07-06,cut", "second time on 2024-07-07"),
        ("112233", "A,2024-07-04,cut", "no harvest between"),
        ("......", "A,2024-07-06,cutt", "Write cut or harvest"),
        ("......", ",soon,cut", "date"),
        ("......", "A,2024-07-06,", "missing"),
    ],
)
def test_contradictions_make_the_season_invalid(tmp_path, cycles, events, words):
    sites, (problem,) = study(tmp_path, cycles, events)
    assert problem.severity == "error"
    assert words in str(problem)
    assert [(key, site.records) for key, site in sites.items()] == [(("A", 2024), None)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [("A,2024-07-01,3,2", "both cycle 1 and 2"), ('"A, cycle 2",2024-07-01,3,1', "Another site")],
)
def test_a_date_has_one_cycle_and_a_name_one_site(tmp_path, rows, words):
    more = {"raw/surveys/b.csv": f"site,date,aphids,cycle\n{rows}\n"}
    (problem,) = errors(study(tmp_path, "111222", **more)[1])
    assert words in problem.message


@pytest.mark.parametrize("events", ["B,2024-07-06,cut", ",2042-07-06,cut", "A,2042-07-06,cut"])
def test_an_event_that_reaches_no_site_is_reported(tmp_path, events):
    sites, (problem,) = study(tmp_path, events=events)
    assert list(sites) == [("A", 2024)]
    assert "unused" in problem.message


def test_an_unknown_heading_for_the_site_does_not_cut_every_site_in_silence(tmp_path):
    _, (problem,) = read_text(tmp_path, "events", "Paddock,date,event\nA,2024-07-06,cut\n")
    assert "every site. If 'Paddock'" in problem.message


def test_a_cycle_column_announces_itself_and_can_be_turned_off(tmp_path):
    sites, (problem,) = study(tmp_path, "111222", config="")
    assert visits(sites) == HALVES
    assert "divides each season" in problem.message
    assert "inputs.surveys.columns.cycle to []" in problem.message
    sites, problems = study(tmp_path, "121212", config="inputs: {surveys: {columns: {cycle: []}}}")
    assert (list(sites), problems) == ([("A", 2024)], [])


def test_a_later_cut_is_unknown_as_of_a_date(tmp_path):
    for day, expected in (("05", "1 3 5"), ("06", "1 3 5|")):
        sites, _ = study(tmp_path, events="A,2024-07-06,cut", config=f"as_of: 2024-07-{day}")
        assert visits(sites) == {"A": expected}


@pytest.mark.parametrize("seed", range(3))
def test_each_regrowth_has_the_records_that_its_rows_would_give_alone(tmp_path, seed):
    rng = np.random.default_rng(seed)
    surveys = pd.read_csv(io.StringIO(survey_csv(["A"], visits=9)))
    surveys = surveys.assign(dissected=20, parasitised=rng.integers(0, 9, len(surveys)))
    dates = pd.DataFrame({"site": "A", "date": surveys["date"].unique()})
    frames = {
        "surveys": surveys,
        "emergence": dates.assign(emerged="", outcome="none", count=rng.integers(1, 9, 9)),
        "enemies": dates.assign(enemy="Orius", count=rng.integers(1, 9, 9), plants=6),
        "sprays": dates.assign(efficacy=rng.uniform(0.1, 0.9, 9)),
    }
    shared = {
        "raw/weather/w.csv": weather_csv(),
        "raw/weather/other.csv": weather_csv(end="2024-06-22", station="Other"),
        "raw/sites.csv": "site,station,threshold_end\nA,W,2024-07-25\n",
    }

    def sites(folder, after, until, **more):
        files = {
            f"raw/{kind}/a.csv": rows[(rows["date"] > after) & (rows["date"] <= until)].to_csv(
                index=False
            )
            for kind, rows in frames.items()
        }
        return checked(write(tmp_path / folder, files | shared | more))[0]

    cuts = sorted(rng.choice(dates["date"][:-1], 2, replace=False))
    events = "date,event\n" + "".join(f"{day},cut\n" for day in cuts)
    divided = sites("whole", "", "9", **{"raw/events/e.csv": events})
    assert len(divided) == 3
    for cycle, (after, until) in enumerate(zip(["", *cuts], [*cuts, "9"], strict=True), 1):
        alone, part = sites(str(cycle), after, until)["A", 2024], divided[f"A, cycle {cycle}", 2024]
        assert part.records.weather is not None
        assert fingerprint(replace(part.records, site="A")) == fingerprint(alone.records)
        assert part.period == replace(alone.period, cut=cycle < 3)


def test_a_regrowth_takes_its_sites_config_under_its_own():
    own = {"A": {"survival": 0.5, "mummy_days": 9}, "A, cycle 2": {"survival": 1}}
    config = config_from({"sites": {name: {"field": field} for name, field in own.items()}})
    found = [config.field_of(name) for name in ("a, cycle 1", "A, cycle 2", "B, cycle 2")]
    assert [(each.survival, each.mummy_days) for each in found] == [(0.5, 9), (1, 9), (1, 7)]


def test_each_regrowth_has_its_own_settings_and_only_the_standing_one_is_in_progress(tmp_path):
    config = """
field: {intervals: false}
sites: {A: {field: {method: published}}, "A, cycle 2": {field: {method: hazard}}}
"""
    files = {
        "raw/surveys/a.csv": survey_csv(visits=6),
        "raw/events/e.csv": "site,date,event\nA,2024-07-10,cut\nB,2024-07-22,harvest\n",
        "raw/sites.csv": "site,threshold_end\nA,2024-08-30\nB,2024-08-30\n",
        "config/config.yaml": config,
    }
    summary = analyse_field(
        write(tmp_path, files) / "raw/surveys",
        config=tmp_path / "config/config.yaml",
        sites=tmp_path / "raw/sites.csv",
        events=pd.read_csv(tmp_path / "raw/events/e.csv"),
    ).summary
    shown = summary[["site", "parent_site", "cycle", "method", "in_progress"]]
    assert list(shown.itertuples(index=False, name=None)) == [
        ("A, cycle 1", "A", "1", "published", False),
        ("A, cycle 2", "A", "2", "hazard", True),
        ("B", "B", "1", "hazard", False),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read_study(tmp_path).events["event"].tolist() == ["cut", "harvest"]


def test_the_real_alfalfa_survey_loses_nothing(tmp_path):
    sites, problems = checked(alfalfa_study(tmp_path))
    *empty, nameless = sorted(problems, key=lambda problem: problem.row)
    assert not errors(problems)
    assert len({problem.row for problem in empty}) == len(empty) == 100
    assert (nameless.row, nameless.value) == (719, "NA")  # 96 dissected, in a field without a name
    assert len({(site.parent_site, site.season) for site in sites.values()}) == 30
    surveys = [site.records.survey for site in sites.values()]
    dissections = list(filter(None, (site.records.dissections for site in sites.values())))
    assert sum(len(each.time) for each in surveys) == 718 - 113
    assert sum(each.aphids.sum() for each in surveys) == 246_177
    assert sum(each.plants.sum() for each in surveys) == 176_234
    assert sum(len(each.time) for each in dissections) == 718 - 235 - 1
    assert sum(each.dissected.sum() for each in dissections) == 40_576 - 96
    assert sum(each.parasitised.sum() for each in dissections) == 7_763 - 5
    with pytest.warns(InputWarning):
        rows = read_study(tmp_path).surveys
    assert (len(rows), rows["dissected"].sum(), rows["parasitised"].sum()) == (718, 40_576, 7_763)

    # Its cycles alone divide the first two years as the cuts do, and the others say that they cannot.
    (tmp_path / "raw/events/cuts.csv").unlink()
    by_cycle, _ = checked(tmp_path)
    for key, site in by_cycle.items():
        if site.season < 2013:
            assert fingerprint(site.records) == fingerprint(sites[key].records)
        else:
            assert "analysed as one crop" in site.notes[0].text
