"""Each plot's window and responses, against values worked out on paper."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import biocontrol
from biocontrol.comparisons.windows import shared_windows

pytestmark = pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")


def rows(site, days, aphids, year=2024, **more):
    dates = pd.Timestamp(year, 7, 1) + pd.to_timedelta(days, "D")
    return pd.DataFrame({"site": site, "date": dates, "aphids": aphids, "plants": 10, **more})


def analyse(*surveys, **design):
    config = {"design": {"treatments": "Crop"} | design, "field": {"intervals": False}}
    return biocontrol.analyse_field(pd.concat(surveys, ignore_index=True), config=config)


def windows(spans, treatments=None, blocks=None, **more):
    frame = pd.DataFrame(spans, columns=["first", "last"], dtype=float)
    frame = frame.assign(**{"site": frame.index.astype(str), "season": 1970, "cycle": None} | more)
    factors = (pd.DataFrame(each, frame.index) for each in (treatments, blocks))
    return shared_windows(frame, *factors)


def test_plots_are_measured_over_the_dates_that_they_share():
    plots = analyse(
        rows("A", [0, 10, 20], [0, 100, 300], Crop="x"),
        rows("B", [5, 15], [20, 40], Crop="y"),
        rows("C", [0, 20], [0, 0], Crop="y"),
        rows("D", [9], [5], Crop="x"),
        rows("E", [9, 10], [5, 5], Crop="x"),
        rows("F", [9, 10], [5, -1], Crop="x"),
        rows("G", [9, 10], [5, 5], Crop=""),
        rows("H", [40, 50], [5, 5], Crop="x"),
        leave_out="e",
    ).plots.set_index("site")
    kept = plots[plots["compared"]]
    assert set(kept["window_start"]) == {date(2024, 7, 6)}
    assert set(kept["window_end"]) == {date(2024, 7, 16)}
    assert kept["aphid_days"].to_dict() == pytest.approx({"A": 37.5 + 75, "B": 30, "C": 0})
    assert kept.loc["C", "peak"] == 0
    assert kept.loc["C", ["half_aphid_days", "half_peak"]].tolist() == pytest.approx([0.25, 0.05])
    assert "The visits of B shortened the shared dates from 20 days to 10" in kept.loc["A", "note"]
    reasons = {"D": "one visit", "E": "leave_out", "F": "refused", "G": "Crop", "H": "no dates"}
    for site, reason in reasons.items():
        assert reason in plots.loc[site, "note"]
        assert np.isnan(plots.loc[site, "aphid_days"])


def test_growth_runs_to_the_common_peak():
    days = np.arange(0, 41, 4)
    curves = {"A": 9 - (days - 16) ** 2 / 200, "B": 9 - (days - 24) ** 2 / 200}
    surveys = [rows(site, days, np.exp(log).round(), Crop=site) for site, log in curves.items()]
    plots = analyse(*surveys).plots
    assert plots["growth_rate"].tolist() == pytest.approx([0.06, 0.14], abs=0.003)
    assert plots["peak"].tolist() == pytest.approx([np.exp(9) / 10] * 2, rel=0.03)


def test_parasitism_has_one_definition_and_control_is_of_the_window():
    days, aphids = [0, 7, 14, 21], [50, 100, 200, 100]
    dissected = {"dissected": 20, "parasitised": [1, 2, 3, 20]}
    a = rows("A", days, aphids, Crop="x", mummies=[0, 10, 20, 90], **dissected)
    b = rows("B", days[:3], aphids[:3], Crop="y", mummies=[np.nan, 10, 20])
    unsearched = rows("B", days[:3], aphids[:3], Crop="y")
    result = analyse(a, b, unsearched)
    assert result.plots["parasitism"].tolist() == pytest.approx([30 / 380, 30 / 330])
    assert result.plots["note"].str.contains("mummies ÷").all()
    daily = result.impact_daily.query("site == 'A'").head(15)
    removed = 1 - np.trapezoid(daily["density_with"]) / np.trapezoid(daily["density_without"])
    assert result.plots["control"][0] == pytest.approx(removed)
    assert result.plots["control"][1] == pytest.approx(1 - result.impact["cad_ratio"][1])

    plots = analyse(a, b, a.assign(site="C")).plots
    assert plots["parasitism"].tolist() == pytest.approx([0.1, np.nan, 0.1], nan_ok=True)


@pytest.mark.parametrize("treatment", ["season", "Crop"])
def test_seasons_that_are_compared_share_their_days(treatment):
    plots = analyse(
        rows("A", [0, 20], [10, 10], 2022, Crop="x"),
        rows("A", [10, 40], [10, 10], 2023, Crop="y"),
        treatments=treatment,
    ).plots
    assert plots["window_start"].tolist() == [date(2022, 7, 11), date(2023, 7, 11)]
    assert plots["aphid_days"].tolist() == pytest.approx([10, 10])


def test_a_mistake_in_the_design_costs_only_the_comparisons():
    surveys = [rows(site, [0, 9], [4, 9], Crop=site) for site in "AB"]
    for design in ({"reference": {"Crop": "Z"}}, {"blocks": "Blok"}):
        result = analyse(*surveys, **design)
        assert "error" in result.problems["severity"].tolist()
        assert result.impact["peak_density"].notna().all()
        assert not result.plots["compared"].any()
        assert result.contrasts.empty


def test_blocks_have_their_own_dates_only_if_they_must():
    blocks = {"Block": list("aabb")}
    (whole,) = windows([(0, 10), (1, 10), (5, 30), (5, 30)], blocks=blocks)
    assert (whole.start, whole.end) == (5, 10)
    apart = windows([(0, 10), (1, 10), (10, 30), (5, 30)], {"Water": list("xxyy")}, blocks)
    assert [(each.start, each.end) for each in apart] == [(1, 10), (10, 30)]
    assert "No two levels of Water" in apart[0].notes[-1].text


def test_regrowths_that_are_compared_start_together():
    spans, cycles = [(0, 20), (30, 45)], ["1", "2"]
    assert len(windows(spans, cycle=cycles)) == 2
    (both,) = windows(spans, {"cycle": cycles}, cycle=cycles)
    assert (both.origin.tolist(), both.start, both.end) == ([0, 30], 0, 15)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 20), st.integers(0, 2)), min_size=1))
def test_a_window_lies_within_the_visits_of_each_of_its_plots(plots):
    spans = [(first, first + length) for first, length, _ in plots]
    found = windows(spans, {"Crop": "x"}, {"Block": [block for *_, block in plots]})
    placed = [plot for window in found for plot in window.plots]
    assert len(placed) == len(set(placed))
    for window in found:
        assert all(spans[i][0] <= window.start < window.end <= spans[i][1] for i in window.plots)


@pytest.mark.parametrize(("last", "capacity", "rising"), [(1000, 450, False), (9000, 900, True)])
def test_closed_cages_suggest_a_capacity(last, capacity, rising):
    (row,) = analyse(
        rows("A", [0, 10, 20, 30], [10, 6000, last, 99_000], Crop="shut"),
        rows("B", [0, 10, 20], [10, 3000, last], Crop="shut"),
        rows("C", [0, 5], [10, 80_000], Crop="open"),
        rows("D", [0, 10, 20], [10, 70_000, 5], Crop="shut"),
        exclusion={"factor": "Crop", "closed": "Shut", "open": "open"},
        leave_out="D",
    ).capacity.itertuples()
    assert (row.capacity, row.cages, row.still_rising) == (capacity, 2, rising)
    assert pd.notna(row.note) == rising


def test_regrowths_are_never_compared_over_a_few_days():
    spans = {"A": [0, 21], "B": [0, 14], "C": [0, 21], "D": [11, 30], "E": [0, 4]}
    surveys = [rows(site, days, [5, 9], Crop=site, cycle=1) for site, days in spans.items()]
    plots = analyse(*surveys, *(rows(site, [50], [5], Crop=site, cycle=2) for site in spans)).plots
    plots = plots[plots["cycle"] == "1"].set_index("parent_site")
    assert plots.index[plots["compared"]].tolist() == ["A", "B", "C"]
    assert plots.loc["A", "window_end"] == date(2024, 7, 15)
    assert "shares under 10 days" in plots.loc["D", "note"]
    assert "surveyed for under 10 days" in plots.loc["E", "note"]
