"""One cause gives one message, and `check` finds what would stop a run."""

import io
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import biocontrol
from biocontrol.cli import main
from biocontrol.core.problem_groups import by_cause
from biocontrol.core.problems import Problem, in_reading_order, load_problems, save_problems
from biocontrol.study_report.whole import _problems
from helpers import ROOT, checked, survey_csv, weather_csv, write

SITES = [f"Field {letter}" for letter in "ABCDEFGH"]
SURVEY = survey_csv(SITES)
BAD_DATES = SURVEY.replace("2024-07-", "wk")


@pytest.fixture
def check(tmp_path, capsys):
    def run_check(files, *flags):
        try:
            code = main(["check", str(write(tmp_path, files)), *flags])
        except SystemExit as stop:
            code = stop.code
        printed = capsys.readouterr()
        return code, printed.out + printed.err

    return run_check


def messages(printed):
    return [line for line in printed.splitlines() if line.startswith(("error", "warning"))]


def test_checks_across_rows_name_the_users_heading(check):
    survey = "Field,date,aphids\nNorth,2024-07-01,1\nNorth,2024-07-08,3\nnorth,2024-07-15,2\n"
    _, printed = check({"raw/surveys/a.csv": survey})
    assert "column 'Field', value 'north'" in printed
    assert "column 'site'" not in printed


def test_a_date_format_gives_one_message(check):
    code, printed = check({"raw/surveys/a.csv": BAD_DATES})
    assert (code, len(messages(printed))) == (1, 1)
    assert "384 times (rows 2, 3, 4, 5, 6, …; values 'wk01', 'wk05'" in printed
    assert check({}, "--all")[1].count("error: ") == 384


def test_rows_beyond_the_listing_are_counted(check):
    _, printed = check({"raw/surveys/a.csv": "site,date,aphids\n" + "A,2024-07-01,x\n" * 1500})
    assert len(messages(printed)) == 1
    assert "1,500 times" in printed


def test_one_fault_in_many_files_gives_one_message(check):
    files = {f"raw/surveys/{s}.csv": survey_csv([s]).replace("2024-07-", "wk") for s in SITES}
    _, printed = check(files)
    assert len(messages(printed)) == 1
    assert "384 times (8 files: raw/surveys/Field A.csv, " in printed


def test_messages_that_differ_by_an_individual_are_one(check):
    rows = "".join(f"{i},{age},adult,\n" for i in range(300) for age in (0, 1))
    _, printed = check({"raw/cohorts/a.csv": "id,age,stage,sex\n" + rows})
    assert len(messages(printed)) == 1
    assert "300 times" in printed


def test_different_causes_stay_apart(check):
    rows = "A,2024-07-01,x,0\nA,2024-07-01,-1,0\nA,2024-07-01,1,x\nA,soon,1,0\nA,2024-07-01,1.5,0\n"
    _, printed = check({"raw/surveys/a.csv": "site,date,aphids,mummies\n" + rows})
    assert len(messages(printed)) == 5
    assert "times" not in printed


@pytest.mark.parametrize(
    ("files", "cause", "others"),
    [
        (
            {
                "raw/surveys/a.csv": SURVEY.replace("aphids", "bugs"),
                "raw/sites.csv": "site,station\n" + "".join(f"{s},none\n" for s in SITES),
                "raw/emergence/e.csv": "site,collected,emerged,outcome\nField A,2024-07-05,,none\n",
            },
            "raw/surveys/a.csv: It has no column for aphids",
            9,
        ),
        (
            {"raw/surveys/a.csv": SURVEY, "raw/weather/w.csv": "when,heat\n1,2\n"},
            "raw/weather/w.csv: It has no column",
            8,
        ),
        (
            {"raw/surveys/a.csv": SURVEY + "North, upper,2024-07-01,1,5,2\n"},
            "more cells than there are headings",
            1,
        ),
    ],
)
def test_knock_on_problems_are_counted_under_their_cause(check, files, cause, others):
    _, printed = check(files)
    (only,) = messages(printed)
    assert cause in only
    assert f"probably causes {others} other" in printed


def test_a_gap_in_the_weather_gives_one_message(check):
    weather = weather_csv(end="2024-07-10")
    _, printed = check({"raw/surveys/a.csv": SURVEY, "raw/weather/w.csv": weather})
    assert len(messages(printed)) == 1
    assert "8 times" in printed


