"""What the report and the terminal say of a chance, given the track record."""

import re
from collections import defaultdict

import pytest

from biocontrol.core.results import Results
from biocontrol.outlook.tables import OUTLOOK, TRACK_RECORD
from biocontrol.outlook.terminal import _field_table
from biocontrol.outlook.trust import TrackRecord
from helpers import JULY_1

ROW = {
    "site": "The long field behind the old experimental station, north end",
    "season": 2024,
    "economic_threshold": 25000,
    "injury_level": 67400,
    **{name: 0.37 for name in OUTLOOK.model.columns if name.startswith("chance")},
    **dict.fromkeys(["as_of", "peak_time", "count_date", "sample_again_by"], JULY_1),
    **{name + end: 123456 for name in ("count", "peak_density") for end in ("", "_low", "_high")},
}


def record(week, fortnight, ratio=1.1):
    rows = [
        {"horizon": horizon, "forecasts": 30, "crps_ratio": ratio, "skill": skill}
        for horizon, skill in (("7_days", week), ("14_days", fortnight))
    ]
    return TrackRecord(Results.of_tables({"outlook/track_record": TRACK_RECORD.from_rows(rows)}))


@pytest.mark.parametrize(
    ("week", "fortnight", "sharp"),
    [
        ("shown", "shown", 2),
        ("shown", "not_shown", 1),
        ("untested", "shown", 1),
        ("not_shown", "untested", 0),
    ],
)
def test_only_a_horizon_with_skill_gets_a_sharp_chance(week, fortnight, sharp):
    rows = [defaultdict(lambda: None, row) for row in OUTLOOK.from_rows([ROW]).to_pylist()]
    lines = list(_field_table(rows, record(week, fortnight)))
    assert len(re.findall("37%", "".join(lines))) == sharp
    assert len(re.findall("possible", "".join(lines))) == 2 - sharp
    assert max(map(len, lines)) <= 100


@pytest.mark.parametrize(
    ("skill", "ratio", "words"),
    [
        ("untested", None, "no track record yet"),
        ("not_shown", 1.1, "been no better than no change: 1.10 times"),
        ("not_shown", 0.98, "not clearly better"),
        ("shown", 0.7, "been better than no change"),
    ],
)
def test_no_record_is_told_from_a_poor_one(skill, ratio, words):
    said = " ".join(record(skill, skill, ratio).sentences())
    assert words in said
    assert ("no track record" in said) == (skill == "untested")
    assert ("put only as" in said) == (skill != "shown")


@pytest.mark.parametrize("skill", ["shown", "untested"])
def test_a_level_that_is_passed_gets_that_word_and_no_chance(skill):
    (row,) = OUTLOOK.from_rows([ROW | {"passed_injury_on": JULY_1}]).to_pylist()
    assert record(skill, skill).cell(row, "chance_above_injury").text == "passed"
    assert record(skill, skill).cell(row, "chance_above_threshold").text != "passed"
