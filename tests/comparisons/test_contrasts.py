import io
import itertools
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.regression.mixed_linear_model import MixedLM

import biocontrol
from biocontrol.comparisons.contrasts import compare_treatments
from biocontrol.comparisons.plots import RATIOS, RESPONSES, Plots
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.stats.comparisons import tukey_differs
from biocontrol.stats.reml import fit_mixed
from helpers import FIXTURES, cotton_study, triticale_study

FOLDER = FIXTURES / "experiments"
FACTORIAL = {"treatments": ["A", "B"], "blocks": "block"}
CASES = {
    "balanced": FACTORIAL,
    "unbalanced": FACTORIAL,
    "empty_cell": FACTORIAL,
    "covariate": FACTORIAL | {"covariates": "woodland"},
    "latin_square": {"treatments": "A", "blocks": ["row", "column"]},
    "nested": {"treatments": "A", "blocks": ["farm", "block"]},
    "zero_variance": {"treatments": "A", "blocks": ["farm", "block"]},
    "split_plot": FACTORIAL | {"blocks": ["block", "strip"]},
    "whole_fields": FACTORIAL | {"blocks": "strip"},
    "repeated": {"treatments": "A", "blocks": "block"},
    "season_treatment": {"treatments": ["A", "season"], "blocks": "block"},
}


def case(name):
    rows = pd.read_csv(FOLDER / "plots.csv", dtype=str).query("case == @name").dropna(axis=1)
    numbers = rows.columns.intersection(["aphid_days", "woodland"])
    return rows.astype(dict.fromkeys(numbers, float)).reset_index(drop=True)


def compare(rows, response="aphid_days", **design):
    rows = pd.DataFrame(rows)
    site = rows.get("plot", rows.index.astype(str))
    measures = rows.reindex(columns=RESPONSES).assign(site=site, parent_site=site)
    measures = measures.assign(season=rows.get("season", 2024), cycle=rows.get("cycle"))
    measures = measures.assign(half_aphid_days=0.5, half_peak=0.05)
    tables = compare_treatments(Plots(measures, rows), DesignSettings(**design))
    frames = {schema.path.split("/")[1]: table.to_pandas() for schema, table in tables.items()}
    return {name: frame[frame["response"] == response] for name, frame in frames.items()}


def assert_agrees(found, answers, response):
    """With the rows of answers.R."""
    back = np.exp if response in RATIOS else np.asarray
    answers = answers.fillna({"level": ""}).replace(":", " × ", regex=True)
    tests = found["tests"].set_index("term")
    contrasts, means = (
        found[name].fillna({"level": ""}).set_index(["factor", "level"])
        for name in ("contrasts", "means")
    )
    assert (len(tests), len(contrasts)) == tuple(
        answers["kind"].value_counts()[["test", "contrast"]]
    )
    for r in answers.itertuples():
        limits = [*back([r.value, r.low, r.high]), r.df] if r.kind != "test" else []
        if r.kind == "test":
            ours = tests.loc[r.term, ["statistic", "df", "df_residual", "p"]]
            theirs = [r.value, r.df_term, r.df, r.p]
        elif r.kind == "contrast":
            columns = ["estimate", "low", "high", "df", "p", "p_adjusted"]
            ours, theirs = contrasts.loc[(r.term, r.level), columns], [*limits, r.p, r.adjusted]
        elif r.kind == "pair":
            first, second = (means.loc[(r.term, level), "letters"] for level in r.level.split("|"))
            assert set(first).isdisjoint(second) == (r.adjusted < 0.05), r
            continue
        elif np.isnan(r.value) and (r.term, r.level) not in means.index:
            continue
        else:
            ours, theirs = means.loc[(r.term, r.level), ["mean", "low", "high", "df"]], limits
        assert ours.tolist() == pytest.approx(theirs, rel=1e-4, abs=1e-7, nan_ok=True), r


