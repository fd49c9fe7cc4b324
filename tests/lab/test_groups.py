"""Comparisons between groups, overdispersion, and the type I fallback."""

import runpy
from functools import partial

import numpy as np
import pandas as pd
import pytest

from biocontrol import analyse_experiment
from biocontrol.lab.pages import _sentence
from helpers import FIXTURES, ROOT, real_file

ATTACKS, REARING, R = (
    pd.read_csv(FIXTURES / f"lab/groups-{name}.csv") for name in ("attacks", "rearing", "answers")
)
KEYS = ["model", "response", "first", "second"]
STRAIGHT = pd.DataFrame({"density": [10, 20, 40] * 3, "attacked": [1, 4, 16] * 3})


def responses(rows, **lab):
    return analyse_experiment(rows, "functional_response", {"lab": lab})


def beside_r(found):
    return found.comparisons.merge(R, on=KEYS, suffixes=("", "_r"))


def test_differences_agree_with_r():
    attacks = beside_r(responses(ATTACKS, likelihood="binomial"))
    both = pd.concat([attacks, beside_r(analyse_experiment(REARING, "thermal"))])
    assert len(both) == len(R) == 14
    for column in ("difference", "se", "df", "high", "p"):
        assert both[column].tolist() == pytest.approx(both[f"{column}_r"].tolist(), rel=1e-4)


def test_without_the_allowance_errors_are_near_those_of_the_joint_fit():
    """They are not equal: R's come from the observed information, and ours from the expected."""
    both = beside_r(responses(ATTACKS, likelihood="binomial", overdispersion=False))
    assert both["se"].tolist() == pytest.approx(both["hessian_se"].tolist(), rel=0.1)
    assert ((both["high"] - both["difference"]) / both["se"]).tolist() == pytest.approx(
        [2.39398] * 12
    )


def test_overdispersed_groups_that_are_alike_seldom_differ():
    simulation = runpy.run_path(str(ROOT / "benchmarks/lab_groups.py"))
    fit = partial(simulation["attacks"], np.random.default_rng(1), 0.1, 0.04, "binomial")
    rejected = simulation["rejections"](fit, 60)["rejected"]
    assert rejected["handling_time", False] > 0.25
    assert rejected[:, True].max() < 0.14  # 5%, and three standard errors


@pytest.mark.parametrize("duration", [1, 86_400])
def test_no_handling_time_gives_type_one(duration):
    found = responses(STRAIGHT.assign(duration=duration), overdispersion=False).estimates
    holling, rogers = (found[found["model"] == model] for model in ("holling_2", "rogers"))
    assert holling["estimate"].tolist() == pytest.approx([63 / 210 / duration, 0])
    assert holling["se"].iloc[0] == pytest.approx(63**0.5 / 210 / duration, rel=1e-4)
    assert rogers["estimate"].tolist() == pytest.approx([-np.log(1 - 63 / 210) / duration, 0])
    assert holling["note"].str.contains("type I response").all()


def test_every_pair_gets_numbers_or_a_reason():
    rows = pd.concat(
        [
            ATTACKS.query("group == 'B'").assign(group="line 2"),
            STRAIGHT.assign(group="line 10"),
            STRAIGHT.assign(group="none", attacked=0),
        ]
    )
    found = responses(rows).comparisons.query(
        "model == 'holling_2' and response == 'handling_time'"
    )
    assert found["second"].tolist() == ["line 10", "none", "none"]
    assert found["difference"].iloc[0] < 0
    assert "In line 10: The handling time is zero" in found["note"].iloc[0]
    assert found["p"].isna().tolist() == [False, True, True]
    assert "In none: No host was attacked." in found["note"].iloc[1]
    alone = responses(rows.query("group != 'none'")).comparisons
    assert alone["p"].iloc[1] == found["p"].iloc[0]  # untested pairs cost no power


