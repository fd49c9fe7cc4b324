"""The experiment's page, and the overall answer."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from biocontrol import analyse_field
from biocontrol.api.charts import charts_of
from biocontrol.comparisons import terminal, words
from biocontrol.comparisons.pages import report_part
from biocontrol.comparisons.pooling import pool_control
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.config import Config
from biocontrol.core.labels import Labels
from biocontrol.core.results import Results
from biocontrol.core.wording import USUAL

CONTRAST = {"response": "aphid_days", "factor": "Water", "level": "Low", "reference": "High"}
CONTRAST |= {"estimate": 0.6, "low": 0.4, "high": 0.9, "p": 0.02, "p_adjusted": 0.04, "note": None}
ODD = "</script><b>wet"
DESIGN = {"treatments": ["water"], "reference": {"water": "dry"}}
FINISHED = {"finished_through": 2024}


def surveys():
    """Simulated. The wet plots have four times the aphids; the last plot has one visit."""
    rows = [
        (f"{level} {plot}", f"2024-07-{1 + 7 * week:02}", size * (plot + 4) * 2**week, week, level)
        for level, size in (("dry", 5), (ODD, 20))
        for plot in range(3)
        for week in range(4)
    ]
    rows.append(("late", "2024-07-08", 5, 0, "dry"))
    return pd.DataFrame(rows, columns=["site", "date", "aphids", "mummies", "water"])


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, "were 40% lower with Water Low than with High (95% interval: 60% lower to 10% lower"),
        ({"high": 2.5, "p": 0.3, "p_adjusted": 0.6}, "from 60% lower to 2.5 times as high."),
        (
            {"p_adjusted": 0.08},
            "no clear difference in aphid-days between Water Low and High, once",
        ),
        ({"p": None, "note": "Unreplicated."}, "40% lower with Water Low than with High. Unrep"),
        ({"estimate": None, "note": "Confounded."}, "Low cannot be estimated. Confounded."),
        ({"response": "parasitism"}, "Parasitism was 60 percentage points higher"),
        ({"level": None}, "40% lower for each unit of Water"),
    ],
)
def test_each_finding_has_its_sentence(changed, expected):
    assert expected in USUAL(words.contrast_sentence(CONTRAST | changed))


def test_several_findings_are_counted_in_the_opening():
    unclear, untested = CONTRAST | {"p_adjusted": 0.08}, CONTRAST | {"p": None}
    other = CONTRAST | {"response": "peak"}
    assert "in 1 of its 2 comparisons." in words.tally([CONTRAST, unclear, untested, other], [])
    interaction = {"response": "aphid_days", "term": "Water × Soil", "p": 0.01}
    assert (
        USUAL(words.tally([unclear], [interaction]))
        == "The experiment found no clear difference in aphid-days in its 1 comparison, but the treatments interact."
    )
    assert "could not be tested" in words.tally([untested], [])


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_a_curves_band_is_the_t_interval_of_its_plots():
    charts = analyse_field(surveys(), config={"design": DESIGN, "field": FINISHED}).charts
    curves = pd.DataFrame(charts["The experiment"].spec["data"]["values"][0])
    first = curves[curves.level == "dry"].iloc[0]
    logs = np.log(np.array([20, 25, 30]) + 0.5)
    expected = [logs.mean(), *stats.ttest_1samp(logs, 0).confidence_interval()]
    assert first[["mean", "low", "high"]].tolist() == pytest.approx(np.exp(expected), rel=1e-4)
    assert "The overall answer" in charts


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_the_page_shows_findings_and_keeps_names_as_text(page, reported, tmp_path):
    config = {"design": DESIGN, "field": FINISHED}
    results = reported(analyse_field(surveys(), config=config)._results, Config(**config))
    said = " ".join(terminal.closing_lines(results))
    assert "Estimated from stings over 6 sites" in said
    assert "4.0 times as high" in said
    page.goto((tmp_path / "results/report/index.html").as_uri())
    assert "Estimated from stings over 6 sites" in page.locator("main").inner_text()
    page.get_by_label("water", exact=True).select_option(label=ODD)
    plots = page.locator("tbody td:first-child").all_inner_texts()
    assert plots == [f"{ODD} {plot}" for plot in range(3)]
    page.get_by_role("link", name="Pooled effect").click()
    page.locator("svg text", has_text="A new field").wait_for()
    page.go_back()
    page.get_by_role("link", name="The experiment's page").click()
    page.locator("svg text", has_text=f"{ODD} against dry").first.wait_for()
    text = page.locator("main").inner_text()
    assert f"Aphid-days were 4.0 times as high with water {ODD} than with dry" in text
    assert "from 2024-07-01 to 2024-07-22" in text
    assert "it has only one visit" in text


def compared(frame, **design):
    """The comparisons' tables of these surveys, as a run leaves them."""
    return analyse_field(frame, config={"design": DESIGN | design, "field": FINISHED})._results


