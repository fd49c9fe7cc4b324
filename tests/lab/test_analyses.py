import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from statsmodels.discrete.discrete_model import NegativeBinomial

from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.experiments.lab import read_lab
from biocontrol.inputs.settings import LabFileSettings
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.lab.analysis import ANALYSES, analyse_experiment
from biocontrol.lab.competition import classify
from biocontrol.lab.curves import ANY, Curve, fit_curve
from biocontrol.lab.functional_response import rogers
from biocontrol.lab.self_limitation import _refitted_ssq, adjusted_ssq, fit_models
from biocontrol.lab.settings import LabOptions
from helpers import FIXTURES, ROOT, errors, real_file, write

R = pd.read_csv(FIXTURES / "lab/answers.csv").groupby("name")["value"].agg(list)


def analysed(kind, path, options=None, **settings):
    reader = Reader(path.parent)
    experiments = read_lab(kind, reader, path, LabFileSettings(**settings))
    assert errors(reader.problems) == []
    findings = analyse_experiment(experiments[0], LabOptions(**options or {}), 0)
    return {
        name.removeprefix("lab/").replace(kind, "estimates"): pd.DataFrame(rows)
        for name, rows in findings.items()
    }


@cache
def example(kind):
    return analysed(kind, ROOT / "raw/lab" / kind / "simulated.csv")


def estimates(found, model, column="estimate"):
    return found["estimates"].query(f"model == '{model}'")[column].tolist()


def test_lane_and_mills_table_2():
    published = runpy.run_path(str(ROOT / "docs/validation.py"))
    for fit, (parameters, ssq) in zip(
        fit_models(*published["RECONSTRUCTED_MEANS"]), published["SELF_LIMITATION"], strict=True
    ):
        assert fit.best == pytest.approx(parameters, rel=0.002)
        assert adjusted_ssq(fit.ssq, fit) == pytest.approx(ssq, rel=0.01)


def test_refitting_resamples_at_once_finds_each_ones_own_best_fit():
    density, growth = np.array([10, 45, 80, 115, 150.0]), np.array([300, 210, 60, 25, 8.0])
    resampled = growth * np.random.default_rng(0).lognormal(0, 0.1, (6, 5))
    one_by_one = np.array([[fit.ssq for fit in fit_models(density, row)] for row in resampled]).T
    at_once = [_refitted_ssq(fit, density, resampled) for fit in fit_models(density, growth)]
    np.testing.assert_allclose(at_once, one_by_one, rtol=1e-3)


@pytest.mark.parametrize(
    ("output", "verdict"),
    [([3, 9, 5, 2], "scramble"), ([3, 9, 10, 10], "contest"), ([1, 2, 4, 8], "not levelled")],
)
def test_scramble_or_contest(output, verdict):
    assert verdict in classify(np.array(output, float), None)


def test_growth_and_its_interval_by_hand(tmp_path):
    path = (
        write(
            tmp_path, {"c.csv": "density,survivors,fecundity\n10,4,100\n10,6,300\n20,0,\n20,0,\n"}
        )
        / "c.csv"
    )
    points = analysed("competition", path)["points"].query("y_title.str.contains('Per-capita')")
    sigma = np.sqrt(0.02 / 0.25 + 20_000 / 40_000)
    assert points["y"].tolist() == [100, 0]
    assert points["high"].iloc[0] == pytest.approx(100 * np.exp(1.959964 * sigma))


def test_anovas_agree_with_r_even_with_an_empty_cell():
    found = example("competition")
    tests = found["tests"]
    for name, response in (("survival", "survival (arcsine)"), ("weight", "weight")):
        ours = tests[(tests["response"] == response) & (tests["test"] == "type II ANOVA")]
        np.testing.assert_allclose(
            [ours["statistic"], ours["p"]], [R[f"{name} F"], R[f"{name} p"]], rtol=1e-6
        )
    assert ours["df"].tolist() == [4, 1, 3]
    deviations = tests.query(
        "response == 'weight' and test == 'deviations from regression' and subset == '0 parasitoids'"
    )
    assert deviations["statistic"].tolist() == pytest.approx(R["deviations F"], rel=1e-6)
    cells = found["comparisons"].query("response == 'weight'")
    assert sorted(cells["high"] - cells["difference"]) == pytest.approx(
        R["cell half-width"], rel=1e-6
    )


def test_sequential_anova_tukey_and_friedman_agree_with_r():
    found = example("parasitoid_development")
    assert found["tests"].query("response == 'days_to_mummy'")[
        "statistic"
    ].tolist() == pytest.approx(R["sequential F"], rel=1e-6)
    pairs = found["comparisons"].query("response == 'days_to_mummy'")[
        ["difference", "low", "high", "p"]
    ]
    assert pairs.to_numpy().ravel().tolist() == pytest.approx(R["tukey"], abs=1e-6)
    assert example("preference")["tests"][["statistic", "p"]].iloc[0].tolist() == pytest.approx(
        R["friedman"], rel=1e-6
    )


