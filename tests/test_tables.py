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
    [([{"season": 2024}], "null"), ([SITE, SITE], "unique"), ([SITE | {"status": "okay"}], "okay")],
)
def test_keys_and_vocabularies_are_checked(rows, fault):
    with pytest.raises(SchemaError, match=fault):
        SUMMARY.checked(SUMMARY.from_rows(rows))


def test_a_long_table_is_the_same_in_slices(monkeypatch):
    frame = pd.DataFrame(SITE | {"date": np.arange(10.0), "gamma": [np.inf, *range(9)]})
    whole = DAILY.from_frame(frame)
    monkeypatch.setattr(tables, "SLICE_ROWS", 3)
    assert DAILY.from_frame(frame).equals(whole)
    assert whole["gamma"].to_pylist() == [None, *range(9)]
