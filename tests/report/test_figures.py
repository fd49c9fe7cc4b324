"""A site's figure of the estimate from stings."""

import json

import pandas as pd
import pytest

from biocontrol import analyse_field
from biocontrol.api.charts import Charts

pytestmark = pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")


def figure(aphids, mummies):
    dates = pd.date_range("2018-04-26", periods=len(aphids), freq="7D")
    counts = {"site": "A", "date": dates, "plants": 50, "aphids": aphids, "mummies": mummies}
    return analyse_field(pd.DataFrame(counts)).charts["A, 2018: from stings"]


def test_an_effect_that_would_flatten_the_counts_has_a_logarithmic_axis(tmp_path):
    chart = figure([12, 25, 30, 22, 9, 0], [1, 8, 20, 25, 18, 6])
    assert "logarithmic" in chart.caption
    chart.save(tmp_path / "a.svg")
    svg = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert [text for text in ("0.1", "1", "10", "Threshold period") if f">{text}<" not in svg] == []


def test_a_small_effect_has_a_linear_axis():
    chart = figure([500, 2500, 6000, 7000, 4000, 900], [1, 8, 20, 25, 18, 6])
    assert "symlog" not in json.dumps(chart.spec)


def test_a_figure_still_answers_to_its_released_name():
    charts = Charts({"A, 2018: from stings": "figure"})
    assert charts["A, 2018: whole effect"] == "figure"
    with pytest.raises(KeyError):
        charts["A, 2018: no such figure"]