@pytest.mark.parametrize("name", CASES)
def test_simulated_experiments_agree_with_r(name):
    answers = pd.read_csv(FOLDER / "answers.csv").query("case == @name")
    assert_agrees(compare(case(name), **CASES[name]), answers, "aphid_days")


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
@pytest.mark.parametrize(
    ("study", "formula", "treatments", "responses"),
    [
        (cotton_study, "Water * Nitrogen + Block", "'Water', 'Nitrogen'", RESPONSES[:3]),
        (triticale_study, "Type", "'Type'", RESPONSES),
    ],
)
def test_real_experiments_agree_with_r(tmp_path, study, formula, treatments, responses):
    packages = "library(car); library(emmeans); library(lmerTest)"
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", packages]).returncode:
        pytest.skip("R, or its car, emmeans or lmerTest, is absent")
    folder = study(tmp_path)
    (surveys,) = (folder / "raw/surveys").iterdir()
    result = biocontrol.analyse_field(surveys, config=folder / "config/config.yaml")
    levels = result.design.pivot(index="site", columns="factor", values="level")
    result.plots.query("compared").join(levels, on="site").to_csv(tmp_path / "plots.csv")
    script = f"""
        source('answers.R')
        d <- read.csv(commandArgs(TRUE))
        if ('Type' %in% names(d)) d$Type <- relevel(factor(d$Type), 'Single_crop')
        write.csv(do.call(rbind, lapply(c{responses}, function(response) {{
          d$y <- if (response %in% c{RATIOS}) log(d[[response]]) else d[[response]]
          cbind(response, answers(d[!is.na(d$y), ], y ~ {formula}, c({treatments})))
        }})))"""
    (tmp_path / "real.R").write_text(script)
    command = ["Rscript", tmp_path / "real.R", tmp_path / "plots.csv"]
    printed = subprocess.run(command, cwd=FOLDER, stdout=subprocess.PIPE, check=True).stdout
    answers = pd.read_csv(io.BytesIO(printed), dtype={"level": str})
    tables = {"tests": result.tests, "contrasts": result.contrasts, "means": result.treatment_means}
    for response in responses:
        found = {name: table[table["response"] == response] for name, table in tables.items()}
        assert found["tests"]["p"].notna().all()
        assert_agrees(found, answers[answers["response"] == response], response)


def test_the_mixed_fit_agrees_with_statsmodels():
    rows = case("whole_fields")
    x = np.column_stack([np.ones(len(rows)), pd.get_dummies(rows[["A", "B"]], drop_first=True)])
    y, strip = np.log(rows["aphid_days"].to_numpy()), pd.factorize(rows["strip"])[0]
    expected = MixedLM(y, x, strip).fit(gtol=1e-8).fe_params
    assert fit_mixed(x, y, [strip]).coefficients == pytest.approx(expected, abs=1e-5)


def test_differences_do_not_depend_on_units_or_the_order_of_rows():
    rows = case("split_plot").assign(growth_rate=lambda d: np.log(d["aphid_days"]) / 1e4)
    ratios = compare(rows, **CASES["split_plot"])["contrasts"]
    shuffled = rows.sample(frac=1, random_state=1)
    found = compare(shuffled, "growth_rate", **CASES["split_plot"])["contrasts"]
    assert set(found["scale"]) == {"difference"}
    assert found["low"].to_numpy() * 1e4 == pytest.approx(np.log(ratios["low"]), rel=1e-4)


