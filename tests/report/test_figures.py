"""Figures: their axes and names, and reading them back from a stored report."""

import json
import shutil

import pandas as pd
import pytest

from biocontrol import analyse_field
from biocontrol.api.charts import charts_in_memory, stored_charts, stored_methods
from biocontrol.cli import main
from biocontrol.config import Config
from biocontrol.core.results import Results

pytestmark = pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")


def figure(aphids, mummies):
    dates = pd.date_range("2018-04-26", periods=len(aphids), freq="7D")
    counts = {"site": "A", "date": dates, "plants": 50, "aphids": aphids, "mummies": mummies}
    return analyse_field(pd.DataFrame(counts)).charts["A, 2018: from stings"]


def test_an_effect_that_would_flatten_the_counts_has_a_logarithmic_axis(tmp_path):
    chart = figure([12, 25, 30, 22, 9, 0], [1, 8, 20, 25, 18, 6])
    assert "logarithmic" in chart.caption
    chart.save(tmp_path / "a.svg")
    svg = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert [text for text in ("0.1", "1", "10", "Threshold period") if f">{text}<" not in svg] == []


def test_a_small_effect_has_a_linear_axis():
    chart = figure([500, 2500, 6000, 7000, 4000, 900], [1, 8, 20, 25, 18, 6])
    assert "symlog" not in json.dumps(chart.spec)


@pytest.fixture
def stored(finished_example):
    return stored_charts(finished_example / "results")


def test_a_figure_still_answers_to_its_released_name(stored):
    for released, name in {
        "Control": "Field details: reduction in the peak",
        "The overall answer": "The overall answer: forest plot",
        "Simulated 1, 2012": "Simulated 1, 2012: published method",
        "Simulated 1, 2012: whole effect": "Simulated 1, 2012: from stings",
        "Life table: simulated-lady-beetle (2)": "Life table: simulated-lady-beetle: two-sex table by age",
    }.items():
        assert stored[released] is stored[name]
    with pytest.raises(KeyError, match="Simulated 1, 2012: from stings"):
        stored["Simulated 1, 2012: from sting"]


def test_charts_in_memory_are_the_reports(stored, finished_example):
    in_memory = charts_in_memory(Results(finished_example / "results"), Config())
    assert dict(in_memory) == dict(stored)
    pages = (finished_example / "results/report").rglob("*.html")
    drawn = sum(page.read_text().count("<figure>") for page in pages if page.name != "index.html")
    assert len(stored) == drawn


def test_a_report_of_version_0_1_gives_its_figures_and_methods(stored, finished_example, tmp_path):
    """Its pages are laid out as today's, but nothing is stored beside them."""
    lacking = shutil.ignore_patterns(".cache", "assets", "figures.parquet", "methods.txt")
    old = shutil.copytree(finished_example / "results", tmp_path / "results", ignore=lacking)
    charts = stored_charts(old)
    assert len(charts) == len(stored)
    for name in ("Control", "Simulated 2, 2013", "Simulated 2, 2013: from stings"):
        assert charts[name] == stored[name]
    assert stored_methods(old) == stored_methods(finished_example / "results")
    assert stored_methods(old).startswith("Data were analysed with biocontrol")
    assert main(["figures", str(tmp_path), "--site", "simulated 2", "--format", "svg"]) == 0
    saved = [path.name for path in tmp_path.glob("figures/impact-*.svg")]
    assert len(saved) == 2
    assert all("simulated-2" in name for name in saved)


def test_a_study_without_a_report_has_no_charts(tmp_path):
    assert (list(stored_charts(tmp_path)), stored_methods(tmp_path)) == ([], "")
