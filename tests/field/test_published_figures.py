"""Leblanc & Brodeur 2018, Tables 1 to 3."""

import runpy

import numpy as np
import pytest

from biocontrol.core.days import to_days
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.published.measures import yield_gain
from biocontrol.field.settings import Thresholds
from helpers import ROOT, analyse, survey

TABLE = runpy.run_path(str(ROOT / "docs/validation.py"))["SOYBEAN_FIELDS"]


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
    assert yield_gain(cad, cad * r_cad, Thresholds())["yield_gain_percent"] == pytest.approx(
        gain, abs=0.004
    )


def test_survival_of_0_72_turns_0_927_into_0_900():
    records = survey([0, 10, 20, 30], [100] * 4, rate=100 * -np.log(0.927) / 30)
    assert analyse(records).gamma.at(records.time[-1]) == pytest.approx(0.927)
    assert analyse(records, survival=0.72).gamma.at(records.time[-1]) == pytest.approx(
        0.900, abs=5e-4
    )
