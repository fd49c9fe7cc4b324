"""The comparisons in whole runs."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import biocontrol
from biocontrol.commands.console import closing_lines
from biocontrol.core.results import Results
from helpers import (
    cages_study,
    cotton_study,
    real_file,
    redone,
    run,
    survey_csv,
    table,
    triticale_study,
    write,
)

STEPS = ("mummification", "gamma", "fit", "control", "impact")
CONFIG = "sites_per_batch: 1\nprojection: {enabled: false}\nfield: {intervals: false}\n"
SURVEY, SITES = "raw/surveys/a.csv", "raw/sites.csv"


@pytest.mark.slow
def test_editing_a_plot_redoes_it_and_the_comparisons(tmp_path):
    files = {
        SURVEY: survey_csv("ABCD"),
        SITES: "site,Crop,Block\nA,x,1\nB,x,2\nC,y,1\nD,y,2\n",
        "config/config.yaml": CONFIG + "design: {treatments: Crop}",
    }
    assert run(write(tmp_path, files)).returncode == 0
    before = table(tmp_path, "comparisons/plots")["aphid_days"]

    write(tmp_path, {SURVEY: files[SURVEY] + "A,2024-07-09,7,300,0\n"})
    shared = {"validate": 1, "comparisons": 1}
    assert redone(run(tmp_path)).items() >= (shared | dict.fromkeys(STEPS, 1)).items()
    after = table(tmp_path, "comparisons/plots")["aphid_days"]
    assert (after != before).tolist() == [True, False, False, False]

    design = "design: {treatments: Crop, blocks: Block, reference: {Crop: z}}"
    relabelled = files[SITES].replace("y", "z")
    write(tmp_path, {SITES: relabelled, "config/config.yaml": CONFIG + design})
    assert redone(run(tmp_path)) == shared
    assert "".join(table(tmp_path, "comparisons/design")["level"]) == "x1x2z1z2"


@pytest.mark.slow
def test_a_faulty_design_is_reported_and_a_removed_one_leaves_no_tables(tmp_path):
    files = {SURVEY: survey_csv("AB"), "config/config.yaml": CONFIG + "design: {treatments: Crop}"}
    assert run(write(tmp_path, files)).returncode == 1
    assert "design names this column" in (tmp_path / "results/problems.csv").read_text()
    summary = table(tmp_path, "field/summary")
    assert summary["peak_density"].notna().all()
    assert not summary["note"].str.contains("refused").any()
    assert run(write(tmp_path, {"config/config.yaml": CONFIG})).returncode == 0
    left = {path.stem for path in (tmp_path / "results/comparisons").iterdir()}
    assert left == {"pooled", "pooled_sites", "pooled_covariates", "notes"}


def test_a_study_without_treatments_does_not_wait_for_statsmodels():
    code = "import sys, biocontrol.comparisons.analysis; sys.exit('statsmodels' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_the_cottons_aphid_days(tmp_path):
    study = cotton_study(tmp_path)
    result = biocontrol.analyse_field(study / "raw/surveys", config=study / "config/config.yaml")
    counts = pd.read_csv(real_file("surveys/cotton-2004.csv")).sort_values("Time")
    expected = {
        " / ".join(map(str, plot)): np.trapezoid(own["Aphids"] / 20, own["Time"] * 7)
        for plot, own in counts.groupby(["Water", "Nitrogen", "Block"])
    }
    assert result.plots.set_index("site")["aphid_days"].to_dict() == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("study", "plots", "term"),
    [(cotton_study, 27, "Water"), (triticale_study, 12, "Type"), (cages_study, 16, "cage")],
)
def test_real_experiments(tmp_path, study, plots, term):
    assert run(study(tmp_path)).returncode == 0
    assert table(tmp_path, "comparisons/plots")["compared"].sum() == plots
    tests = table(tmp_path, "comparisons/tests").set_index(["response", "term"])
    assert 0 < tests.loc[("aphid_days", term), "p"] < 1
    assert 0 < table(tmp_path, "comparisons/over_time").set_index("term").loc[term, "p"] < 1
    assert table(tmp_path, "comparisons/by_date")["p_adjusted"].notna().any()
    assert len(table(tmp_path, "comparisons/residuals").query("response == 'peak'")) == plots
    assert table(tmp_path, "comparisons/exclusion").empty == (term != "cage")
    # The experiment opens the terminal's lines.
    _, first, *_ = closing_lines(Results(tmp_path / "results"))
    assert "aphid-days" in first
