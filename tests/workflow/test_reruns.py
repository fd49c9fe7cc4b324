"""A re-run equals a fresh run, and redoes as little as it can."""

import os
import shutil

import numpy as np
import pytest

from biocontrol.pipeline import digests
from helpers import all_tables, redone, run, survey_csv, table, weather_csv, write

STEPS = ("mummification", "gamma", "fit", "control")
AHEAD = {"prior": 1, "outlook": 2}  # every outlook may depend on any site
CONFIG = "sites_per_batch: 2\nprojection: {enabled: false}\n"
SURVEY, WEATHER = "raw/surveys/a.csv", "raw/weather/w.csv"


def rows_only(text):
    return text.partition("\n")[2]


def append(study, name, text):
    with (study / name).open("a") as file:
        file.write(text)


@pytest.fixture
def study(tmp_path):
    files = {SURVEY: survey_csv("ABDE"), WEATHER: weather_csv(), "config/config.yaml": CONFIG}
    folder = write(tmp_path / "study", files)
    assert redone(run(folder)) == {"validate": 1} | dict.fromkeys(STEPS, 2) | AHEAD
    return folder


def test_which_rules_run_as_data_arrive(study):
    assert "every result was reused" in run(study).stdout

    append(study, SURVEY, "A,2024-08-02,1,3,0\n")
    assert redone(run(study)) == {"validate": 1} | dict.fromkeys(STEPS, 1) | AHEAD
    report = (study / "results/report/index.html").read_text()
    assert "1 site-season changed, and 3 did not" in report
    assert "visits 8 → 9" in report

    header, *rows = (study / SURVEY).read_text().splitlines()
    write(study, {SURVEY: "\r\n".join([header, *rows[::-1]]).replace(",", ";").encode("utf-16")})
    assert redone(run(study)) == {"validate": 1}

    write(study, {"raw/surveys/b.csv": survey_csv("A", 2025)})
    append(study, WEATHER, rows_only(weather_csv("2025-06-20", "2025-08-10")))
    assert redone(run(study)) == {"validate": 1} | dict.fromkeys([*STEPS, *AHEAD], 1)
    assert len(list((study / "results/.cache/fit").iterdir())) == 3


def test_which_rules_run_as_settings_change(study):
    write(study, {"config/config.yaml": CONFIG + "field: {thresholds: {economic_threshold: 5}}"})
    assert redone(run(study)) == {"control": 2} | AHEAD
    assert table(study, "field/summary")["above_threshold_with"].all()

    write(study, {"raw/sites.csv": "site,threshold_end\nA,2024-07-20\n"})
    assert redone(run(study)) == {"validate": 1, "control": 1} | AHEAD

    append(study, "config/config.yaml", "\nsites: {A: {field: {survival: 0.5}}}")
    assert redone(run(study)) == {"gamma": 1, "fit": 1, "control": 1} | AHEAD


def test_a_model_parameter_redoes_only_the_models(study):
    write(study, {"config/config.yaml": "sites_per_batch: 2"})
    assert redone(run(study)) == {"projection": 2, "outlook": 2, "preference": 1, "scenario": 1}
    write(study, {"config/config.yaml": "sites_per_batch: 2\nprojection: {coupled: {lifespan: 5}}"})
    assert redone(run(study)) == {"projection": 2, "outlook": 2, "scenario": 1}
    write(study, {"config/config.yaml": CONFIG})
    assert redone(run(study)) == {"outlook": 2}  # it holds the release plans
    assert not (study / "results/projection").exists()


def test_deleted_and_edited_outputs_come_back(study):
    before, results = all_tables(study), study / "results"
    page = next((results / "report/sites").iterdir())
    page.unlink()
    assert redone(run(study)) == {}
    assert page.exists()
    (results / "field/summary.csv").write_text("edited by hand")
    shutil.rmtree(results / ".cache/validated")
    assert redone(run(study)) == {"validate": 1}
    assert all_tables(study) == before


def test_a_failed_run_leaves_no_stale_table_and_a_dry_run_changes_nothing(study):
    before = all_tables(study)
    append(study, SURVEY, "A,2024-08-02,1,3,0\n")
    assert "Report:" not in run(study, "--", "--dry-run").stdout
    assert all_tables(study) == before
    write(study, {"config/config.yaml": "feild: {}"})
    assert (run(study).returncode, all_tables(study)) == (2, {})


def test_changed_code_or_an_upgrade_renames_the_steps_that_use_it(monkeypatch):
    def names():
        digests.code_digest.cache_clear()
        return np.array([digests.code_digest(step) for step in STEPS])

    before, original = names(), digests._source_digest
    with monkeypatch.context() as patch:
        patch.setattr(
            digests,
            "_source_digest",
            lambda path: original(path) + "x" * (path.name == "negative_binomial.py"),
        )
        assert (names() != before).tolist() == [False, False, True, False]
    with monkeypatch.context() as patch:
        patch.setitem(digests.versions(), "numpy", "99")
        assert (names() != before).all()
    assert (names() == before).all()


def test_a_site_does_not_depend_on_its_neighbours_batches_or_cores(tmp_path):
    alone = write(tmp_path / "alone", {SURVEY: survey_csv("B"), WEATHER: weather_csv()})
    among = write(
        tmp_path / "among",
        {
            SURVEY: survey_csv("ABDE"),
            WEATHER: weather_csv(),
            "config/config.yaml": "sites_per_batch: 2",
        },
    )
    run(alone, "--cores", 1)
    run(among)
    for name in ("field/summary", "field/daily", "projection/summary", "projection/daily"):
        assert table(among, name).query("site == 'B'").to_csv(index=False) == table(
            alone, name
        ).to_csv(index=False)


def test_random_edits_always_equal_a_fresh_run(study, tmp_path):
    rng = np.random.default_rng(0)

    def rewrite(change):
        header, *rows = (study / SURVEY).read_text().splitlines()
        write(study, {SURVEY: "\n".join([header, *change(rows), ""])})

    def recount(rows):
        row = rng.integers(len(rows))
        rows[row] = rows[row][:-1] + ("8" if rows[row].endswith("9") else "9")
        return rows

    def back_date():
        rewrite(recount)
        os.utime(study / SURVEY, (1e9, 1e9))

    edits = [
        lambda: write(study, {"raw/surveys/more.csv": survey_csv("XY")}),
        lambda: rewrite(recount),
        back_date,
        lambda: (study / WEATHER).unlink(),
        lambda: rewrite(lambda rows: [row for row in rows if not row.startswith('"D"')]),
        lambda: write(
            study, {"config/config.yaml": f"{CONFIG}seed: 7\nfield: {{method: published}}"}
        ),
    ]
    for number in rng.permutation(len(edits)):
        before = all_tables(study)
        edits[number]()
        fresh = shutil.copytree(
            study, tmp_path / str(number), ignore=shutil.ignore_patterns("results")
        )
        assert run(study).returncode == run(fresh).returncode == 0
        assert before != all_tables(study) == all_tables(fresh)
