"""The backtest's choice of visits, and its scores."""

from dataclasses import replace

import numpy as np
import pytest

from biocontrol.inputs.field.records import Sprays
from biocontrol.outlook.backtest import Outcome
from biocontrol.outlook.scores import density_skill, with_known_base_rates
from helpers import JULY_1, analyse, survey


def later(records, day):
    result = analyse(records, intervals=False)
    visits = Outcome.of(result.records, result.control.period, in_progress=False).later_visits(
        JULY_1 + day
    )
    return {visit.horizon: (visit.time - JULY_1, visit.mean) for visit in visits}


def test_the_nearest_visit_scores_a_horizon_unless_a_spray_came_unforeseen():
    records = survey([0, 4, 10, 12, 20, 40], [5, 10, 0, 30, 60, 90], 10)
    assert later(records, 4) == {"7_days": (10, 0.05), "14_days": (20, 6)}
    assert later(records, 20) == later(records, -7) == {}
    sprayed = replace(records, sprays=Sprays(JULY_1 + np.array([11.0]), np.array([0.9])))
    assert list(later(sprayed, 4)) == ["7_days"]
    assert later(sprayed, 12) == {"7_days": (20, 6)}


def test_the_known_base_rate_uses_only_forecasts_that_had_closed():
    rows = [
        {"level": level, "horizon": "7_days", "as_of": day, "closed_on": day + 7, "passed": passed}
        for level, day, passed in [
            ("threshold", 0, True),
            ("threshold", 6, False),
            ("threshold", 7, False),
            ("threshold", 14, True),
            ("injury", 14, True),
        ]
    ]
    rates = [row["known_base_rate"] for row in with_known_base_rates(rows)]
    assert rates == pytest.approx([1 / 2, 1 / 2, 2 / 3, 2 / 5, 1 / 2])


def test_density_scores_by_hand():
    rows = [
        {"site": site, "season": 1, "horizon": "7_days"}
        | {"crps": ours, "crps_persistence": null, "held": held}
        for site, ours, null, held in [("A", 1, 4, True), ("A", 2, 1, False), ("B", 0, 1, True)]
    ]
    (found,) = density_skill(rows)
    names = ("forecasts", "site_seasons", "crps_ratio", "coverage")
    assert [found[name] for name in names] == pytest.approx([3, 2, 0.5, 2 / 3])
