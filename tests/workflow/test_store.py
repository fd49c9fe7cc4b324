"""What one step stores, the next reads back unchanged."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biocontrol.core.arrays import Floats
from biocontrol.field.published.analysis import SiteResult
from biocontrol.pipeline.atomic import scratch_path
from biocontrol.pipeline.columns import from_column, to_column
from biocontrol.pipeline.store import Store, fingerprint
from helpers import analyse, survey

NUMBERS = st.lists(st.floats(allow_nan=False), max_size=3).map(tuple)


@given(st.lists(st.none() | st.dictionaries(st.text(max_size=3), st.none() | NUMBERS, max_size=3)))
def test_nested_values_survive_slicing(values):
    kind = dict[str, tuple[float, ...] | None] | None
    assert from_column(to_column(values, kind)[1:], kind) == values[1:]


def test_a_whole_result_survives():
    counts = [[1, 3], [9, 14], [30, 52], [41, 20], [8, 5]]
    results = [analyse(survey(range(0, 25, 5), counts, mummies=m)) for m in (2, np.nan)]
    back = from_column(to_column(results, SiteResult), SiteResult)
    assert list(map(fingerprint, back)) == list(map(fingerprint, results))


def test_any_rows_can_be_taken_from_a_long_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scratch_path().parent.mkdir(parents=True)
    store = Store(tmp_path / "long.parquet", Floats)
    store.save([np.full(number % 3 + 1, float(number)) for number in range(1100)])
    assert [each[0] for each in store.take([1099, 3, 760, 250])] == [1099, 3, 760, 250]
    assert [each[-1] for each in store] == list(range(1100))


def test_an_undeclared_matrix_is_refused_rather_than_flattened():
    with pytest.raises(ValueError, match="dimensions"):
        to_column([np.eye(2)], Floats)
