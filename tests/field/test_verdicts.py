"""One verdict for each level, gains within the whole crop, and seasons that are declared over."""

import numpy as np
import pandas as pd
import pytest

from biocontrol import analyse_field
from biocontrol.core.estimate import Estimate
from biocontrol.core.results import Results
from biocontrol.core.wording import USUAL
from biocontrol.field.answers import site_answers
from biocontrol.field.pages.site_tables import threshold_table
from biocontrol.field.pages.verdicts import sides, verdict_clauses
from biocontrol.field.published.measures import yield_gain
from biocontrol.field.rows import StudyFacts, site_tables
from biocontrol.field.settings import FieldSettings, Thresholds
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.inputs.field.roster import RosterEntry
from helpers import JULY_1, analyse, survey, values

pytestmark = pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
ENTRY = RosterEntry("A", 2024, True, (), (), (), "A", None)
WEEKS = np.arange(0, 70, 7)
HUMP = np.array([2, 12, 40, 90, 150, 200, 190, 120, 60, 25])
# One plant of ten has them all, on one visit.
ONE_HUGE_COUNT = np.outer(WEEKS == 28, [5000] + [0] * 9)


def results(records, period=None, **settings):
    period, field = period or PeriodRecords(), FieldSettings(draws=99, **settings)
    result = analyse(records, period, draws=99, **settings)
    impact = estimate_impact(result.records, period, result.collections, field, 0)
    tables = site_tables([(result, impact)], [ENTRY], StudyFacts(2024, ()), lambda _: field)
    return Results.of_tables({schema.path: table for schema, table in tables.items()})


def answer(*arguments, **settings):
    (row,) = site_answers(results(*arguments, **settings))
    return row


def test_a_visit_above_the_level_has_passed_it_in_the_table_and_in_the_words():
    row = answer(survey(WEEKS, ONE_HUGE_COUNT))
    assert (row["highest_mean"], row["above_threshold_with"]) == (500, True)
    assert verdict_clauses(row, False)[0] == "the field passed the economic threshold"
    assert list(threshold_table(row))[1].rows[0][1].text == "exceeded"


def test_a_field_that_passed_with_the_parasitoid_is_not_under_without_it():
    counts = HUMP * 100
    counts[5] = 26000
    row = answer(survey(WEEKS, counts, 100, mummies=1), thresholds={"economic_threshold": 259})
    assert row["sting_peak_without"] < 259
    assert sides(row, "above_threshold") == ("above", "above")
    assert "a visit's mean of 260 a plant" in USUAL(verdict_clauses(row, True)[1])
    assert row["above_threshold_without"]
    assert row["sting_above_threshold_without"]


def test_a_visit_after_the_threshold_period_passes_nothing():
    row = answer(survey(WEEKS, HUMP * 200, 100), PeriodRecords(end=JULY_1 + 21))
    assert (row["highest_mean"], row["above_threshold_with"]) == (180, False)


def test_a_curve_alone_leaves_the_verdict_open():
    row = answer(survey(WEEKS, HUMP * 100, 100))
    row |= {"above_threshold_with": True, "sting_peak_with_low": 260, "sting_peak_with_high": 400}
    assert sides(row, "above_threshold")[0] == "open"


def test_a_sentence_says_which_injury_level_was_passed():
    row = answer(survey(WEEKS * 2, HUMP * 50, 100), thresholds={"injury_aphid_days": 3000})
    assert list(map(USUAL, verdict_clauses(row, False))) == [
        "the field stayed under the economic threshold",
        "the field passed the injury level for aphid-days",
    ]


def test_a_parabola_that_towers_over_the_counts_gives_no_densities():
    """A simulated alfalfa field whose harvest nobody recorded."""
    days = [0, 14, 18, 22, 24, 29, 31, 45, 49, 52, 56, 59, 63, 79, 87]
    counts = [800, 100, 600, 1300, 900, 20, 30, 0, 1, 7, 8, 20, 100, 240, 370]
    result = analyse(survey(days, counts, 100), intervals=False)
    assert result.growth.fit.curve.density(np.array([JULY_1])) > 100
    assert not {"max_density_with", "cad_fitted_with"} & values(result).keys()
    assert "cad_with" in values(result)
    assert "parabola_overshoots" in [note.code for note in result.notes]
    ordinary = analyse(survey(WEEKS, HUMP * 100, 100), intervals=False)
    assert values(ordinary)["max_density_with"] == pytest.approx(200, rel=0.1)


def test_a_gain_is_the_difference_of_two_losses_that_stop_at_the_whole_crop():
    without, with_it = np.array([[2e4, 1e36, 1e36], [1e4, 1e4, 2e5]])
    gains = yield_gain(without, with_it, Thresholds(yield_loss_percent=10))["yield_gain_percent"]
    assert gains.tolist() == [10, 90, 0]


def test_an_interval_is_widened_to_hold_its_estimate_and_an_open_limit_stays_open():
    draws = np.linspace(0.9, 0.99, 199)
    found = Estimate.from_draws(1, draws)
    assert (found.low, found.high) == (draws[4], 1)
    assert np.isnan(Estimate.from_draws(1, np.append(draws, [np.inf] * 9)).high)


@pytest.mark.parametrize("mummies", [0, HUMP * 30], ids=["no mummies", "more than the aphids"])
def test_every_table_has_possible_gains_and_intervals_that_hold_their_estimates(mummies):
    records = survey(WEEKS, np.outer(HUMP, [1, 1, 2, 3]), mummies=mummies)
    found = results(records)
    for name in set(found.names) - {"field/to_average"}:
        table = found.table(name).to_pandas()
        for column in (each for each in table if f"{each}_low" in table):
            known = table.dropna(subset=[column, f"{column}_low", f"{column}_high"])
            assert known[column].between(known[f"{column}_low"], known[f"{column}_high"]).all()
        if "yield_gain_percent" in table:
            assert table["yield_gain_percent_high"].between(0, 100).all()


@pytest.mark.parametrize(
    ("config", "going"),
    [
        ({"field": {"finished_through": 2023}}, [True, True]),
        ({"field": {"finished_through": 2024}}, [False, False]),
        ({"sites": {"B": {"field": {"finished_through": 2024}}}}, [True, False]),
        ({"field": {"finished_through": 2024}, "as_of": "2024-07-20"}, [True, True]),
    ],
)
def test_a_season_that_is_declared_over_is_not_in_progress_except_as_of_a_day(config, going):
    dates = pd.date_range("2024-07-01", periods=3, freq="7D")
    visits = pd.DataFrame({"site": list("AAABBB"), "date": [*dates] * 2, "aphids": [2, 9, 30] * 2})
    assert analyse_field(visits, config=config).summary["in_progress"].tolist() == going
