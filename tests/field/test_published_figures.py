"""Leblanc & Brodeur 2018, Tables 1 to 3."""

from datetime import date

import numpy as np
import pytest

from biocontrol.days import to_days
from biocontrol.field.control import yield_gain_percent
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.settings import Thresholds
from helpers import analyse, survey

# t0, r0, a, t*, N(t*), CAD, r_CAD, yield gain
TABLE = [
    (date(2012, 7, 5), 0.321, 0.0285, date(2012, 8, 9), 278.4, 4732, 0.951, 0.161),
    (date(2012, 7, 10), 0.284, 0.0309, date(2012, 8, 12), 98.8, 1104, 0.972, 0.021),
    (date(2012, 7, 7), 0.351, 0.0260, date(2012, 8, 14), 851.6, 17863, 0.926, 0.906),
    (date(2013, 6, 22), 0.305, 0.0274, date(2013, 7, 29), 263.6, 5946, 0.990, 0.039),
    (date(2013, 6, 20), 0.244, 0.0260, date(2013, 7, 29), 109.8, 3329, 0.981, 0.044),
    (date(2013, 6, 25), 0.247, 0.0258, date(2013, 8, 3), 118.7, 3331, 0.988, 0.027),
]


@pytest.mark.parametrize("row", TABLE)
def test_the_peak_follows_from_the_parameters(row):
    t0, r0, a, peak_date, peak, *_ = row
    curve = GrowthCurve.from_biology(to_days(t0), r0, a)
    assert curve.peak_density == pytest.approx(peak, rel=0.015)
    assert curve.peak_time == pytest.approx(to_days(peak_date), abs=1)
    assert np.array(curve.colonisation(1)) == pytest.approx([to_days(t0), r0, a])


@pytest.mark.parametrize("row", TABLE)
def test_the_yield_gain_follows_from_aphid_days(row):
    *_, cad, r_cad, gain = row
    assert yield_gain_percent(cad, cad * r_cad, Thresholds()) == pytest.approx(gain, abs=0.004)


def test_survival_of_0_72_turns_0_927_into_0_900():
    records = survey([0, 10, 20, 30], [100] * 4, rate=100 * -np.log(0.927) / 30)
    assert analyse(records).gamma.at(records.time[-1]) == pytest.approx(0.927)
    assert analyse(records, survival=0.72).gamma.at(records.time[-1]) == pytest.approx(
        0.900, abs=5e-4
    )
