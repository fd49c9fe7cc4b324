"""Back-calculation, against hand arithmetic at a steady temperature."""

from dataclasses import replace

import numpy as np
import pytest

from biocontrol.core.temperature import HourlyWeather
from biocontrol.field.published.mummification import back_calculate
from biocontrol.field.published.rates import accurate_rates, approximate_rates
from biocontrol.field.settings import MummificationSettings
from biocontrol.inputs.field.records import Emergences, Outcome, SiteSeason
from helpers import JULY_1, survey

DAYS_AT_21 = 1 / (1.37e-4 * 21 * (21 - 11.6) * (36.9 - 21) ** 0.5)
DAYS_AT_26 = 1 / (1.37e-4 * 26 * (26 - 11.6) * (36.9 - 26) ** 0.5)
FOUR_PM = 4 / 24
VISITS = survey([0, 4, 8, 12], [100] * 4, plants=10)
WASP, HYPER, NONE, PENDING = Outcome
CLOSED = (3, NONE, np.nan, 1)  # shows that rearing is over


def collect(*rows, celsius=21, records=VISITS, timed=True, **settings):
    """Each row is a visit, an outcome, the days after 1 July at which it was found, and a count."""
    visit, outcome, found, count = map(np.array, zip(*rows, strict=True))
    emergences = Emergences(visit, outcome, JULY_1 + found, np.full(len(rows), timed), count * 1.0)
    weather = HourlyWeather(JULY_1 - 21, np.full(24 * 40, float(celsius)))
    return back_calculate(
        SiteSeason("A", 2024, records, emergences, weather), MummificationSettings(**settings)
    )


def formed(*rows, **more):
    return collect(*rows, **more).dated.formed - JULY_1


def test_a_wasp_emerged_midway_between_two_checks():
    assert formed((2, WASP, 11 + FOUR_PM, 1)) == pytest.approx(10.5 + FOUR_PM - DAYS_AT_21)


def test_a_warm_field_completes_the_rest_more_quickly():
    rest = 1 - (2.5 + FOUR_PM) / DAYS_AT_21
    assert formed((2, WASP, 11 + FOUR_PM, 1), celsius=26) == pytest.approx(8 - rest * DAYS_AT_26)


def test_two_checks_a_day_narrow_the_interval():
    checks = {"check_times": ["8:00", "16:00"]}
    assert formed((2, WASP, 11 + FOUR_PM, 1), **checks) == pytest.approx(11 - DAYS_AT_21)
    assert formed((2, WASP, 11 - FOUR_PM, 1), **checks) == pytest.approx(10.5 - DAYS_AT_21)


def test_a_check_made_a_little_late_still_follows_yesterdays():
    late = 10 / 1440
    assert formed((2, WASP, 11 + FOUR_PM + late, 1)) == pytest.approx(
        10.5 + FOUR_PM + late / 2 - DAYS_AT_21
    )


def test_a_bare_date_means_that_days_check():
    assert formed((2, WASP, 11, 1), timed=False) == pytest.approx(
        formed((2, WASP, 11 + FOUR_PM, 1))
    )


def test_the_first_interval_starts_at_collection():
    assert formed((2, WASP, 8 + FOUR_PM, 1)) == pytest.approx(8 + FOUR_PM / 2 - DAYS_AT_21)


def test_a_slow_mummy_formed_at_collection():
    assert formed((2, WASP, 25 + FOUR_PM, 1)) == pytest.approx(8)


def test_hyperparasitoids_add_weight_and_failures_do_not():
    collections = collect(
        (2, WASP, 15 + FOUR_PM, 6), (2, HYPER, 20, 3), (2, NONE, np.nan, 5), CLOSED
    )
    assert collections.weight[2] == 1.5
    assert collections.total.tolist() == [0, 0, 9, 0]


def test_both_published_rates():
    collections = collect(
        (2, WASP, 15 + FOUR_PM, 6), (2, HYPER, 20, 3), (3, WASP, 16 + FOUR_PM, 3), CLOSED
    )
    # All formed between days 4 and 8, which the last two collections saw whole.
    assert accurate_rates(collections, VISITS.time).rate[1:] == pytest.approx([0, 12 / (20 * 4), 0])
    assert approximate_rates(collections).rate == pytest.approx(
        np.array([0, 0, 9, 3]) / 10 / DAYS_AT_21
    )


def test_pending_mummies_are_counted_and_their_date_is_named():
    collections = collect((3, WASP, 13 + FOUR_PM, 2), (3, PENDING, np.nan, 8))
    assert (collections.total[3], collections.dated_total[3]) == (10, 0)
    assert collections.incomplete.tolist() == [False, False, False, True]
    assert "incomplete for the collections of 2024-07-13" in collections.notes[0].text


def test_counted_mummies_without_records_yet_are_pending():
    counted = replace(VISITS, mummies=np.array([0, 2, 0, 7.0]), plants_searched=np.full(4, 10.0))
    collections = collect((1, WASP, 8 + FOUR_PM, 2), records=counted)
    assert collections.total.tolist() == [0, 2, 0, 7]
    assert collections.incomplete.tolist() == [False, False, False, True]


def test_records_that_stop_early_do_not_vouch_for_the_last_days():
    collections = collect((2, WASP, 12 + FOUR_PM, 2))
    assert collections.window_end[2:] - JULY_1 == pytest.approx([12 + FOUR_PM - DAYS_AT_21] * 2)
    assert "2024-07-09, 2024-07-13" in collections.notes[0].text


def test_no_mummy_data_is_not_no_mummies():
    assert back_calculate(SiteSeason("A", 2024, VISITS), MummificationSettings()) is None