def test_the_mixed_model_agrees_with_clmm():
    found = example("reproduction")
    assert estimates(found, "mixed_model") == pytest.approx(R["mixed estimate"], abs=1e-3)
    assert estimates(found, "mixed_model", "se")[:-1] == pytest.approx(R["mixed se"], abs=1e-3)
    assert found["tests"].query("test == 'likelihood ratio'")[
        "statistic"
    ].tolist() == pytest.approx(R["mixed ratio"], abs=1e-3)


def test_the_first_days_comparison_is_the_main_effect_corrected_for_four_days():
    found = example("reproduction")
    main = found["estimates"].query("model == 'mixed_model' and parameter == 'parasitised'").iloc[0]
    first = found["comparisons"].iloc[0]
    assert first["high"] == pytest.approx(main["estimate"] + 2.497705 * main["se"], abs=1e-5)
    assert first["p"] == pytest.approx(min(8 * norm.sf(abs(main["estimate"]) / main["se"]), 1))


def test_every_kind_has_an_analysis():
    assert ANALYSES.keys() == LAB_KINDS.keys()


@pytest.mark.parametrize(
    ("kind", "model", "truth"),
    [
        ("thermal", "briere", [1.37e-4, 11.6, 36.9]),
        ("lifespan", "logistic", [18.6, 13.5, -0.562]),
        ("functional_response", "holling_2", [0.979, 0.045]),
        ("host_development", "adult", [0.86, 2.56]),
        ("preference", "preference", [0.05, 0.1, 0.2, 0.3, 0.35]),
    ],
)
def test_simulated_truth_is_recovered(kind, model, truth):
    ours, error = (
        np.array(estimates(example(kind), model, column)) for column in ("estimate", "se")
    )
    assert (np.abs(ours - truth) < 3.5 * error).all()


def test_transitions_by_hand_from_lengths(tmp_path):
    rows = "individual,age,length,offspring\n1,0,0.5,0\n1,1,0.5,0\n1,2,0.7,0\n1,3,0.7,4\n1,4,0.7,0\n2,0,0.5,0\n"
    found = analysed("host_development", write(tmp_path, {"h.csv": rows}) / "h.csv")
    assert estimates(found, "transitions") == pytest.approx([1 / 3, 1 / 3, 0, 0, 0, 1, 0, 0, 0.5])
    assert estimates(found, "adult") == [0.5, 2]


def test_a_lingering_nymph_is_not_taken_for_the_adult(tmp_path):
    rows = "individual,age,stage,offspring\n1,0,small,\n1,1,big,4\n" + "".join(
        f"2,{age},small,\n" for age in range(9)
    )
    assert estimates(
        analysed("host_development", write(tmp_path, {"h.csv": rows}) / "h.csv"), "adult"
    ) == [0, 4]


def test_treatments_are_kept_apart_and_unread_columns_are_named(tmp_path):
    reader = Reader(write(tmp_path, {"x.csv": "treatment,density,days,censored\na,1,3,0\nb,1,4,1"}))
    assert read_lab("lifespan", reader, tmp_path / "x.csv", LabFileSettings())[0].labels == {
        "group": ["a", "b"]
    }
    assert "'censored'" in reader.problems[0].message


def test_rogers_solves_its_implicit_equation():
    expected = brentq(lambda eaten: 20 * (1 - np.exp(0.5 * (0.1 * eaten - 3))) - eaten, 0, 20)
    assert rogers(np.array([[20.0], [3.0]]), 0.5, 0.1) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "rows", "model"),
    [
        ("functional_response", "density,attacked\n" + "10,10\n20,20\n40,40\n" * 3, "rogers"),
        ("functional_response", "density,attacked\n" + "10,6\n20,5\n40,4\n" * 3, "holling_2"),
        ("functional_response", "density,attacked\n10,1\n10,4\n10,3\n", "holling_2"),
        ("functional_response", "density,attacked\n2,5\n10,8\n20,9\n", "rogers"),
        (
            "lifespan",
            "density,days\n" + "".join(f"{n},{d}\n" for n in (0, 5, 10, 50) for d in (9, 11)),
            "logistic",
        ),
        ("thermal", "temperature,rate\n10,0.1\n20,0.2\n", "briere"),
    ],
)
def test_what_the_data_cannot_identify_gets_a_note_and_no_number(tmp_path, kind, rows, model):
    found = analysed(kind, write(tmp_path, {"x.csv": rows}) / "x.csv")
    assert np.isnan(estimates(found, model)).all()
    assert all(estimates(found, model, "note"))


@pytest.mark.parametrize("kind", sorted(path.name for path in (ROOT / "raw/lab").iterdir()))
@pytest.mark.parametrize("rows", [1, 3, 14])
def test_a_few_rows_never_crash(tmp_path, kind, rows):
    lines = (ROOT / "raw/lab" / kind / "simulated.csv").read_text().splitlines()
    found = analysed(kind, write(tmp_path, {"x.csv": "\n".join(lines[: rows + 1])}) / "x.csv")
    assert found["remarks"]["remark"][0] == f"{rows} rows were read."


