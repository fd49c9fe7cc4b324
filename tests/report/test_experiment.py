"""The experiment's page, and the overall answer."""

from datetime import date, timedelta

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
from biocontrol.report.blocks import Figure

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
@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # go_back fails in Firefox
def test_the_page_shows_findings_and_keeps_names_as_text(page, reported, tmp_path):
    config = {"design": DESIGN, "field": FINISHED}
    results = reported(analyse_field(surveys(), config=config)._results, Config(**config))
    said = " ".join(terminal.closing_lines(results))
    assert "Estimated from stings over 6 sites" in said
    assert "4.0 times as high" in said
    page.goto((tmp_path / "results/report/index.html").as_uri())
    assert "Estimated from stings over 6 sites" in page.locator("main").inner_text()
    page.get_by_label("water", exact=True).select_option(label=ODD)
    plots = page.locator("#sites + .table tbody td:first-child").all_inner_texts()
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
    assert ("Estimated from stings over" in answer.text) == (reliable > 1)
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
    figures = [each for each in report_part(unfinished).pages[0].blocks if isinstance(each, Figure)]
    doubted = [each.name for each in figures if "not reliable in 6 of 6" in each.caption]
    assert doubted == ["experiment-effects", "experiment-means"]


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


def test_p_is_called_adjusted_only_where_a_treatment_has_several_tests():
    rows = [CONTRAST, CONTRAST | {"level": "Medium"}, CONTRAST | {"factor": "Soil"}]
    for sentences in (words.contrast_sentences(rows), words.contrast_lines(rows)):
        assert ["adjusted P = 0.040" in each for each in sentences] == [True, True, False]


def trial(levels=3):
    """Simulated, without a parasitoid. One visit sees a sharp peak, and level 1 crashes late."""
    rng, course = np.random.default_rng(0), np.array([20, 50, 120, 900, 130, 60])
    rows = [
        (f"{level}-{plot}", date(2024, 7, 1) + timedelta(7 * week), count, f"L{level}")
        for level in range(levels)
        for plot in range(4)
        for week, count in enumerate(
            rng.negative_binomial(
                20, 20 / (20 + course * [1, 1, 1, 1, 1, 0.2 if level == 1 else 1])
            )
        )
    ]
    return pd.DataFrame(rows, columns=["site", "date", "aphids", "Seed mix"]).assign(plants=10)


def with_a_late_visit(rows):
    rows.loc[2, "date"] += timedelta(1)
    return rows


def analysed(frame):
    field = FINISHED | {"intervals": False}
    return analyse_field(frame, config={"design": {"treatments": "Seed mix"}, "field": field})


@pytest.fixture(scope="module")
def plain_trial():
    return analysed(trial())


def test_the_page_has_a_few_named_figures_and_only_the_studys_responses(plain_trial):
    blocks = report_part(plain_trial._results).pages[0].blocks
    figures = {block.name: USUAL(block.caption) for block in blocks if isinstance(block, Figure)}
    names = ("curves-seed-mix", "effects", "means", "residuals")
    assert list(figures) == [f"experiment-{name}" for name in names]
    assert all("Seed mix" in caption and "aphid" in caption for caption in figures.values())
    shown = str([block for block in blocks if not isinstance(block, Figure)]) + str(figures)
    for absent in ("arasitism", "stings", "aphid_days", "growth_rate", "ln(", "comparisons/"):
        assert absent not in shown
    assert "The effect of Seed mix on density changed from date to date" in shown
    assert "differed from L0 on 5 Aug (1 of 12 comparisons with adjusted P < 0.05)" in shown


def test_the_figure_of_means_has_the_tables_numbers_and_letters(plain_trial):
    panel = plain_trial.charts["The experiment: means"].spec["concat"][0]["data"]["values"][0]
    means = plain_trial.treatment_means.query("response == 'aphid_days'")
    assert panel["letters"] == means["letters"].tolist()
    assert panel["high"] == pytest.approx(means["high"].tolist(), rel=1e-4)


def test_the_page_sets_the_fitted_peak_beside_the_counts(plain_trial):
    blocks = report_part(plain_trial._results).pages[0].blocks
    (text,) = [block.text for block in blocks if "fitted peaks" in getattr(block, "text", "")]
    counted = stats.gmean(trial().groupby("site")["aphids"].max() / 10)
    fitted = stats.gmean(plain_trial.plots["peak"])
    assert f"geometric mean of {fitted:.1f} " in text
    assert f"highest counts one of {counted:.1f}." in text
    assert ("rounds off a sharp peak" in text) == (fitted < counted)


def test_the_terminal_is_short_and_has_no_pooled_effect_without_a_parasitoid(
    plain_trial, monkeypatch
):
    monkeypatch.setattr(Results, "provenance", {"config": {}})
    lines = list(terminal.closing_lines(plain_trial._results))
    assert len(lines) == 6
    assert lines[-2] == "The effect of Seed mix changed from date to date."
    assert "pooled" not in " ".join(lines)


def test_methods_say_how_each_response_was_measured(plain_trial):
    text = " ".join(report_part(plain_trial._results).methods)
    for said in ("trapezoid rule", "penalised spline", "Growth rate was", "Greenhouse & Geisser"):
        assert said in text
    assert "Holm's correction within a treatment" in text
    for unsaid in ("Parasitism", "Control", "Satterthwaite", "cages", "regrowth", "error term"):
        assert unsaid not in text


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        (lambda rows: rows.drop(2), "Because some visits were missed"),
        (lambda rows: rows.drop(range(5)), "We left out 1 plot for having only one visit."),
        (lambda rows: rows.assign(aphids=rows.aphids * (rows.index > 0)), "counts were zero"),
        (lambda rows: rows.assign(aphids=rows.aphids * (rows.index > 5)), "plots had no"),
        (lambda rows: rows.assign(mummies=rows.aphids // 20), "Parasitism is mummies"),
        (with_a_late_visit, "taken as one date"),
    ],
)
def test_a_sentence_of_the_methods_needs_its_cause(plain_trial, change, sentence):
    assert sentence not in " ".join(report_part(plain_trial._results).methods)
    assert sentence in " ".join(report_part(analysed(change(trial()))._results).methods)


def test_methods_claim_no_correction_or_test_that_was_not_made():
    two = " ".join(report_part(analysed(trial(2))._results).methods)
    assert "with its reference by a t test." in two
    single = trial().query("site.str.endswith('-0')")
    unreplicated = " ".join(report_part(analysed(single)._results).methods)
    for unsaid in ("F tests", "t test", "Holm", "Tukey", "Greenhouse"):
        assert unsaid not in unreplicated
