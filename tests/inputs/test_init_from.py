"""`init --from`, on simulated files and on the real ones."""

import contextlib
import json
import os
import pty
import re
import subprocess
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from new_studies import answer, config_of, copies, questions, started, understood

from biocontrol import analyse_experiment, analyse_matrix
from biocontrol.cli import main
from biocontrol.config import study_config
from biocontrol.inputs.folders import files_under
from helpers import ROOT, command, errors, real_file, survey_csv, weather_csv, write

TRIAL = "Time,Variety,Rep,Total_aphids_seen\n" + "".join(
    f"{week},{variety},{rep},{week * rep}\n"
    for week in range(1, 6)
    for variety in ("Early", "Late")
    for rep in (1, 2)
)


def guess_warnings(problems):
    return [problem.message for problem in problems if problem.code == "open_guesses"]


TEMPLATES = sorted((ROOT / "templates").rglob("*.csv"))


@pytest.mark.parametrize("template", TEMPLATES, ids=lambda path: path.stem)
def test_each_template_is_known_by_its_columns_alone(tmp_path, template):
    # These columns are also a cohort's, so the folder's name has to decide.
    name = "host development/x.csv" if template.stem == "host_development" else "x.csv"
    study, code = started(tmp_path, {name: template.read_bytes()})
    kind = template.relative_to(ROOT / "templates").with_suffix("").as_posix()
    assert copies(study) == [f"{kind.replace('dissections', 'surveys')}/x.csv"]
    assert questions(study) == ["duration_unit"] * (template.stem == "functional_response")
    assert code == len(questions(study))


def test_a_question_refuses_its_file_and_a_guess_warns_until_confirmed(tmp_path, capsys):
    study, code = started(tmp_path, {"trial.csv": TRIAL, "plain.csv": survey_csv()})
    assert (code, questions(study)) == (1, ["plants"])
    assert "Guess: columns.site is 'Variety', 'Rep'" in capsys.readouterr().out
    assert "#   treatments: [Variety]\n#   blocks: [Rep]" in config_of(study)
    assert not study_config(study).design.columns

    assert main(["check", str(study)]) == 1
    said = capsys.readouterr().out
    assert "How many plants" in said
    assert "On which date" not in said
    assert "2 of 2 site-seasons" in said

    answer(study, plants=10)
    rows, problems = understood(study, "surveys/trial.csv")
    assert (rows["aphids"].sum(), rows["plants"].sum(), rows["site"].nunique()) == (90, 200, 4)
    assert (rows["date"].min(), rows["date"].max()) == ("week 1", "week 5")
    assert "columns.aphids (Total_aphids_seen)" in guess_warnings(problems)[0]
    assert understood(study, "surveys/plain.csv")[1] == []

    write(study, {"config/config.yaml": re.sub(r"(?m)^ +guessed:.*\n", "", config_of(study))})
    assert understood(study, "surveys/trial.csv")[1] == []


@pytest.mark.parametrize(("ages", "finished"), [([5], None), ([120], 120), ([800, 5], 800)])
def test_a_season_is_finished_when_its_last_visit_is_months_old(tmp_path, ages, finished):
    def ago(days):
        return date.today() - timedelta(days)

    rows = "".join(f"A,{ago(age)},7\n" for age in ages)
    study, _ = started(tmp_path, {"counts.csv": "site,date,aphids\n" + rows})
    assert study_config(study).field.finished_through == (finished and ago(finished).year)


def test_a_trial_that_is_dated_later_is_finished_only_if_it_is_old(tmp_path):
    study, _ = started(tmp_path, {"trial.csv": TRIAL})
    this_year = date.today().year
    assert this_year - 2 <= study_config(study).field.finished_through < this_year


@pytest.mark.parametrize(
    ("headings", "proposed"),
    [
        ("Height_In,Notes", ("Height_In",)),
        ("Trap height,Crop height (cm)", ("Crop height (cm)",)),
        ("Ht1,Ht2", ("Ht1", "Ht2")),
        ("Weight,Light", None),
    ],
)
def test_the_crops_height_is_proposed(tmp_path, headings, proposed):
    rows = "".join(f"A,2024-07-0{day},7,{day}.5,1{day}\n" for day in (1, 4, 8))
    study, _ = started(tmp_path, {"counts.csv": f"site,date,aphids,{headings}\n{rows}"})
    assert study_config(study).inputs.surveys.columns.get("crop_height") == proposed


