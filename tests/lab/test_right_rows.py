"""Made-up experiments and matrices that are easy to analyse with the wrong rows."""

import numpy as np
import pandas as pd
import pytest

from biocontrol.config import config_from, study_config
from biocontrol.core.gathered import Gathered
from biocontrol.inputs.experiments.files import read_experiments
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.lab.terminal import closing_lines
from biocontrol.steps import experiments
from biocontrol.steps.lab_links import with_estimates
from helpers import FIXTURES, write

CASES = FIXTURES / "cases"


def analysed(study, **settings):
    config = config_from(settings) if settings else study_config(study)
    reader = Reader(study)
    ((kind, records),) = read_experiments(reader, config.inputs)
    step = experiments.matrix if kind == "matrices" else experiments.lab
    return Gathered([step(records, config)]).results(), {each.code for each in reader.problems}


def estimates(results, kind, model, group=""):
    rows = results.rows(f"lab/{kind}")
    return [r["estimate"] for r in rows if (r["model"], r["group"] or "") == (model, group)]


def line(results, group=""):
    k, t_min = estimates(results, "thermal", "degree_day", group)
    return round(t_min, 1), round(1 / k)


def test_the_degree_day_line_keeps_to_the_rising_part():
    results, _ = analysed(CASES / "falling-limb")
    assert line(results) == (9.0, 120)
    assert "4 of the 7 rows, from 14 to 24 °C" in results.rows("lab/remarks")[1]["remark"]
    assert [r["model"] for r in results.rows("lab/models") if r["n"] < 7 and r["aicc"]] == []
    config = config_from({"from_experiments": {"mummy_development": "nymphs"}})
    assert with_estimates(config, results).field.development.model != "degree_day"


def test_the_user_chooses_the_lines_rows():
    results, _ = analysed(CASES / "falling-limb", lab={"linear_range": [17, 27]})
    slope, intercept = np.polyfit([17, 21, 24, 27], 1 / np.array([15, 10, 8, 7.1]), 1)
    assert line(results) == (round(-intercept / slope, 1), round(1 / slope))


def test_sheets_that_differ_are_pointed_out_and_can_be_groups():
    assert "sheets_differ" in analysed(CASES / "sheet-per-species")[1]
    inputs = {"lab": {"thermal": {"sheet_column": "group"}}}
    results, codes = analysed(CASES / "sheet-per-species", inputs=inputs)
    assert (line(results, "Wasp A"), line(results, "Wasp B")) == ((5.7, 154), (12.0, 304))
    assert not codes


def test_sheets_of_replicates_are_not(tmp_path):
    source = CASES / "sheet-per-species/raw/lab/thermal/rearing.xlsx"
    rows = pd.read_excel(source, engine="calamine")
    (folder := tmp_path / "raw/lab/thermal").mkdir(parents=True)
    with pd.ExcelWriter(folder / "x.xlsx") as book:
        for start in (0, 1):
            rows[start::2].to_excel(book, sheet_name=f"Run {start}", index=False)
    assert analysed(tmp_path)[1] == {"several_sheets"}


def test_a_treatment_that_numbers_the_densities_makes_no_groups():
    results, codes = analysed(CASES / "treatment-is-density")
    found = estimates(results, "functional_response", "holling_2")
    assert found == pytest.approx([0.648, 0.0384], rel=2e-3)
    assert codes == {"group_is_level"}
    assert "warning" not in "".join(closing_lines(results))


def test_groups_without_an_estimate_are_named():
    inputs = {"lab": {"functional_response": {"columns": {"group": "treatment"}}}}
    results, codes = analysed(CASES / "treatment-is-density", inputs=inputs)
    assert codes == {"one_level"}
    assert "".join(closing_lines(results)).count("Nothing could be estimated.") == 4


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("functional_response", "density,attacked\n5,0\n10,0\n20,0\n"),
        ("lifespan", "density,days,status\n5,3,0\n10,4,0\n"),
        ("thermal", "temperature,days\n15,20\n20,10\n"),
    ],
)
def test_an_experiment_without_an_estimate_is_named(tmp_path, kind, text):
    results, _ = analysed(write(tmp_path, {f"raw/lab/{kind}/x.csv": text}))
    assert "warning: x: Nothing could be estimated." in "".join(closing_lines(results))


def test_columns_side_by_side_may_differ_in_length():
    results, _ = analysed(CASES / "ragged-columns")
    assert line(results) == (8.1, 180)
    assert {row["n"] for row in results.rows("lab/models")} == {8}


def test_births_in_two_rows():
    def summary(**settings):
        results, _ = analysed(CASES / "births-in-two-rows", matrices={"weekly": settings})
        return results.rows("matrix/summary")[0]

    assert "from adult to larva births?" in summary()["note"]
    assert not summary(fertility="first_row")["note"]
    named = summary(birth_rows=["Egg", "larva"])
    assert (round(named["R0"], 3), round(named["generation_time"], 2)) == (2.595, 5.83)
    assert not named["note"]
    assert summary(birth_rows="eg")["R0"] is None