@pytest.mark.parametrize(
    ("kind", "rows", "message"),
    [
        ("competition", "density,survivors\n10,11", "more survivors"),
        ("competition", "density,offspring\n10,2.5", "whole number"),
        ("lifespan", "density,days,status\n1,3,2", "1 for died"),
        ("thermal", "temperature,days\n77,3", "°C"),
        ("thermal", "temperature,days (h)\n20,3", "not converted"),
        ("host_development", "individual,age,stage\n1,0,dead", "days alive"),
        ("host_development", "individual,age,stage\n1,2,a\n1,0,a", "missing or repeated"),
    ],
)
def test_a_wrong_row_is_refused(tmp_path, kind, rows, message):
    reader = Reader(write(tmp_path, {"x.csv": rows}))
    assert read_lab(kind, reader, tmp_path / "x.csv", LabFileSettings()) == []
    assert [(p.row, message in p.message) for p in reader.problems] == [(2, True)]


def test_real_lifespans_have_two_optima():
    """R's nls confirms both: the paper's has an SSQ of 623.70, and the other 621.43."""
    path, columns = (
        real_file("lab/aphelinus-lifespan.csv"),
        {"density": "treatment", "days": "age_at_death"},
    )
    found = analysed("lifespan", path, columns=columns)
    assert estimates(found, "logistic") == pytest.approx([18.18781, 25.1087, -1.49410], rel=1e-4)
    assert "theta1 = 18.63, theta2 = 13.51, theta3 = -0.56" in found["remarks"]["remark"].iloc[-1]
    papers = analysed("lifespan", path, {"lifespan_start": [18, 10, -0.5]}, columns=columns)
    assert estimates(papers, "logistic") == pytest.approx([18.63, 13.51, -0.562], rel=1e-3)


def test_simulated_offspring_agree_with_statsmodels_negative_binomial(tmp_path):
    density = np.repeat([5, 20, 60, 150], 6)
    mean = 3 * density * np.exp(-0.01 * density)
    offspring = np.random.default_rng(0).negative_binomial(2, 2 / (2 + mean))
    rows = pd.DataFrame({"density": density, "offspring": offspring})
    rows.to_csv(tmp_path / "a.csv", index=False)
    found = analysed("competition", tmp_path / "a.csv", {"resamples": 0})
    model = NegativeBinomial(offspring, np.c_[np.ones(24), -density], exposure=density)
    log_r, alpha, clumping = model.fit([1, 0.01, 0.5], "newton", disp=0).params
    assert estimates(found, "ricker_negative_binomial") == pytest.approx(
        [np.exp(log_r), alpha, 1 / clumping], rel=1e-4
    )


def test_another_optimum_that_fits_nearly_as_well_is_kept():
    """y = b² x + b z has an optimum for each sign of b, and the data hardly prefer either."""
    x = np.array([[1.0, 2, 3, 4, 5, 6], [0.01, -0.01, 0.01, -0.01, 0.01, -0.01]])
    y = 4 * x[0] + np.array([0.3, -0.2, -0.1, 0.2, 0.1, -0.3])
    curve = Curve("two_signs", lambda x, b: b**2 * x[0] + b * x[1], {"b": ANY}, [[-1], [1]])
    fit = fit_curve(curve, x, y)
    assert [*fit.best, *fit.rival.best] == pytest.approx([2, -2], abs=0.01)


def test_real_flour_beetles():
    found = analysed(
        "competition",
        real_file("lab/tribolium-density.csv"),
        {"resamples": 100},
        columns={"density": "At", "offspring": "Atp1"},
        round_counts=True,
    )
    assert estimates(found, "ricker_negative_binomial") == pytest.approx(
        [2.706158, 0.003798897, 1.990887], rel=1e-5
    )


def test_real_functional_responses():
    frogs = analysed(
        "functional_response",
        real_file("lab/reedfrog-functional-response.csv"),
        {"likelihood": "binomial"},
        columns={"density": "Initial", "attacked": "Killed"},
    )
    assert estimates(frogs, "holling_2") == pytest.approx([0.5259, 0.01660], rel=1e-3)
    assert frogs["models"]["log_likelihood"][0] == pytest.approx(-46.7214, abs=1e-4)
    columns = {
        "density": "Nprey",
        "attacked": "Nconsumed",
        "enemies": "Npredator",
        "duration": "Time",
    }
    wasps = analysed(
        "functional_response", real_file("lab/anagyrus-functional-response.csv"), columns=columns
    )
    assert np.log(estimates(wasps, "holling_2")) == pytest.approx([-3.684785, 1.390194], abs=1e-4)
    assert wasps["models"]["log_likelihood"][0] == pytest.approx(-380.7272, abs=1e-4)


def test_real_thermal_development():
    found = analysed("thermal", real_file("lab/tecia-development.csv"))["estimates"]
    assert found.query("subset == 'larva' and model == 'lactin_1'")[
        "estimate"
    ].tolist() == pytest.approx([0.10600, 34.36276, 9.40120], rel=1e-4)