def in_a_terminal(folder, files, replies):
    given = write(folder / "given", files)
    ours, theirs = pty.openpty()
    arguments = command("init", folder / "study", "--from", *(given / name for name in files))
    with subprocess.Popen(arguments, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.write(ours, replies.encode())
        try:
            code = process.wait(120)
        finally:
            process.kill()
    os.close(theirs)
    said = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
        while chunk := terminal.read(4096):
            said += chunk
    return folder / "study", code, said.decode()


def test_a_terminal_asks_and_asks_again_after_a_bad_answer(tmp_path):
    replies = [
        *("n", "y"),  # not weeks, but days
        "y",
        *("0", "10"),
        *("n", "Varety", "Variety"),
        *("surveys?", ""),  # the second file's kind
    ]
    files = {"trial.csv": TRIAL, "prices.csv": "item,maker\nnet,Smith\n"}
    study, code, said = in_a_terminal(tmp_path, files, "\n".join(replies) + "\n")
    assert (code, questions(study)) == (1, []), said
    assert "Did you mean 'Variety'?" in said
    rows, problems = understood(study)
    assert (rows["date"].max(), rows["plants"].sum()) == ("day 5", 200)
    assert (set(rows["site"]), problems) == ({"Early", "Late"}, [])


def test_a_terminal_takes_a_kind_and_leaves_the_rest_open_when_input_ends(tmp_path):
    files = {"x.csv": "a,b\n5,1\n10,4\n20,6\n"}
    study, code, said = in_a_terminal(tmp_path, files, "n\nfunctional_response\na\n\x04")
    assert (code, questions(study)) == (1, ["attacked"]), said
    answer(study, attacked="b")
    assert understood(study)[0]["attacked"].sum() == 11


@pytest.mark.parametrize(
    ("content", "key", "value", "column", "first"),
    [
        (
            "site,date,plants,aphids\nA,03/04/2024,5,1\nA,05/04/2024,5,2\n",
            "date_order",
            "dmy",
            "date",
            "2024-04-03",
        ),
        (
            "site,date,plants,aphids_a,aphids_b\nA,2024-06-01,5,1,2\n",
            "aphids",
            "aphids_b",
            "aphids",
            2,
        ),
        ("site,date,plants,Aphids,aphids\nA,2024-06-01,5,1,2\n", "aphids", "Aphids", "aphids", 1),
        ("site,week,plants,aphids\nA,23,5,1\n", "season", 2024, "date", "2024-06-06"),
        (
            "site,year,week,plants,aphids\nA,2024,1,5,1\nA,2024,2,5,1\n",
            "start",
            "2024-06-01",
            "date",
            "2024-06-08",
        ),
        ("time,temp\n2024-06-01 01:00,41\n2024-06-01 02:00,42\n", "unit", "F", "temperature", 5),
        ("offered,attacked,Time\n5,1,24\n10,3,24\n", "duration_unit", "hours", "duration", 24),
    ],
)
def test_what_a_file_cannot_tell_is_asked(tmp_path, content, key, value, column, first):
    study, _ = started(tmp_path, {"x.csv": content})
    assert questions(study) == [key]
    rows, problems = understood(study)
    assert rows.empty
    assert f"{key}: " in errors(problems)[0].message
    answer(study, **{key: value})
    rows, problems = understood(study)
    assert (rows[column][0], errors(problems)) == (first, [])


def test_plots_within_a_site_are_not_pooled(tmp_path):
    rows = [f"F,2024-06-{d},{t},Ann,5,{d}" for d in (14, 21) for t in ("sprayed", "control")]
    study, _ = started(
        tmp_path, {"x.csv": "\n".join(["site,date,Treatment,Observer,plants,aphids", *rows])}
    )
    assert set(understood(study)[0]["site"]) == {"F / sprayed", "F / control"}


def test_one_files_year_does_not_spread_to_a_later_file(tmp_path):
    content = "site,week,plants,Tot_aphids\nA,23,5,1\n"
    study, _ = started(tmp_path, {"x.csv": content})
    answer(study, season=2023)
    write(study, {"raw/surveys/next.csv": content})
    assert "no column for date" in errors(understood(study, "surveys/next.csv")[1])[0].message


def test_a_workbooks_sheets_go_to_their_own_kinds(tmp_path):
    sheets = {
        "Read me": "About\nSimulated",
        "Counts": survey_csv(["A"]),
        "Met": weather_csv(end="2024-06-22"),
    }
    study, _ = started(tmp_path, workbook(tmp_path, sheets))
    assert [len(understood(study, name)[0]) for name in copies(study)] == [48, 49]
    assert copies(study) == ["surveys/book.xlsx", "weather/book.xlsx"]


def test_odd_names_and_headings_stay_text(tmp_path):
    rng = np.random.default_rng(0)
    pieces = [*"#:*[]{}'\"\\&!|>@`é ", "\u2028", "\x85", ": ", " #", "null", "007"]
    files, totals = {}, []
    for number in range(12):
        name, heading = ("".join(rng.choice(pieces, 4)) for _ in range(2))
        row = {"site": "A", "date": "2024-06-01", "plants": 5, f"my aphids {heading}.": number}
        files[f"{name}{number}.csv"] = pd.DataFrame([row]).to_csv(index=False)
        totals.append(number)
    study, code = started(tmp_path, files)
    read = [understood(study, name) for name in copies(study)]
    assert (code, sorted(rows["aphids"][0] for rows, _ in read)) == (0, totals)
    assert all(len(guess_warnings(problems)) == 1 for _, problems in read)


def test_no_file_is_lost_to_another_of_its_name(tmp_path):
    files = {
        "a/counts.csv": survey_csv(["A"]),
        "b/Counts.csv": survey_csv(["B"]),
        "c/counts.csv": survey_csv(["A"]),
        "c/README.csv": survey_csv(["C"]),
    }
    study, _ = started(tmp_path, files)
    kept = [(study / "raw" / name).read_text() for name in copies(study)]
    assert sorted(kept) == sorted(set(files.values()))
    assert {name: (tmp_path / "given" / name).read_text() for name in files} == files


@pytest.mark.parametrize(
    "content",
    [
        "item,maker\nnet,Smith\nvial,Jones\n",
        "Some notes about the season.\n",
        "",
        b"\x00\x01\x02\xff" * 50,
    ],
)
def test_a_file_without_data_is_left_out(tmp_path, capsys, content):
    study, code = started(tmp_path, {"odd.csv": content, "counts.csv": survey_csv()})
    assert (code, copies(study)) == (1, ["surveys/counts.csv"])
    assert re.search(r"Left out: .*odd.csv", capsys.readouterr().out)


def test_nothing_is_written_over_a_study_or_without_a_usable_file(tmp_path):
    write(tmp_path, {"old/config/config.yaml": "seed: 3\n", "x.csv": survey_csv(), "y.csv": "a\n"})
    for study, file in [("old", "x.csv"), ("new", "y.csv"), ("new", "absent.csv")]:
        with pytest.raises(SystemExit, match="2"):
            main(["init", str(tmp_path / study), "--from", str(tmp_path / file)])
    assert (config_of(tmp_path / "old"), copies(tmp_path / "old")) == ("seed: 3\n", [])
    assert not (tmp_path / "new").exists()


VISITS = [("2024-06-13", 4), ("2024-06-20", 21), ("2024-06-27", 60)]


def rows_of(headings, *forms):
    return "\n".join([headings, *(form.format(*visit) for visit in VISITS for form in forms)])


@pytest.mark.parametrize(
    ("content", "answers", "totals"),
    [
        (
            rows_of(
                "site,date,plants,taxon,count",
                "A,{},5,Myzus persicae,{}",
                "A,{},5,Aphidius,7",
                "A,{},5,Aphid mummy,1",
            ),
            {},
            {"aphids": 85, "mummies": 3, "plants": 15},
        ),
        (rows_of("site,date,n,Mean,SE", "A,{},10,{}.5,0.2"), {}, {"density": 86.5, "plants": 30}),
        (rows_of("site,date,plants,density,Tot_aphids", "A,{},5,30,{}"), {}, {"aphids": 85}),
        (
            rows_of("site,date,plant,aphids", "A,{},1,{}", *(f"A,{{}},{n}," for n in range(2, 7))),
            {"blank": 0},
            {"aphids": 85, "plants": 18},
        ),
        (
            "site,year,day,plants,aphids\nA,2023,0,5,1\nA,2023,7,5,2\nA,2024,0,5,4\n",
            {"2023": "2023-06-05", "2024": "2024-06-13"},
            {"aphids": 7},
        ),
    ],
    ids=["taxa", "means", "crop density", "blanks", "starts"],
)
def test_other_survey_layouts(tmp_path, content, answers, totals):
    study, _ = started(tmp_path, {"x.csv": content})
    assert (copies(study), questions(study)) == (["surveys/x.csv"], list(answers))
    answer(study, **answers)
    rows, problems = understood(study)
    assert (rows[list(totals)].sum().to_dict(), errors(problems)) == (totals, [])


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("female,age,eggs\n1,0,0\n1,1,4\n2,0,0\n2,1,6\n", "cohorts"),
        ("0,1.5,2\n0.5,0,0\n0,0.4,0.8\n", "matrices"),
        (rows_of("site,date,species,count", "A,{},Harmonia,{}"), "enemies"),
    ],
)
def test_a_kind_that_is_only_likely_is_marked_as_a_guess(tmp_path, content, kind):
    study, _ = started(tmp_path, {"x.csv": content})
    rows, problems = understood(study)
    assert (copies(study), rows.empty) == ([f"{kind}/x.csv"], False)
    assert "the kind of file" in guess_warnings(problems)[0]


