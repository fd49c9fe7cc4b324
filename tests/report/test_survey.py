"""The report tells of the survey as it was: its dates or their lack, regrowths and enemies."""

import io
import re

import pandas as pd
import pytest

from biocontrol import analyse_field
from biocontrol.config import Config
from biocontrol.core.problems import Problem
from biocontrol.core.results import Results
from biocontrol.core.wording import USUAL
from biocontrol.field.answers import site_answers
from biocontrol.field.pages.survey import survey_methods
from biocontrol.inputs.field.season_check import CheckedSite
from biocontrol.pipeline.reading import cut_into_shards
from biocontrol.report.blocks import Figure, Table
from biocontrol.study_report.sites import site_pages
from helpers import checked, survey_csv, weather_csv, write

pytestmark = pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
FINISHED = {"field": {"finished_through": 2024}}
COUNTS = [2, 9, 40, 90, 60, 12]


def counts(**timing):
    return pd.DataFrame({"site": "A", "plants": 10, "aphids": COUNTS, **timing})


def told(analysis):
    results = analysis._results
    return USUAL(" ".join(survey_methods(results, site_answers(results))))


@pytest.fixture(scope="module")
def harvested():
    """Two regrowths, with a harvest on 8 July, and a spray in the second."""
    dates = pd.date_range("2024-06-01", periods=12, freq="7D")
    rows = pd.concat([counts(date=dates[:6]), counts(date=dates[6:])])
    rows = rows.assign(dissected=[10] * 6 + [30] * 6, parasitised=[1] * 6 + [6] * 6)
    events = pd.DataFrame({"site": ["A"], "date": "2024-07-08", "event": "harvest"})
    sprays = pd.DataFrame({"site": ["A"], "date": "2024-08-12", "efficacy": 0.5})
    return analyse_field(rows, events=events, sprays=sprays, config=FINISHED)


def test_weeks_are_told_of_only_where_the_file_gave_weeks():
    thursdays = pd.date_range("2024-06-06", periods=6, freq="7D")
    by_date = told(analyse_field(counts(date=thursdays)))
    assert (
        by_date
        == "The analysis used 6 visits to 1 site in 2024, with 10 plants sampled at a visit."
    )
    by_week = told(analyse_field(counts(year=2024, week=range(23, 29))))
    assert by_week == f"{by_date} A visit recorded only by its ISO week was dated to the Thursday."


def test_regrowths_are_told_of(harvested):
    assert "at harvests (1 dated in the records) into 2 regrowths" in told(harvested)


def test_the_overview_is_the_files_own_sums(harvested):
    rows = harvested._results.table("field/overview").to_pandas()
    assert rows[["cycle", "sites", "visits", "dissected"]].to_numpy().tolist() == [
        ["1", 1, 6, 60],
        ["2", 1, 6, 180],
    ]
    assert list(rows["density"]) == pytest.approx([sum(COUNTS) / 60] * 2)
    assert list(rows["share_parasitised"]) == pytest.approx([0.1, 0.2])


def test_a_fields_year_has_its_harvests_and_sprays(harvested):
    (page,) = (p for p in site_pages(harvested._results, Config(**FINISHED)) if "years" in p.path)
    (figure,) = (block for block in page.blocks if isinstance(block, Figure))
    marks, *_, observed = (layer["data"]["values"][0] for layer in figure.spec["layer"])
    assert marks["event"] == ["harvest", "spray"]
    assert list(pd.to_datetime(marks["date"], unit="ms").astype(str)) == [
        "2024-07-08",
        "2024-08-12",
    ]
    assert observed["mean"] == [count / 10 for count in COUNTS * 2]
    regrowths, events = (block for block in page.blocks if isinstance(block, Table))
    assert [row[0].text for row in regrowths.rows] == ["A, cycle 1", "A, cycle 2"]
    assert [row[:2] for row in events.rows] == [["Harvest", "8 Jul"], ["Spray", "12 Aug"]]


def test_a_fields_regrowths_share_a_shard():
    sites = [
        CheckedSite(f"{site}, cycle {n}", 2024, None, parent_site=site)
        for site in "ABC"
        for n in range(3)
    ]
    assert cut_into_shards(sites, 2) == [sites[:3], sites[3:6], sites[6:]]


def test_without_an_enemy_its_models_stay_in_the_tables_only():
    rows = pd.read_csv(io.StringIO(survey_csv(["A"])))
    bare = analyse_field(rows.drop(columns="mummies"), config=FINISHED)
    assert list(bare.charts) == ["A, 2024: fitted curves"]
    assert bare.charts["A, 2024"] is bare.charts["A, 2024: from stings"]
    assert len(bare.projection.scenario)
    assert "A, 2024: published method" in list(analyse_field(rows, config=FINISHED).charts)


@pytest.mark.parametrize(("unit", "step"), [("week", 1), ("day", 7)])
def test_numbers_need_no_date_and_show_none(unit, step, reported, tmp_path):
    rows = counts(**{f"{unit}s_since_start": range(step, 7 * step, step)})
    config = {"inputs": {"surveys": {"start": "2024-06-01"}}}
    undated, dated = (
        analyse_field(rows, config=FINISHED),
        analyse_field(rows, config=config | FINISHED),
    )
    assert list(undated.visits["date"]) == list(range(step, 7 * step, step))
    for name in ("peak_density", "cad_with", "r0"):
        assert undated.summary[name][0] == pytest.approx(dated.summary[name][0], rel=1e-6)
    reported(undated._results, Config(**FINISHED))
    pages = " ".join(page.read_text("utf-8") for page in tmp_path.rglob("*.html"))
    assert f"from {unit} {step} to {unit} {6 * step}" in pages
    assert re.findall(r"\b1[78]50-|\d (?:Jan|Feb)\b|A, 0\b|temporal", pages) == []


def test_numbers_cannot_be_matched_with_dated_files(tmp_path):
    files = {
        "raw/surveys/a.csv": counts(days_since_start=range(6)).to_csv(index=False),
        "raw/weather/w.csv": weather_csv(),
    }
    sites, problems = checked(write(tmp_path, files))
    (error,) = (problem for problem in problems if problem.code == "no_start")
    assert (error.file, error.severity) == ("raw/surveys/a.csv", "error")
    assert not any(site.records for site in sites.values())


def test_unconfirmed_guesses_stand_beside_the_headline(harvested, reported, tmp_path, monkeypatch):
    guess = Problem("raw/surveys/a.csv", "Guessed.", "warning", code="open_guesses")
    monkeypatch.setattr(Results, "problems", [guess])
    reported(harvested._results, Config(**FINISHED))
    opening = (tmp_path / "results/report/index.html").read_text("utf-8").partition("<figure")[0]
    assert "raw/surveys/a.csv were read by guesses that nobody has confirmed" in opening
