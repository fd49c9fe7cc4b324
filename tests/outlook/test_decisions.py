"""This week's action, against closed forms and the cases that a scout would recognise."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import biocontrol
from biocontrol.config import config_from
from biocontrol.core.errors import UserError
from biocontrol.core.wording import USUAL
from biocontrol.field.period import Period
from biocontrol.inputs.field.records import Sprays
from biocontrol.outlook.decision import Prospect, decide, expected_costs
from biocontrol.outlook.economics import Economics
from biocontrol.outlook.futures import Futures
from biocontrol.outlook.regret import Week, play, summarise
from helpers import JULY_1, survey

SOYBEAN = {"field": {"thresholds": "soybean_aphid", "intervals": False}}
AHEAD = np.arange(43.0)


def economics(thresholds="soybean_aphid", **decision):
    config = config_from({"field": {"thresholds": thresholds}, "outlook": {"decision": decision}})
    return Economics.of(config.field.thresholds, config.outlook.decision)


def prospect(counts, paths, hazard=0.0, end=None, today=0):
    """`paths` are the possible densities on the 43 days from the last of some weekly visits."""
    seen = survey(7.0 * np.arange(1 - len(counts), 1), np.array(counts) * 1000, plants=1000)
    futures = Futures(JULY_1 + AHEAD, np.log(paths), hazard, 0, np.ones(4), 1e-6, 1, 0.1)
    period = Period(seen.time[0], JULY_1, end and JULY_1 + end)
    return Prospect(seen, period, JULY_1 + today, futures, math.inf)


def growing(start, rate):
    return np.tile(start * np.exp(rate * np.minimum(AHEAD, 21)), (200, 1))


def decided(field, **decision):
    return decide(field, economics(**decision), np.random.default_rng(0))


def test_the_presets_figures_give_ragsdales_threshold_and_cost():
    soybean = economics()
    assert soybean.adjusted_threshold(0.127) == pytest.approx(277, abs=0.5)
    assert soybean.adjusted_threshold(-0.2) == 674
    assert soybean.treatment / soybean.whole_crop == pytest.approx(0.0383, abs=1e-4)


def test_a_threshold_of_ones_own_borrows_nothing_from_the_soybean_aphids_levels():
    assert economics({}) is None
    own = economics({"economic_threshold": 4})
    assert own.injury_level == pytest.approx(4 * math.exp(0.127 * 7))
    assert own.treatment == pytest.approx(own.injury_level / 0.127)


def test_prices_set_the_cost_and_must_come_in_a_pair():
    assert economics(treatment_cost=20, crop_value=1000).treatment == pytest.approx(2e4 / 6.88)
    for prices in ({"treatment_cost": 20}, {"treatment_cost": 20, "crop_value": 10}):
        with pytest.raises(UserError, match="crop_value"):
            economics(**prices)


def test_costs_where_the_future_is_certain():
    field = prospect([300, 300], growing(300, 0))
    costs = expected_costs(field, economics(lead_days=2, efficacy=0.9), np.random.default_rng(0))
    assert costs.treating == pytest.approx(1 + 300 * (2 + 0.1 * 40) / 5563)
    assert costs.waiting == pytest.approx(1 + 300 * (9 + 0.1 * 33) / 5563)


def test_one_who_waits_treats_only_the_seasons_that_the_next_count_shows_to_need_it():
    paths = np.vstack([np.where(AHEAD < 3, 100, level) * np.ones((500, 1)) for level in (1, 400)])
    costs = expected_costs(
        prospect([100, 100], paths), economics(lead_days=0, efficacy=1), np.random.default_rng(0)
    )
    quiet, outbreak = np.trapezoid(paths[0]), np.trapezoid(paths[-1, :8]) + 5563
    assert costs.waiting == pytest.approx((quiet + outbreak) / 2 / 5563)
    assert costs.treating == pytest.approx(1)


@pytest.mark.parametrize(
    ("field", "action", "fixed", "words"),
    [
        (prospect([256, 466], growing(466, 0.08)), "treat", "treat", "cost more"),
        (prospect([40, 200], growing(200, 0.2)), "treat", "sample", "injury level"),
        (prospect([2, 10], growing(10, 0.2)), "sample", "sample", "can wait"),
        (prospect([320, 300], growing(300, -0.1)), "sample", "treat", "may not go on rising"),
        (prospect([400, 200, 60], growing(60, -0.1)), "stop", "sample", "is falling"),
        (prospect([256, 466], growing(466, 0.08), end=6), "stop", "treat", "7 Jul"),
        (prospect([256, 466], growing(466, 0.08), today=12), "sample", "treat", "12 days old"),
    ],
)
def test_actions(field, action, fixed, words):
    found = decided(field)
    assert (found.action, found.fixed_action, found.due_to_enemies) == (action, fixed, False)
    assert words in found.reason
    assert math.isnan(found.values["next_visit"]) == (action == "stop")


def test_enemies_are_named_only_where_the_field_would_be_treated_without_them():
    held, falling_anyway = (
        decided(prospect([320, 300], growing(300, -0.1), hazard)) for hazard in (0.15, 0.01)
    )
    assert (held.action, held.due_to_enemies) == ("sample", True)
    assert "natural enemies slow the aphids" in USUAL(held.reason)
    assert (falling_anyway.action, falling_anyway.due_to_enemies) == ("sample", False)


def test_a_spray_or_a_lower_limit_calls_for_a_count_first():
    field = prospect([100, 200], growing(200, 0.2))
    sprayed = replace(field.survey, sprays=Sprays(np.array([JULY_1]), np.array([0.5])))
    censored = replace(field.survey, lower_limits=np.floor([JULY_1]))
    for records in (sprayed, censored):
        assert decided(replace(field, survey=records)).action == "sample"


def test_regret_is_the_cost_above_the_best_weeks():
    days, rule = np.arange(41.0), economics(lead_days=0, efficacy=1)
    weeks = [Week(0, 100, "sample"), Week(10, 240, "treat"), Week(20, 300, "treat")]
    outbreak = play(rule, days, np.full(41, 556.3), weeks)
    stopped = play(rule, days, np.full(41, 55.63), [Week(0, 5, "stop"), Week(10, 5, "treat")])
    assert [each.cost for each in outbreak.values()] == pytest.approx([2, 3, 4, 1])
    assert [each.cost for each in stopped.values()] == pytest.approx([0.4] * 4)
    ours, fixed, *_ = summarise([outbreak, stopped])
    assert (ours["regret"], fixed["regret"], ours["regret_ratio"]) == pytest.approx((0.5, 1, 0.5))
    assert ours["treated"] == 1


@pytest.fixture(scope="module")
def fields():
    counts = {"Low": [1, 2, 5, 9], "None": [0] * 4, "High": [30, 110, 256, 466]}
    dates = pd.date_range("2024-07-08", periods=4, freq="7D")
    rows = [
        {"site": f"{name} field", "date": date, "plants": 20, "aphids": 20 * count}
        for name, own in counts.items()
        for date, count in zip(dates, own, strict=True)
    ]
    return pd.DataFrame(rows)


def test_a_field_that_has_passed_the_threshold_comes_first_and_is_to_be_treated(fields):
    rows = biocontrol.analyse_field(fields, config=SOYBEAN).outlook.decisions
    assert rows["site"].tolist() == ["High field", "Low field", "None field"]
    assert rows["action"].tolist() == ["treat", "sample", "sample"]
    high = rows.iloc[0]
    assert (high["last_density"], high["previous_density"]) == (466, 256)
    assert high["growth_rate"] == pytest.approx(math.log(466 / 256) / 7, abs=0.03)
    assert high["adjusted_threshold"] == pytest.approx(674 * math.exp(-7 * high["growth_rate"]))


def test_there_is_no_action_without_a_chosen_threshold(fields):
    rows = biocontrol.analyse_field(fields).outlook.decisions
    assert rows[["action", "fixed_action", "adjusted_threshold"]].isna().all(axis=None)
    assert rows["last_density"].tolist() == [466, 9, 0]


def test_prices_that_imply_a_lower_threshold_are_pointed_out(fields):
    prices = {"outlook": {"decision": {"treatment_cost": 10, "crop_value": 1000}}}
    notes = biocontrol.analyse_field(fields, config=SOYBEAN | prices).outlook.notes
    assert (
        "a threshold of 65.3 in place of 250"
        in notes.set_index("code")["text"]["low_threshold"].iloc[0]
    )