def test_thousands_of_pairs_give_the_paired_t_test():
    rng = np.random.default_rng(1)
    y = rng.normal(size=(2000, 2)) + rng.normal(size=(2000, 1))
    expected = stats.ttest_rel(y[:, 1], y[:, 0]).pvalue
    rows = {"A": ["a", "b"] * 2000, "pair": np.repeat(range(2000), 2), "control": y.ravel()}
    for blocks in ("pair", ["farm", "pair"]):
        farms = rows | {"farm": rows["pair"] // 500}
        test = compare(farms, "control", treatments="A", blocks=blocks)["tests"].iloc[0]
        assert [test["p"], test["df_residual"]] == pytest.approx([expected, 1999], rel=1e-4)


def test_a_covariate_of_whole_farms_is_tested_against_the_farms():
    rows = case("whole_fields").groupby("strip").filter(lambda strip: len(strip) == 2)
    rows = rows.assign(woodland=pd.factorize(rows["strip"])[0] ** 2, control=rows["aphid_days"])
    slope = compare(rows, "control", covariates="woodland", blocks="strip")["contrasts"].iloc[0]
    farms = rows.groupby("strip")[["woodland", "control"]].mean()
    line = stats.linregress(farms["woodland"], farms["control"])
    assert [slope["estimate"], slope["p"]] == pytest.approx([line.slope, line.pvalue], rel=1e-4)


def test_an_empty_plot_adds_half_an_aphid_to_all():
    rows = {"A": list("aabb"), "aphid_days": [0, 4, 10, 20]}
    row = compare(rows, treatments="A")["contrasts"].iloc[0]
    assert row["estimate"] == pytest.approx(np.sqrt(10.5 * 20.5 / (0.5 * 4.5)))
    assert "half an aphid" in row["note"]


@pytest.mark.parametrize(
    ("rows", "design", "estimate", "reason"),
    [
        ({"A": list("ab"), "aphid_days": [2, 6]}, {}, 3, "not replicated"),
        ({"A": list("aabb"), "farm": list("xxyy")}, {"blocks": "farm"}, 3, "not replicated"),
        ({"A": list("aabb"), "plot": list("xxyy"), "season": [1, 2, 1, 2], "aphid_days": [1, 4, 4, 9]}, {}, 3, "not replicated"),
        ({"A": list("aabb"), "B": list("xxyy")}, {"treatments": ["A", "B"]}, np.nan, "confounded with B"),
        ({"A": list("aabb"), "season": [1, 1, 2, 2]}, {}, np.nan, "confounded with season"),
        ({"A": list("aabb"), "cycle": list("1122")}, {}, np.nan, "confounded with cycle"),
        ({"A": list("aabb"), "aphid_days": [5.0] * 4}, {}, 1, "do not vary in aphid-days"),
        ({"A": list("aabb"), "aphid_days": [0] * 4}, {}, np.nan, "No plot had any aphids"),
        ({"A": list("aabb"), "aphid_days": [np.nan] * 4}, {}, np.nan, "No plot has a value"),
        ({"A": list("aabb"), "aphid_days": [1, 2, np.nan, np.nan]}, {}, np.nan, "No plot with A = b"),
    ],
)  # fmt: skip
def test_what_cannot_be_tested_says_why(rows, design, estimate, reason):
    found = compare({"aphid_days": [1, 4, 3, 12]} | rows, **{"treatments": "A"} | design)
    row = found["contrasts"].iloc[0]
    assert row["estimate"] == pytest.approx(estimate, nan_ok=True)
    assert row[["low", "high", "p", "p_adjusted"]].isna().all()
    assert reason in row["note"]
    assert found["tests"]["p"].isna().all()
    assert found["tests"]["note"].notna().all()
    assert found["means"].query("factor == 'A'")["letters"].isna().all()


def test_an_unreplicated_whole_field_leaves_the_subplots_tested():
    rows = case("balanced").assign(farm=lambda d: d["A"])
    tests = compare(rows, treatments=["A", "B"], blocks="farm")["tests"].set_index("term")
    plain = compare(rows, treatments=["A", "B"])["tests"].set_index("term")
    assert np.isnan(tests.loc["A", "p"])
    assert tests["p"].iloc[1:].tolist() == pytest.approx(plain["p"].iloc[1:].tolist())


def test_one_plot_of_each_combination_drops_the_interaction():
    tests = compare(case("balanced").query("block == '1'"), **FACTORIAL)["tests"]
    assert tests["term"].tolist() == ["A", "B"]
    assert tests["df_residual"].tolist() == [2, 2]
    assert tests["note"].str.contains("too few plots to test A × B").all()


def test_ten_treatments_on_48_plots_give_their_main_effects():
    surveys, names = pd.read_csv(FOLDER / "ten-factors.csv"), [f"G{i}" for i in range(10)]
    config = {"field": {"intervals": False}, "design": {"treatments": names}}
    result = biocontrol.analyse_field(surveys, config=config)
    tests = result.tests.query("response == 'aphid_days'")
    plots = result.plots.merge(surveys.drop_duplicates("site")[["site", *names]])
    fit = ols(f"np.log(aphid_days) ~ {' + '.join(names)}", plots).fit()
    assert tests["term"].tolist() == names
    assert tests["p"].tolist() == pytest.approx(fit.pvalues.iloc[1:].tolist())
    assert tests["note"].str.contains("too few plots to test the interactions of 2 or more").all()


def test_many_plots_do_not_bring_hundreds_of_interactions():
    rng, names = np.random.default_rng(0), list("ABCDEFGHIJKL")
    rows = pd.DataFrame(rng.choice(["x", "y"], (100, len(names))), columns=names)
    tests = compare(rows.assign(aphid_days=rng.lognormal(size=100)), treatments=names)["tests"]
    assert tests["term"].tolist() == names
    assert tests["note"].str.contains("too many combinations").all()


def test_an_interaction_and_an_empty_cell_are_noted():
    rows = case("balanced")
    rows.loc[(rows["A"] == "a2") & (rows["B"] == "b2"), "aphid_days"] *= 100
    assert compare(rows, **FACTORIAL)["contrasts"]["note"].str.contains("can mislead").all()
    contrasts = compare(case("empty_cell"), **FACTORIAL)["contrasts"].set_index("level")
    assert "Some combinations of A × B have no plot" in contrasts.loc["a3", "note"]


def test_the_reference():
    rows = {"A": ["N10", "N2"] * 2, "aphid_days": [1, 2, 3, 4]}
    assert compare(rows, treatments="A")["contrasts"]["reference"].tolist() == ["N2"]
    chosen = compare(rows, treatments="A", reference={"A": "n10"})
    assert chosen["contrasts"]["reference"].tolist() == ["N10"]
    lost = compare(rows, treatments="A", reference={"A": "N3"})
    assert lost["contrasts"]["note"].str.contains("No plot with A = N3").tolist() == [True, True]
    assert lost["tests"]["p"].notna().all()


def test_exclusion():
    closed, open_, sham = [100, 200, 400], [20, 50, 64], [40, 50, 108]
    rows = {
        "cage": np.repeat(["shut", "none", "holed"], 3),
        "block": [1, 2, 3] * 3,
        "aphid_days": closed + open_ + sham,
        "control": [0, 0, 0, 0.5, 0.6, 0.8, 0.1, 0.2, 0.2],
    }
    cages = {"factor": "cage", "closed": "shut", "open": "none", "sham": "holed"}
    found = compare(rows, blocks="block", exclusion=cages)
    assert set(found["contrasts"]["reference"]) == {"shut"}
    table = found["exclusion"].set_index("measure")
    assert table["estimate"].to_dict() == pytest.approx(
        {
            "enemy_effect": 0.2,
            "services_index": 0.8,
            "cage_effect": 1.5,
            "corrected_effect": 0.3,
            "corrected_index": 0.7,
            "estimated_index": 1.9 / 3,
        }
    )
    ratio = found["contrasts"].set_index("level").loc["none"]
    limits = table[["low", "high"]].T.to_dict("list")
    assert limits["services_index"] == pytest.approx([1 - ratio["high"], 1 - ratio["low"]])
    plain = stats.ttest_1samp([0.5, 0.6, 0.8], 0).confidence_interval()
    assert limits["estimated_index"] == pytest.approx([plain.low, 1])


def test_tukeys_shortcut_gives_tukeys_answer():
    t, df = np.array(list(itertools.product(np.linspace(2.4, 3.4, 9), [8.0, 30.0]))).T
    expected = stats.studentized_range.sf(t * np.sqrt(2), 5, df) < 0.05
    assert tukey_differs(-t, df, 5).tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(25))
def test_any_jumble_of_plots_gets_a_p_value_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 16)
    names = ["A", "B", "farm", "block", "season", "woodland"]
    rows = pd.DataFrame({name: rng.integers(rng.integers(1, 4), size=size) for name in names})
    rows["plot"] = rows.groupby("season").cumcount() if seed % 2 else rows.index
    rows["aphid_days"] = rng.choice([0, 1, 5, 5, 80, np.nan], size)
    found = compare(rows, treatments=["A", "B"], blocks=["farm", "block"], covariates="woodland")
    for table in (found["tests"], found["contrasts"]):
        explained = table["note"].str.contains("No plot|no P value|confounded|same|combinations of")
        assert (table["p"].between(0, 1) | explained).all()


@pytest.mark.parametrize("response", ["control", "parasitism"])
def test_a_shares_limits_stay_within_its_bounds(response):
    rows = pd.DataFrame({"A": list("aabb"), response: [0.02, 0.5, 0.6, 0.99]})
    found = compare(rows, response=response, treatments=["A"])
    assert found["means"]["mean"].tolist() == pytest.approx([0.26, 0.795])
    assert (found["means"]["low"].min(), found["means"]["high"].max()) == (0, 1)
    assert found["contrasts"]["high"].tolist() == [1]
