"""A table that does not fit its pandera model is never published."""

import numpy as np
import pandas as pd
import pytest
from pandera.errors import SchemaError

from biocontrol.core import tables
from biocontrol.field.tables import DAILY, SUMMARY

SITE = {"site": "A", "season": 2024}


def test_a_misspelt_key_fails():
    with pytest.raises(KeyError, match="field/summary has no column gama_peak"):
        SUMMARY.from_rows([SITE, SITE | {"site": "B", "gama_peak": 0.5}])
    with pytest.raises(KeyError, match="field/daily has no column gama"):
        DAILY.from_blocks([SITE | {"gama": np.ones(2)}])


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([{"season": 2024}], "null"),
        ([SITE, SITE], "unique"),
        ([SITE | {"status": "okay"}], "okay"),
        ([SITE | {"gamma_peak": 1.2}], "gamma_peak"),
        ([SITE | {"lr_p": -0.1}], "lr_p"),
        ([SITE | {"mummies": -1}], "mummies"),
        ([SITE | {"peak_density": -3}], "peak_density"),
        ([SITE | {"yield_gain_percent": 2696}], "yield_gain_percent"),
        ([SITE | {"r0": 0.2, "r0_low": 0.25, "r0_high": 0.3}], "r0_low ≤ r0 ≤ r0_high"),
        ([SITE | {"t0": 19910, "t0_high": 19905}], "t0_low ≤ t0 ≤ t0_high"),
    ],
)
def test_keys_vocabularies_ranges_and_intervals_are_checked(rows, fault):
    with pytest.raises(SchemaError, match=fault):
        SUMMARY.checked(SUMMARY.from_rows(rows))


def test_an_open_interval_passes():
    row = SITE | {"status": "ok", "r0": 0.2, "r0_low": 0.1, "gamma_peak": 1}
    assert SUMMARY.checked(SUMMARY.from_rows([row])).num_rows == 1


def test_a_long_table_is_the_same_in_slices(monkeypatch):
    frame = pd.DataFrame(SITE | {"date": np.arange(10.0), "gamma": [np.inf, *range(9)]})
    whole = DAILY.from_frame(frame)
    monkeypatch.setattr(tables, "SLICE_ROWS", 3)
    assert DAILY.from_frame(frame).equals(whole)
    assert whole["gamma"].to_pylist() == [None, *range(9)]