def with_a_short_plot():
    frame = surveys().query("site != 'late'")
    return frame[(frame.site != "dry 0") | (frame.date < "2024-07-10")]


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_a_plot_that_shortens_the_comparison_is_named_beside_the_result(monkeypatch):
    monkeypatch.setattr(Results, "provenance", {"config": {}, "inputs": {}})
    results, said = (
        compared(with_a_short_plot()),
        "dry 0 shortened the shared dates from 21 days to 7.",
    )
    part = report_part(results)
    assert said in part.answer[1].text
    assert "design.leave_out" in part.answer[1].text
    assert [each.style for each in part.cautions if said in each.text] == ["serious"]
    assert said in " ".join(" ".join(terminal.closing_lines(results)).split())


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_a_plot_that_the_config_leaves_out_is_told_of():
    part = report_part(compared(with_a_short_plot(), leave_out=["dry 0"]))
    text = " ".join(part.methods)
    assert "(2024-07-01 to 2024-07-22)" in text
    assert "We chose to leave out 1 plot (dry 0)." in text
    assert "The pooling left out 1 site-season by choice." in text
    assert "left out 1 site-season" in part.answer[-1].text
    assert not any("shared dates" in each.text for each in part.cautions)


def pooled_results(sites, reliable=True):
    effect = np.random.default_rng(0).normal(-1.4, 0.7, sites)
    impact = pd.DataFrame({"site": map(str, range(sites)), "season": 2024, "basis": "both"})
    for name in ("cad_ratio", "peak_ratio"):
        for part, shift in (("", 0), ("_low", 0.5), ("_high", -0.5)):
            impact[name + part] = np.exp(-np.exp(effect + shift))
    tables = pool_control(impact.assign(found=200, reliable=reliable), None, DesignSettings())
    return Results.of_tables({schema.path: table for schema, table in tables.items()}), impact


def forest_plot(sites):
    results, impact = pooled_results(sites)
    charts = charts_of(lambda own: report_part(own).pages, results, Labels())
    return charts["The overall answer: forest plot"], impact


@pytest.mark.parametrize("reliable", [0, 1, 3, 5])
def test_only_a_reliable_figure_is_offered_to_quote(reliable):
    part = report_part(pooled_results(5, np.arange(5) < reliable)[0])
    (answer,) = part.answer
    assert ("is the figure to quote" in answer.text) == (reliable > 1)
    assert ("no pooled figure to quote" in answer.text) == (reliable <= 1)
    assert ("all 5 estimates, reliable or not" in answer.text) == (reliable < 5)


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_the_cages_lead_and_suggest_a_capacity():
    cages = {"factor": "water", "closed": ODD, "open": "dry"}
    part = report_part(compared(surveys(), exclusion=cages, leave_out=["late"]))
    assert USUAL(part.answer[0].text).startswith("Measured with cages, aphid-days were 75% lower")
    text = " ".join(getattr(block, "text", "") for block in part.pages[0].blocks)
    assert "field: {sting: {capacity: 800}}" in text
    assert "still rising" in text


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_an_unreliable_estimate_is_not_set_against_the_cages():
    cages = {"factor": "water", "closed": ODD, "open": "dry"}
    unfinished = analyse_field(surveys(), config={"design": {"exclusion": cages}})._results
    *_, sentence = words.exclusion_sentences(unfinished.rows("comparisons/exclusion"))
    assert sentence.endswith("That estimate is not reliable, so do not quote it.")
    (contrast,) = [
        r for r in unfinished.rows("comparisons/contrasts") if r["response"] == "control"
    ]
    assert "not reliable in 6 of 6 plots" in contrast["note"]


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_a_name_cannot_split_a_note_or_change_its_rank():
    name = "Farm No. 2 is not replicated"
    results = compared(with_a_short_plot().replace("dry 0", name))
    (caution,) = [each for each in report_part(results).cautions if "Farm" in each.text]
    assert f"{name} shortened" in caution.text
    notes = results.rows("comparisons/notes")
    assert {row["code"] for row in notes if name in row["text"]} == {"dates_shortened"}


@pytest.mark.parametrize(("sites", "drawn"), [(3, 3), (10_000, 150)])
def test_the_forest_plot_spans_the_sites_at_any_size(sites, drawn):
    chart, impact = forest_plot(sites)
    cuts = chart.spec["vconcat"][0]["layer"][0]["data"]["values"][0]["reduction"]
    assert len(cuts) == drawn
    extremes = 100 * (1 - impact.cad_ratio.agg(["min", "max"]).to_numpy())
    assert [cuts[0], cuts[-1]] == pytest.approx(extremes, rel=1e-4)