def workbook(folder, sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.replace('"', "").splitlines():
            sheet.append(line.split(","))
    book.save(folder / "book.xlsx")
    return {"book.xlsx": (folder / "book.xlsx").read_bytes()}


@pytest.mark.parametrize(
    ("names", "content", "column", "values"),
    [
        (["North", "South"], rows_of("date,plants,aphids", "{},5,{}"), "site", {"North", "South"}),
        (["15 °C", "25 °C"], "Egg,Larva\n4,12\n5,13", "temperature", {15, 25}),
    ],
)
def test_sheets_names_give_the_column_that_is_lacking(tmp_path, names, content, column, values):
    study, _ = started(tmp_path, workbook(tmp_path, dict.fromkeys(names, content)))
    rows, problems = understood(study)
    assert set(rows[column]) == values
    assert f"sheet_column ({column})" in guess_warnings(problems)[0]


def test_simulated_cages_with_a_column_for_each_plant_and_form_run_through_new_year(tmp_path):
    days = ["2021-11-29", "2021-12-13", "2021-12-27", "2022-01-10", "2022-01-24"]
    lines = ["cage,label,date,plant1_red,plant1_green,plant2_red,plant2_green"]
    lines += [f"{cage},tag {cage},{day},1,2,{n},4" for cage in "AB" for n, day in enumerate(days)]
    study, _ = started(tmp_path, {"cages.csv": "\n".join(lines)})
    settings = study_config(study).inputs.surveys
    assert settings.plant_columns == ("plant*_red", "plant*_green")
    assert (settings.columns["site"], settings.season_start) == (("cage",), "11-01")
    rows, _ = understood(study)
    assert set(rows["season"]) == {2021}
    assert rows["aphids"].tolist() == [count for n in range(5) for count in (3, n + 4)] * 2


def test_simulated_sweeps_with_forms_dissections_and_cycles(tmp_path):
    headings = "Field,Date,Cycle,SweepCount,Nymphs,Adults,GrPara,RedPara,GrUnpara,RedUnpara"
    lines = [f"A,2024-07-{day},{day // 10},30,{day},5,1,2,10,20" for day in (11, 15, 21, 25)]
    study, _ = started(tmp_path, {"sweeps.csv": "\n".join([headings, *lines])})
    assert "columns.cycle" in study_config(study).inputs.surveys.guessed
    rows, _ = understood(study)
    assert rows["cycle"].tolist() == ["1", "1", "2", "2"]
    totals = {"aphids": 72 + 20, "plants": 120, "parasitised": 12, "dissected": 132}
    assert rows[list(totals)].sum().to_dict() == totals


def test_times_in_utc_raise_the_question_of_the_time_zone(tmp_path):
    weather = weather_csv(end="2024-06-23").replace("time,temperature", "time (UTC),temp (°C)")
    study, code = started(tmp_path, {"w.csv": weather})
    assert (code, questions(study)) == (1, ["timezone"])


def test_a_numbered_treatment_is_a_lifespans_density_and_blanks_are_reported(tmp_path):
    study, _ = started(tmp_path, {"x.csv": "Treatment,Longevity\n5,3\n5,\n20,9\n20,11\n"})
    rows, problems = understood(study)
    assert rows["density"].tolist() == [5, 5, 20, 20]
    assert [problem.code for problem in problems] == ["open_guesses", "blank_values"]


def test_estimated_counts_of_offspring_are_rounded(tmp_path):
    study, _ = started(tmp_path, {"x.csv": "density,offspring\n10,20.4\n20,30.6\n40,35\n"})
    assert understood(study)[0]["offspring"].tolist() == [20, 31, 35]


def real_study(folder, name, **answers):
    study = folder / "study"
    main(["init", str(study), "--from", str(real_file(name))])
    assert sorted(questions(study)) == sorted(answers)
    assert copies(study)[0].startswith(name.partition("/")[0])
    answer(study, **answers)
    if not name.startswith("weather"):  # weather alone is nothing to analyse
        assert main(["check", str(study)]) == 0
    return study


@pytest.mark.parametrize(
    ("name", "answers", "sites", "totals"),
    [
        (
            "triticale-2018.txt",
            {"season": 2018, "plants": 50},
            12,
            {"aphids": 1760, "mummies": 298, "plants": 138 * 50},
        ),
        ("cotton-2004.csv", {"plants": 20}, 27, {"plants": 189 * 20}),
        ("pea-aphid-cages.csv", {}, 16, {"season": 2021 * 821 * 16}),
        (
            "alfalfa-2011-2014.csv",
            {},
            30,
            {"aphids": 246_177, "plants": 176_234, "dissected": 40_576, "parasitised": 7763},
        ),
    ],
)
def test_real_surveys(tmp_path, name, answers, sites, totals):
    rows, _ = understood(real_study(tmp_path, f"surveys/{name}", **answers))
    assert len(rows.dropna(subset="aphids").groupby(["site", "season"], observed=True)) == sites
    assert rows[list(totals)].sum().to_dict() == totals


@pytest.mark.parametrize(
    ("name", "answers", "month", "mean"),
    [
        ("eccc-daily-marieville-2012.csv", {}, "2012-07", 21.63),
        ("eccc-hourly-vancouver-2023-07.csv", {}, "2023-07", 18.95),
        ("noaa-daily-minneapolis.csv", {}, "2012-07", 26.76),
        ("open-meteo-minnesota-2023.csv", {"timezone": "UTC"}, "2023-07", 21.58),
        ("nasa-power-daily.csv", {}, "2020-07", 24.26),
        ("hobo-logger-2016.csv", {}, "2016-07", 30.28),
    ],
)
def test_real_weather(tmp_path, name, answers, month, mean):
    rows, problems = understood(real_study(tmp_path, f"weather/{name}", **answers))
    assert errors(problems) == []
    # The known means are of the readings, and these of hours drawn through them.
    assert rows["temperature"][rows["time"].str.startswith(month)].mean() == pytest.approx(
        mean, abs=0.2
    )


@pytest.mark.parametrize(
    ("name", "answers", "options", "known"),
    [
        ("aphelinus-lifespan", {}, {}, [18.19, 25.11, -1.494]),
        ("tribolium-density", {}, {"resamples": 10}, [2.706158, 0.003798897, 1.990887]),
        ("reedfrog-functional-response", {}, {"likelihood": "binomial"}, [0.5259, 0.01660]),
        (
            "anagyrus-functional-response",
            {"duration_unit": "hours"},
            {},
            np.exp([-3.684785, 1.390194]),
        ),
        ("tecia-development", {}, {}, [0.10600, 34.36276, 9.40120]),
    ],
)
@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_real_experiments(tmp_path, name, answers, options, known):
    study = real_study(tmp_path, f"lab/{name}.csv", **answers)
    (path,) = files_under(study / "raw")
    config = study_config(study).model_dump(exclude_unset=True)
    config["lab"] = config.get("lab", {}) | options
    found = analyse_experiment(path, path.parent.name, config).estimates
    for value in known:
        assert np.isclose(found["estimate"].astype(float), value, rtol=1e-3).any()


@pytest.mark.parametrize("name", ["teasel", "whale", "loggerhead"])
def test_real_matrices(tmp_path, name):
    (path,) = files_under(real_study(tmp_path, f"matrices/{name}.csv") / "raw")
    known = json.loads(real_file(f"matrices/{name}.popbio.json").read_text())
    assert analyse_matrix(path).summary["lambda"][0] == pytest.approx(known["lambda"])


def test_real_cohort(tmp_path):
    rows, _ = understood(real_study(tmp_path, "cohorts/potato-tuberworm.csv"))
    assert rows["individual"].nunique() == 20