def test_a_threshold_from_a_curve_that_does_not_fit_is_flagged():
    rows = REARING.query("temperature < 35")
    found = analyse_experiment(rows, "thermal").comparisons.query("response == 't_min'")
    notes = found.set_index("model")["note"].fillna("")
    assert ("far worse" in notes["degree_day"], "far worse" in notes["briere"]) == (True, False)


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ((-2.5, -4, -1, 0.002), "2.50 °C lower in B than in A (95% interval 1.00 to 4.00 °C"),
        ((2.5, 1, 4, 1e-9), "°C higher in B than in A"),
        ((0.5, -1, 2, 0.4), "did not differ clearly: B minus A"),
        ((None,) * 4, "could not be compared between A and B"),
    ],
)
def test_each_comparison_has_a_sentence(numbers, words):
    row = dict(
        zip(KEYS, ("briere", "t_min", "A", "B"), strict=True), subset="egg", level=0.95, note="Why."
    )
    sentence = _sentence(row | dict(zip(("difference", "low", "high", "p"), numbers, strict=True)))
    assert sentence.startswith("The lower threshold (egg, Brière)")
    assert (words in sentence, sentence.endswith(". Why.")) == (True, True)


def test_real_tadpoles_keep_their_estimates_and_get_errors_no_narrower():
    rows = pd.read_csv(real_file("lab/reedfrog-functional-response.csv"))
    rows.columns = ["density", "attacked"]
    plain, allowed = (
        responses(rows, likelihood="binomial", overdispersion=on).estimates.dropna(subset="se")
        for on in (False, True)
    )
    assert plain["estimate"].equals(allowed["estimate"])
    assert (allowed["se"] >= plain["se"]).all()
    assert (allowed["se"] > 1.1 * plain["se"]).any()


def test_real_wasps_differ_by_what_their_own_fits_give():
    rows = pd.read_csv(real_file("lab/anagyrus-functional-response.csv"), index_col=0)
    rows.columns = ["enemies", "density", "attacked", "duration"]
    found = responses(rows.assign(group=np.where(rows["enemies"] == 1, "alone", "together")))
    one, two = (own for _, own in found.estimates.query("model == 'holling_2'").groupby("group"))
    pair = found.comparisons.query("model == 'holling_2'")
    assert pair["difference"].tolist() == pytest.approx(
        two["estimate"].to_numpy() - one["estimate"].to_numpy()
    )
    assert pair["se"].tolist() == pytest.approx(
        np.hypot(one["se"].to_numpy(), two["se"].to_numpy())
    )


def test_real_moth_stages_as_groups():
    rows = pd.read_csv(real_file("lab/tecia-development.csv")).rename(columns={"stage": "group"})
    found = analyse_experiment(rows, "thermal")
    limits = found.estimates.query("model == 'lactin_1' and parameter == 't_max'").set_index(
        "group"
    )["estimate"]
    pair = found.comparisons.query("model == 'lactin_1' and first == 'eggs' and second == 'larva'")
    assert pair["difference"].item() == pytest.approx(34.36276 - limits["eggs"], abs=1e-3)


def test_an_upper_threshold_on_a_tested_temperature_claims_no_precision():
    celsius = np.repeat([12.0, 16, 20, 24, 27, 30], 6)
    rng = np.random.default_rng(1)
    rates = 1e-4 * celsius * (celsius - 8) * np.sqrt(30 - celsius) + 0.001
    rows = pd.concat(
        pd.DataFrame(
            {"group": name, "temperature": celsius, "rate": rates * rng.normal(1, 0.02, 36)}
        )
        for name in "ab"
    )
    found = analyse_experiment(rows, "thermal")
    briere = found.estimates.query("model == 'briere' and group == 'a'").set_index("parameter")
    assert briere["estimate"]["t_max"] == pytest.approx(30, abs=0.05)
    assert list(briere["se"].isna()) == [False, False, True]
    pair = found.comparisons.query("model == 'briere' and response == 't_max'")
    assert pair["p"].isna().all()
