"""The field's notes, from where they are made to the report's warnings."""

import pandas as pd
import pytest

from biocontrol import analyse_field
from biocontrol.field.answers import site_answers
from biocontrol.field.common_notes import few_enemies
from biocontrol.field.pages.words import study_cautions
from biocontrol.report.blocks import as_cautions

pytestmark = pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
SPARSE = pd.DataFrame(
    {
        "site": "A",
        "date": pd.date_range("2018-04-26", periods=6, freq="7D"),
        "plants": 50,
        "aphids": [12, 25, 30, 22, 9, 2],
        "mummies": [1, 8, 20, 25, 18, 6],
    }
)


def cautions(result):
    return [as_cautions(row["notes"]) for row in site_answers(result._results)]


def test_the_note_columns_are_the_table_of_notes_joined():
    result = analyse_field(SPARSE)
    notes = result.notes
    assert notes[["advice", "title"]].map(bool).all(axis=None)
    for table in ("summary", "impact"):
        assert result.tables[table]["note"][0] == " ".join(notes["text"][notes["table"] == table])
    assumed = notes[notes["code"] == "mummy_days_assumed"].iloc[0]
    assert (assumed["table"], assumed["rank"]) == ("summary", "caution")
    assert "Set field.mummy_days" in assumed["advice"]


def test_a_refused_file_with_a_full_stop_in_its_name_gives_one_warning(tmp_path):
    refused = tmp_path / "Farm No. 2.csv"
    refused.write_text("colour,shape\nred,round\n")
    (before,), (after,) = (cautions(analyse_field(data)) for data in (SPARSE, [SPARSE, refused]))
    (added,) = (caution for caution in after if caution not in before)
    assert added.text.endswith("Farm No. 2.csv was refused, so these results may lack some data.")
    assert (added.style, len(after)) == ("serious", len(before) + 1)


def test_a_refused_site_has_one_serious_warning():
    faulty = SPARSE.assign(site="B", aphids=[12, "many", 30, 22, 9, 2])
    _, (warning,) = cautions(analyse_field([SPARSE, faulty]))
    assert warning.style == "serious"
    assert warning.text.startswith("Input was refused")


def test_the_study_counts_sites_and_not_notes():
    mummies, predators = few_enemies("Few mummies."), few_enemies("Few predators.")
    rows = [{"notes": notes} for notes in ([mummies, predators], [mummies], [])]
    (found,) = study_cautions(rows)
    assert found.text == "Few enemies were found, in 2 of 3 site-seasons."