@pytest.mark.parametrize("seed", range(20))
def test_grouping_loses_no_problem(seed):
    rng = np.random.default_rng(seed)
    codes = ["unknown_site", "no_weather", "shifted_row", "not_a_date", "repeated_plants", ""]
    problems = {
        Problem(
            f"raw/{rng.choice(['surveys', 'weather'])}/{rng.integers(3)}.csv",
            f"Wording {rng.integers(5)}.",
            str(rng.choice(["error", "warning"])),
            int(rng.integers(6)) or None,
            [None, "a", "b"][rng.integers(3)],
            code=str(rng.choice(codes)),
        )
        for _ in range(rng.integers(1, 150))
    }
    groups = by_cause(problems)
    assert sum(group.count + group.knock_ons for group in groups) == len(problems)
    assert all(len({each.severity for each in group.problems}) == 1 for group in groups)


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    """1,500 bad counts, a shifted row, and a refused weather file that loses eight sites."""
    files = {
        "raw/surveys/a.csv": SURVEY,
        "raw/surveys/b.csv": "site,date,aphids\n" + "É,2024-07-01,=x\n" * 1500,
        "raw/surveys/c.csv": "site,date,aphids\nNorth, upper,2024-07-01,1\n",
        "raw/weather/w.csv": "when,heat\n1,2\n",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("biocontrol.inputs.sheets.limits.LISTED_ROWS", 1000)
        return in_reading_order(checked(write(tmp_path_factory.mktemp("study"), files))[1])


def test_grouping_goes_by_codes_and_not_by_wording(problems):
    reworded = [replace(each, message="Wrong.") for each in problems]
    for groups in map(by_cause, (problems, reworded)):
        assert [(group.first.code, group.count, group.knock_ons) for group in groups] == [
            ("not_a_number", 1500, 0),
            ("shifted_row", 1, 2),
            ("no_column", 1, 8),
        ]


def test_problems_come_back_whole_from_their_file(problems, tmp_path):
    save_problems(tmp_path / "problems.csv", problems)
    assert load_problems(tmp_path / "problems.csv") == problems
    stored = pd.read_csv(tmp_path / "problems.csv")
    assert (stored.columns[-1], stored["value"].eq("'=x").sum()) == ("code", 1000)


def test_problems_of_an_earlier_release_are_read_and_grouped(tmp_path):
    rows = [f"a.csv,{row},date,x,error,Bad {row % 5}.\n" for row in range(2, 12)]
    write(tmp_path, {"old.csv": "file,row,column,value,severity,message\n" + "".join(rows)})
    stored = load_problems(tmp_path / "old.csv")
    assert stored[0] == Problem("a.csv", "Bad 2.", "error", 2, "date", "x")
    assert [group.count for group in by_cause(stored)] == [2] * 5


def test_joined_messages_name_what_each_is_about(check):
    _, printed = check({"raw/cohorts/a.csv": "id,egg,adult,p,q,r,s\n1,2,3,4,5,6,7\n"})
    assert "4 times (about 'p', 'q', 'r', 's')" in printed


def test_the_report_and_the_warning_group_too():
    problems = [Problem("a.csv", "Bad.", "error", row, "date", "x") for row in range(2, 300)]
    ((*_, times, advice),) = list(_problems(problems))[1].rows
    assert times.text == "298"
    assert "rows 2, 3, 4" in advice.detail

    frame = pd.read_csv(io.StringIO(survey_csv()), dtype=str)
    frame.loc[frame["site"] == "B", "aphids"] = "lots"
    with pytest.warns(biocontrol.InputWarning, match=r"48 times \(rows 48, 49") as caught:
        biocontrol.analyse_field(frame, config={"field": {"intervals": False}})
    assert str(caught[0].message).count("not a number") == 1


THERMAL = "temperature,days\n20,6\n20,7\n"
COHORT = "id,age,stage\n1,0,egg\n1,1,adult\n"


@pytest.mark.parametrize(
    ("files", "config", "reasons"),
    [
        ({}, "from_experiments: {lifespan: cages}", ["has no such file"]),
        (
            {"raw/lab/thermal/t.csv": THERMAL + "20,x\n"},
            "from_experiments: {mummy_development: t}",
            ["value 'x'", "which was refused"],
        ),
        (
            {"raw/lab/thermal/t.csv": THERMAL, "raw/cohorts/c.csv": COHORT},
            "from_experiments: {mummy_development: t, sting_development: {experiment: t, stage: z}}"
            "\nfield: {predators: {A: {cohort: c}, B: {cohort: d}}}",
            ["mummy_development: 't'", "sting_development: 't'", "no prey", "not in raw/cohorts"],
        ),
    ],
)
def test_check_gives_every_reason_that_a_run_would_stop(check, files, config, reasons):
    code, printed = check({"raw/surveys/a.csv": SURVEY, "config/config.yaml": config, **files})
    assert code == 2
    assert [reason for reason in reasons if reason not in printed] == []


def test_check_tries_the_estimates_in_the_models(check, tmp_path):
    shutil.copytree(ROOT / "raw/lab/host_development", tmp_path / "raw/lab/host_development")
    config = "from_experiments: {generation_days: simulated}\n"
    assert check({"config/config.yaml": config})[0] == 0
    config += "field: {sting: {fertile_days: 50, generation_days: 60}}"
    code, printed = check({"config/config.yaml": config})
    assert code == 2
    assert "fertile_days must be less than generation_days" in printed


def test_field_files_without_a_survey_would_stop_a_run(check):
    code, printed = check({"raw/sites.csv": "site,station\nA,W\n"})
    assert code == 2
    assert "nothing to analyse" in printed


@pytest.mark.parametrize(
    ("config", "keys"),
    [
        ("field: {thresholds: {economic_threshold: 674}}", []),
        ("field: {thresholds: {injury_level: 20}}\nsites: {A: {field: {survival: 1}}}", ["field"]),
        ("sites: {A: {field: {thresholds: {economic_threshold: 700}}}}", ["sites.A.field"]),
    ],
)
def test_a_threshold_above_the_injury_level(check, config, keys):
    code, printed = check({"raw/surveys/a.csv": survey_csv(), "config/config.yaml": config})
    warned = [line.split("'")[1] for line in messages(printed) if "above the injury" in line]
    assert (code, warned) == (0, [f"{key}.thresholds.economic_threshold" for key in keys])
