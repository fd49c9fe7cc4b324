"""Treatments over time and the residuals, against R on simulated counts."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from biocontrol.comparisons.contrasts import compare_treatments
from biocontrol.comparisons.over_time import compare_over_time
from biocontrol.comparisons.plots import RESPONSES, Plots
from biocontrol.comparisons.settings import DesignSettings
from helpers import FIXTURES

BLOCKS, STRIPS = ["block"], ["block", "strip"]


def from_r(name):
    return pd.read_csv(FIXTURES / f"experiments/over-time-{name}.csv")


def study(season=2024):
    """The plots, and their weekly visits from 1 July."""
    rows = from_r("counts").rename_axis("site").reset_index()
    rows = rows.assign(strip=rows["A"], season=season, cycle=None, half_peak=0.05)
    rows["site"] = rows["parent_site"] = rows["site"].astype(str)
    visits = pd.wide_to_long(rows, "visit", "site", "week", sep=".").reset_index()
    first = (date(season, 7, 1) - date(1970, 1, 1)).days
    visits = visits.assign(day=first + 7 * (visits["week"] - 1), density=visits["visit"] / 10)
    return rows, visits


def analyse(rows, visits, treatments=("A", "B"), blocks=BLOCKS):
    design = DesignSettings(treatments=treatments, blocks=blocks)
    tables = compare_over_time(Plots(rows, rows), visits, design)
    for schema, table in tables.items():
        schema.model.validate(table.to_pandas(types_mapper=pd.ArrowDtype))
    tests, dated, notes = (table.to_pandas() for table in tables.values())
    return tests, dated, set(notes["code"])


def without(visits, *missed):
    return visits[~pd.MultiIndex.from_frame(visits[["site", "week"]]).isin(missed)]


def assert_tests_agree(tests, case):
    expected = from_r("tests").query("case == @case")
    assert tests["term"].tolist() == ["A", "B", "A × B"]
    columns = ["statistic", "p", "epsilon"]
    assert tests[columns].to_numpy() == pytest.approx(expected[columns].to_numpy(), rel=1e-6)


def test_randomised_blocks_agree_with_r():
    tests, _, codes = analyse(*study())
    assert_tests_agree(tests, "balanced")
    assert codes == {"half_added"}


def test_a_treatment_of_whole_strips_is_tested_against_them():
    tests, *_ = analyse(*study(), blocks=STRIPS)
    assert_tests_agree(tests, "split_plot")
    assert tests["replicate"].fillna("").tolist() == ["strip within block", "", ""]


def test_plots_that_miss_a_visit_leave_the_test_but_not_the_other_dates():
    rows, visits = study()
    tests, dated, codes = analyse(rows, without(visits, ("2", 2), ("9", 4)))
    assert_tests_agree(tests, "missed")
    assert "22 of 24 plots that were all counted on 5 of the 5 dates" in tests["note"][0]
    assert "missed_visits" in codes
    own, expected = dated[dated["factor"] == "A"], from_r("dates")
    assert own[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)
    assert own["plots"].tolist()[::2] == [24, 23, 24, 23, 24]
    assert own["date"].tolist()[::2] == [date(2024, 7, day) for day in (1, 8, 15, 22, 29)]


def test_a_date_that_many_plots_missed_leaves_the_test_instead():
    rows, visits = study()
    tests, dated, _ = analyse(rows, visits.query("block > 1 or week != 3"))
    assert (tests["plots"][0], tests["dates"][0], dated["date"].nunique()) == (24, 4, 5)
    assert tests["p"].tolist() == analyse(rows, visits.query("week != 3"))[0]["p"].tolist()


def test_the_plots_that_lasted_longest_do_not_stand_for_all():
    rows, visits = study()
    tests, *_ = analyse(rows, visits.query("week <= 2 or site.astype('int') < 13"))
    assert (tests["plots"][0], tests["dates"][0]) == (24, 2)


@pytest.mark.parametrize(("late", "confounded"), [("block == 1", False), ("A == 3", True)])
def test_a_round_of_visits_may_take_three_days(late, confounded):
    rows, visits = study()
    tests, dated, codes = analyse(rows, visits.assign(day=visits["day"] + 2 * visits.eval(late)))
    assert_tests_agree(tests, "balanced")
    assert dated["date"][0] == date(2024, 7, 1)
    assert "days_merged" in codes
    assert ("days_confounded" in codes) == confounded


def test_daily_visits_stay_apart():
    rows, visits = study()
    tests, _, codes = analyse(rows, visits.assign(day=19_900 + visits["week"]))
    assert_tests_agree(tests, "balanced")
    assert "days_merged" not in codes


def test_a_visit_to_a_few_plots_is_counted_and_left_out():
    rows, visits = study()
    extra = visits.query("week == 1 and block == 1").eval("day = day + 4")
    tests, *_ = analyse(rows, pd.concat([visits, extra]))
    assert_tests_agree(tests, "balanced")
    assert "most plots were not counted then: 6." in tests["note"][0]


def test_plots_without_dates_in_common_have_no_test():
    rows, visits = study()
    tests, dated, codes = analyse(rows, visits.assign(day=visits["day"] + 3 * (visits["B"] == 1)))
    assert tests["p"].isna().all()
    assert dated.empty
    assert codes == {"too_few_dates"}


def test_seasons_are_tested_apart_and_corrected_together():
    rows, visits = (pd.concat(each) for each in zip(study(2023), study(2024), strict=True))
    tests, dated, codes = analyse(rows, visits, ["A", "B", "season"])
    for _, own in tests.dropna(subset="p").groupby("season"):
        assert_tests_agree(own, "balanced")
    assert "no_dates_in_common" in codes
    own = dated[dated["factor"] == "A"]
    assert own["p_adjusted"].min() == pytest.approx(20 * own["p"].min())


def test_a_date_without_aphids_has_no_ratio():
    rows, visits = study()
    visits.loc[visits["week"] == 1, "density"] = 0
    tests, dated, _ = analyse(rows, visits)
    assert tests["p"].notna().all()
    assert dated["estimate"].isna().tolist() == [True] * 3 + [False] * 12
    assert dated["note"][0] == "No aphids were seen."


def test_an_unreplicated_treatment_has_no_p():
    tests, dated, codes = analyse(*(each.query("block == 1 and B == 1") for each in study()), ["A"])
    assert tests["p"].isna().all()
    assert dated["p_adjusted"].isna().all()
    assert "unreplicated" in codes


@pytest.mark.parametrize(("case", "blocks"), [("balanced", BLOCKS), ("split_plot", STRIPS)])
def test_residuals_agree_with_r(case, blocks):
    rows, _ = study()
    rows[list(RESPONSES)] = np.nan
    rows["aphid_days"] = rows.filter(like="visit.").sum(axis=1)
    design = DesignSettings(treatments=["A", "B"], blocks=blocks)
    *_, table = compare_treatments(Plots(rows, rows), design).values()
    found = table.to_pandas()
    assert found["residual"].tolist() == pytest.approx(from_r("residuals")[case].tolist(), abs=1e-4)
    assert np.exp(found["fitted"] + found["residual"]).tolist() == pytest.approx(rows["aphid_days"])
