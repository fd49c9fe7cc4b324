"""Matrices, cohorts and laboratory files in the shapes that people keep them in."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import biocontrol
from biocontrol.config import config_from
from biocontrol.core.errors import UserError
from biocontrol.inputs.experiments.files import read_experiment
from biocontrol.inputs.sheets.reader import Reader
from helpers import FIXTURES, errors, read, write

CASES = FIXTURES / "cases"
QUICK = {"life_tables": {"resamples": 100}}
BY_SHEET = {"sheet_column": "temperature", "stage_columns": ["Egg", "Larva"]}


def records(kind, path, **settings):
    block = {"lab": {kind[4:]: settings}} if kind.startswith("lab/") else {kind: settings}
    reader = Reader(path.parent)
    found = read_experiment(kind, reader, path, config_from({"inputs": block}).inputs)
    return found, reader.problems


def of_text(folder, kind, text, **settings):
    return records(kind, write(folder, {"x.csv": text}) / "x.csv", **settings)


def workbook(folder, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(folder / "x.xlsx")
    return folder / "x.xlsx"


def as_csv(rows, delimiter=","):
    text = "\n".join(delimiter.join(map(str, row)) for row in rows) + "\n"
    return text.replace(".", ",") if delimiter == ";" else text


@pytest.mark.parametrize("name", ["bare", "headed"])
def test_matrices_without_names(name):
    found = biocontrol.analyse_matrix(CASES / f"unnamed-matrices/raw/matrices/{name}.csv")
    assert found.summary["lambda"][0] == pytest.approx(1.267284, abs=1e-6)
    assert found.problems.empty


@pytest.mark.parametrize("seed", range(25))
def test_a_matrix_reads_the_same_in_each_layout(tmp_path, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 7))
    entries = (rng.random((n, n)) * 3).round(2) * (rng.random((n, n)) < 0.6)
    body = [[f"{x:g}" for x in row] for row in entries]
    names, numbers = [f"size {c}" for c in "abcdef"[:n]], list(range(1, n + 1))

    def beside(labels):
        return [[label, *row] for label, row in zip(labels, body, strict=True)]

    layouts = {
        "both": [["stage", *names], *beside(names)],
        "bare": body,
        "titled": [["Teasel"], [], *body],
        "header": [names, *body],
        "side": beside(names),
        "write.csv": [["", *(f"V{i}" for i in numbers)], *beside(numbers)],
        "write.table": [names, *beside(names)],
        "pandas": [list(range(n)), *body],
        "pandas with index": [["", *range(n)], *beside(range(n))],
        "ages": [["age", *numbers], *beside(numbers)],
    }
    for layout, rows in layouts.items():
        read_as = [of_text(tmp_path, "matrices", as_csv(rows, each)) for each in ",;\t"]
        # Each workbook is opened by a process of its own, so the seeds share the layouts out.
        if layout == list(layouts)[seed % len(layouts)] and layout != "write.table":
            indented = [[None, *row] for row in [[], *rows]]
            read_as.append(records("matrices", workbook(tmp_path, {"A": indented})))
        for found, problems in read_as:
            assert not errors(problems), (layout, problems)
            assert found[0].entries.tolist() == entries.tolist(), layout


def test_a_symmetric_matrix_is_not_taken_for_names(tmp_path):
    (matrix,), _ = of_text(tmp_path, "matrices", "0.5,0.2\n0.2,0.9\n")
    assert matrix.entries.tolist() == [[0.5, 0.2], [0.2, 0.9]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0,1.5,2\n0.5,0,0\n", "2 rows and 3 columns: the first row and column hold numbers"),
        ("0,1.5,2\n0.5,O,0\n0,0.4,0.8\n", "row 2, column 'stage 2', value 'O'"),
        ("0,1.5,2\n0.5,0,0\n0,NA,0.8\n", "row 3, column 'stage 2', value 'NA'"),
        ("stage,1,2\n1,0,2\n2,0.5,0\n3,0,0.4\n", "3 rows and 2 columns"),
        ("V2,V1\n2,0\n0,0.5\n", "out of order"),
        ("a,b,c\n0,1.5,2\n0.5,0,0\n", "2 rows and 3 columns"),
        ("stage,a,b\nb,0,2\na,0.5,0\n", "named as the columns are"),
        (",1.5,2\n0,0,0\n1,0.4,0.8\n", "named as the columns are"),
    ],
)
def test_a_faulty_matrix_is_not_read_in_another_layout(tmp_path, text, said):
    found, problems = of_text(tmp_path, "matrices", text)
    assert not found
    assert said in str(problems[0])


def test_a_data_frames_headings_are_never_entries():
    lost_its_first_row = pd.DataFrame([[0.5, 0, 0], [0, 0.4, 0.8]], columns=["0", "0.1", "2"])
    with pytest.raises(UserError, match="must be square"):
        biocontrol.analyse_matrix(lost_its_first_row)


def test_daily_eggs():
    with pytest.warns(biocontrol.InputWarning, match="taken to be female"):
        found = biocontrol.analyse_life_table(CASES / "daily-eggs/raw/cohorts/females.csv", QUICK)
    rows = found.summary.query("method == 'two_sex'").set_index("parameter")
    assert rows["estimate"]["R0"] == pytest.approx(37 / 3)
    eggs_by_age = {3: 7, 4: 14, 5: 14, 6: 2}
    r = rows["estimate"]["r"]
    assert sum(np.exp(-r * age) * eggs / 3 for age, eggs in eggs_by_age.items()) == pytest.approx(1)
    assert "taken to be female" in rows["note"]["R0"]
    assert found.charts


@pytest.mark.parametrize("seed", range(10))
def test_offspring_read_the_same_in_each_layout(tmp_path, seed):
    rng = np.random.default_rng(seed)
    lives = [rng.poisson(3, rng.integers(2, 9)).tolist() for _ in range(rng.integers(2, 8))]
    days = [(f"f{i}", age, n) for i, life in enumerate(lives) for age, n in enumerate(life)]
    across = [[f"f{i}", *life] for i, life in enumerate(lives)]
    layouts = [
        [["individual", "age", "offspring", "stage"], *([*day, "adult"] for day in days)],
        [["female", "age", "eggs"], *(days[i] for i in rng.permutation(len(days)))],
        [["Mother", "Day", "Nymphs"], *((who, age + 1, n) for who, age, n in days)],
        [["id", "age", "eggs", "sex"], *([*day, "F"] for day in days)],
        [["Daily eggs"], ["female", *range(1, 9)], *across],
        [["id", *(f"Day {n}" for n in range(8))], *across],
    ]
    expected = sorted([*life, *[0] * (max(map(len, lives)) - len(life))] for life in lives)
    for rows in layouts:
        (cohort,), _ = of_text(tmp_path, "cohorts", as_csv(rows))
        assert sorted(cohort.offspring.tolist()) == expected
        assert sorted(cohort.censuses_in_stage[:, -2]) == sorted(map(len, lives))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("female,age,eggs\n1,9,3\n1,10,4\n2,9,1\n2,10,0\n", "Ages count from birth"),
        ("female,1,2,3\nA,0,,4\n", "row 2, column '2'"),
        ("female,1,2\nA,0,1\nB,1,1\nTotal,1,2\n", "total or a mean"),
        ("female,1,2,4\nA,0,1,4\n", "with none left out"),
        ("female,1,2\nA,0,1,4\n", "This column has no age"),
        ("id,when,laid\n" + "1,1,0\n1,2,3\n1,3,4\n", "wide layout"),
    ],
)
def test_offspring_that_cannot_be_placed_are_refused(tmp_path, text, said):
    found, problems = of_text(tmp_path, "cohorts", text)
    assert not found
    assert said in str(errors(problems)[0])


def test_a_sheet_for_each_temperature():
    case = CASES / "sheet-per-temperature"
    found = biocontrol.analyse_experiment(
        case / "raw/lab/thermal/rearing.xlsx", "thermal", case / "config/config.yaml"
    )
    line = found.estimates.query("model == 'degree_day'").set_index(["subset", "parameter"])
    for stage, degree_days in {"Egg": 60, "Larva": 240}.items():
        assert line["estimate"][stage, "t_min"] == pytest.approx(10, rel=1e-4)
        assert 1 / line["estimate"][stage, "k"] == pytest.approx(degree_days, rel=1e-4)
    assert found.problems.empty


@pytest.mark.parametrize("seed", range(5))
def test_a_rearing_reads_the_same_in_each_layout(tmp_path, seed):
    rng = np.random.default_rng(seed)
    names = {12.5: "12,5 °C", 20: "T20", 27.125: "27.125", 30: "30 deg C"}
    days = {t: rng.integers(2, 40, (rng.integers(1, 5), 2)).tolist() for t in names}
    long = {
        t: [(stage, n) for row in rows for stage, n in zip(["Egg", "Larva"], row, strict=True)]
        for t, rows in days.items()
    }
    tidy = [["temperature", "stage", "days"], *([t, *row] for t in long for row in long[t])]
    wide = [["Temp", "Egg", "Larva"], *([t, *row] for t in days for row in days[t])]
    titled = {names[t]: [["Rearing"], ["Egg (days)", "larva"], *days[t]] for t in days}
    layouts = [
        ({"A": wide}, {"stage_columns": ["Egg", "Larva"]}),
        ({names[t]: [["stage", "days"], *long[t]] for t in long}, {"sheet_column": "temperature"}),
        (titled, BY_SHEET),
        (titled, {"files": {"x*": BY_SHEET}}),
    ]
    (expected,), _ = of_text(tmp_path, "lab/thermal", as_csv(tidy))
    for sheets, settings in layouts:
        (found,), problems = records("lab/thermal", workbook(tmp_path, sheets), **settings)
        assert not problems
        pd.testing.assert_frame_equal(*(pd.DataFrame(x.as_columns()) for x in (found, expected)))


@pytest.mark.parametrize(
    ("name", "rows", "said"),
    [
        ("Sheet1", [["Egg", "Larva"], [3, 9]], "does not give its temperature"),
        ("25", [["No", "Egg", "Larva"], [1, 3, 9], ["Mean", 3, 9]], "total or a mean"),
        ("50F", [["Egg", "Larva"], [3, 9]], "does not give its temperature"),
        ("20-25", [["Egg", "Larva"], [3, 9]], "does not give its temperature"),
        ("25", [["Egg", "Larvae"], [3, 9]], "names 'Larva'"),
        ("25", [["Egg", "Larva"], [0.3, 0.1]], "look like rates"),
        ("25", [["Egg", "Larva (h)"], [3, 90]], "not converted"),
        ("25", [["Egg", "Larva"], [3, "died"]], "row 2, column 'Larva', value 'died'"),
    ],
)
def test_a_doubtful_sheet_refuses_the_rearing(tmp_path, name, rows, said):
    path = workbook(tmp_path, {"15": [["Egg", "Larva"], [6, 20]], name: rows})
    found, problems = records("lab/thermal", path, **BY_SHEET)
    assert not found
    assert said in str(errors(problems)[0])


def test_no_sheet_is_passed_over_in_silence(tmp_path):
    sheets = {"15": [["Egg", "Larva"], [6, 20]], "20": [["Eggs", "Larvae"], [4, 9]]}
    _, problems = records("lab/thermal", workbook(tmp_path, sheets), **BY_SHEET)
    assert "[20]: This sheet was not read" in str(problems[0])


def test_sheets_can_name_any_inputs_column(tmp_path):
    visits = {"North": [["date", "aphids"], ["2024-07-01", 3]]}
    visits["South"] = [["date", "aphids"], ["2024-07-01", 5]]
    rows, problems = read("surveys", workbook(tmp_path, visits), sheet_column="site")
    assert (list(rows["site"]), list(rows["aphids"]), problems) == (["North", "South"], [3, 5], [])

    dated = {day: [["site", "aphids"], ["A", 3]] for day in ("2024-07-01", "8 July 2024")}
    rows, _ = read("surveys", workbook(tmp_path, dated), sheet_column="date")
    assert list(rows["date"]) == ["2024-07-01", "2024-07-08"]

    path = workbook(tmp_path, {"4 prey": [["eaten"], [3]], "N=16": [["eaten"], [9]]})
    (trials,), _ = records("lab/functional_response", path, sheet_column="density")
    assert list(trials.numbers["density"]) == [4, 16]
    _, problems = records("lab/functional_response", path, sheet_column="densty")
    assert "sheet_column names an unknown column 'densty'. Did you mean" in problems[0].message


@pytest.mark.parametrize(
    "headings", ["offered,eaten", "Prey density,No. killed", "Hosts offered,Parasitized", "N0,Ne"]
)
def test_the_usual_headings_of_a_feeding_trial(tmp_path, headings):
    path = CASES / "eaten/raw/lab/functional_response/trials.csv"
    text = path.read_text().replace("offered,eaten", headings)
    (trials,), problems = of_text(tmp_path, "lab/functional_response", text)
    expected = pd.read_csv(path).sort_values(["offered", "eaten"])
    assert list(trials.numbers["density"]) == list(expected["offered"])
    assert list(trials.numbers["attacked"]) == list(expected["eaten"])
    assert not problems


def test_the_usual_headings_of_other_trials(tmp_path):
    (choice,), _ = of_text(tmp_path, "lab/preference", "Arena,Stage,Offered,Eaten\n1,N1,10,4\n")
    assert (choice.numbers["available"], choice.numbers["attacked"]) == ([10], [4])
    (lives,), _ = of_text(tmp_path, "lab/lifespan", "Host density,Longevity\n5,12\n")
    assert (lives.numbers["density"], lives.numbers["days"]) == ([5], [12])
    for kind, text in {
        "functional_response": "offered,eaten (%)\n10,40\n",
        "lifespan": 'density,"Longevity, hours"\n5,120\n',
    }.items():
        assert not of_text(tmp_path, f"lab/{kind}", text)[0]


def test_a_fault_in_an_individual_keeps_its_code(tmp_path):
    _, problems = of_text(tmp_path, "cohorts", "id,egg,larva,adult,sex\n1,3,4,5,F\n2,3,,5,F\n")
    assert errors(problems)
    assert all(isinstance(each.code, str) for each in problems)
