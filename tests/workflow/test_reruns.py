"""A re-run equals a fresh run, and redoes as little as it can."""

import os
import shutil

import numpy as np
import pytest

from biocontrol.config import Config
from biocontrol.core.digests import digest
from biocontrol.inputs.field.season_check import CheckedSite
from biocontrol.pipeline import digests
from biocontrol.pipeline.reading import cut_into_shards
from helpers import (
    all_tables,
    redone,
    redone_before_the_outlook,
    run,
    survey_csv,
    table,
    weather_csv,
    write,
)

STEPS = ("mummification", "gamma", "fit", "control", "impact")
CONFIG = "sites_per_batch: 1\nprojection: {enabled: false}\n"
SURVEY, WEATHER = "raw/surveys/a.csv", "raw/weather/w.csv"


def rows_only(text):
    return text.partition("\n")[2]


def append(study, name, text):
    with (study / name).open("a") as file:
        file.write(text)


def site_pages(study):
    return {page.name: page.read_bytes() for page in study.glob("results/report/sites/*")}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    files = {SURVEY: survey_csv("ABDE"), WEATHER: weather_csv(), "config/config.yaml": CONFIG}
    folder = write(tmp_path_factory.mktemp("finished"), files)
    assert redone_before_the_outlook(folder) == {"validate": 1} | dict.fromkeys(STEPS, 4)
    return folder


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def test_only_an_edited_shard_is_analysed_again(study):
    os.utime(study / SURVEY)
    assert "every result was reused" in run(study).stdout

    append(study, SURVEY, "A,2024-08-02,1,3,0\n")
    assert redone_before_the_outlook(study) == {"validate": 1} | dict.fromkeys(STEPS, 1)
    report = (study / "results/report/changes.html").read_text()
    assert "1 site-season changed, and 3 did not" in report
    assert "visits 8 → 9" in report


@pytest.mark.slow
def test_which_rules_run_as_data_arrive(study):
    header, *rows = (study / SURVEY).read_text().splitlines()
    write(study, {SURVEY: "\r\n".join([header, *rows[::-1]]).replace(",", ";").encode("utf-16")})
    assert redone(run(study)) == {"validate": 1}

    write(study, {"raw/surveys/b.csv": survey_csv("A", 2025)})
    append(study, WEATHER, rows_only(weather_csv("2025-06-20", "2025-08-10")))
    new_season = {"validate": 1} | dict.fromkeys(STEPS, 1)
    # The four sites of the year before are now known to be over, which changes their verdicts.
    assert redone_before_the_outlook(study) == new_season | {"control": 5, "impact": 5}


@pytest.mark.slow
def test_which_rules_run_as_settings_change(study):
    write(study, {"config/config.yaml": CONFIG + "field: {thresholds: {economic_threshold: 5}}"})
    assert redone_before_the_outlook(study) == {"control": 4, "impact": 4}
    assert table(study, "field/summary")["above_threshold_with"].all()

    append(study, "config/config.yaml", "\nlabels: {pest: thrips}")
    assert redone(run(study)) == {}
    assert "thrips" in next(iter(site_pages(study).values())).decode()

    write(study, {"raw/sites.csv": "site,threshold_end\nA,2024-07-20\n"})
    assert redone_before_the_outlook(study) == {"validate": 1, "control": 1, "impact": 1}

    append(study, "config/config.yaml", "\nsites: {A: {field: {survival: 0.5}}}")
    assert redone_before_the_outlook(study) == {"gamma": 1, "fit": 1, "control": 1, "impact": 1}


@pytest.mark.slow
def test_a_season_that_is_declared_over_loses_its_outlook_and_plan_except_as_of_a_day(tmp_path):
    def looked_ahead(config, *flags):
        write(tmp_path, {SURVEY: survey_csv("A", visits=4), "config/config.yaml": config})
        done = run(tmp_path, *flags)
        assert done.returncode == 0
        return {
            bool(table(tmp_path, "field/summary")["in_progress"].any()),
            not table(tmp_path, "outlook/summary").empty,
            "A" in set(table(tmp_path, "release/summary")["site"]),
            "next visit" in done.stdout + done.stderr,
        }

    config = "field: {finished_through: %d}"
    assert looked_ahead(config % 2023) == {True}
    assert looked_ahead(config % 2024) == {False}
    assert looked_ahead(config % 2024, "--as-of", "2024-07-30") == {True}


@pytest.mark.slow
def test_a_model_parameter_redoes_only_the_models(study):
    for config in ("", "projection: {coupled: {lifespan: 5}}"):
        write(study, {"config/config.yaml": f"sites_per_batch: 1\n{config}"})
        assert redone_before_the_outlook(study) == {"projection": 4, "scenario": 1}
    write(study, {"config/config.yaml": CONFIG})
    assert redone_before_the_outlook(study) == {}
    assert not (study / "results/projection").exists()


@pytest.mark.slow
def test_an_edit_that_keeps_a_pages_length_and_date_is_undone(study):
    page = study / "results/report/index.html"
    original, dated = page.read_bytes(), page.stat()
    page.write_bytes(original.replace(b"Sites", b"Mites"))
    os.utime(page, (dated.st_atime, dated.st_mtime))
    assert page.read_bytes() != original
    write(study, {"results/report/sites/mine.pdf": "printed"})
    assert redone(run(study)) == {}
    assert (study / "results/saved-from-report/sites/mine.pdf").read_text() == "printed"
    assert page.read_bytes() == original


@pytest.mark.slow
def test_deleted_and_damaged_files_come_back(study):
    before, results = all_tables(study), study / "results"
    (results / "field/summary.csv").write_text("edited by hand")
    (results / "summary.xlsx").unlink()
    shutil.rmtree(next(results.glob(".cache/seasons/*")))
    shutil.rmtree(next(results.glob(".cache/field_tables/*")))
    kept = next(results.glob(".cache/control/*/field/summary.parquet"))
    kept.write_bytes(kept.read_bytes()[:400] + bytes(2000) + kept.read_bytes()[2400:])
    assert redone(run(study)) == {"control": 1}
    assert all_tables(study) == before
    assert (results / "summary.xlsx").exists()


@pytest.mark.slow
@pytest.mark.parametrize("flags", [(), ("--", "--forcerun", "gamma")])
def test_a_run_killed_while_publishing_is_finished(study, flags):
    """Every analysis is in the cache, some tables are missing, and the rest are not vouched for."""
    before = all_tables(study)
    shutil.rmtree(study / "results/field")
    (study / "results/.cache/published.json").unlink()
    assert run(study, *flags).returncode == 0
    assert all_tables(study) == before
    assert (study / "results/report/index.html").exists()


@pytest.mark.slow
def test_results_dated_in_the_future_are_still_replaced(study):
    for path in (study / "results").rglob("*"):
        os.utime(path, (4e9, 4e9))
    os.utime(write(study, {SURVEY: survey_csv("AB")}) / SURVEY, (4e9, 4e9))
    assert run(study).returncode == 0
    assert table(study, "field/summary")["site"].tolist() == ["A", "B"]


@pytest.mark.slow
def test_a_config_typo_keeps_the_results_and_says_that_they_are_out_of_date(study):
    before, notice = all_tables(study), study / "results/OUT_OF_DATE.txt"
    write(study, {"config/config.yaml": "feild: {}"})
    done = run(study)
    assert (done.returncode, all_tables(study)) == (2, before)
    assert "out of date" in done.stderr
    assert "Did you mean 'field'" in notice.read_text()
    write(study, {"config/config.yaml": CONFIG})
    assert "every result was reused" in run(study).stdout
    assert not notice.exists()


@pytest.mark.slow
def test_a_dry_run_changes_nothing(study):
    before = all_tables(study)
    append(study, SURVEY, "A,2024-08-02,1,3,0\n")
    done = run(study, "--", "--dry-run")
    assert ("rule gamma" in done.stdout + done.stderr, "Report:" in done.stdout) == (True, False)
    assert all_tables(study) == before


def test_a_new_site_disturbs_only_the_shards_beside_it():
    def shards(numbers):
        sites = [CheckedSite(f"F{number}", 2024, None) for number in numbers]
        return {tuple(site.site for site in shard) for shard in cut_into_shards(sites, 100)}

    every = shards(range(3000))
    assert max(map(len, every)) <= 100
    assert 30 < len(every) < 100
    disturbed = [len(every - shards(np.delete(range(3000), new))) for new in range(0, 3000, 50)]
    assert np.mean(disturbed) < 1.5


def test_a_step_cannot_read_a_setting_that_its_rule_leaves_out():
    own = {"A": {"field": {"survival": 0.5}}, "B": {"field": {"draws": 99}}}
    seen = Config(sites=own).limited_to(["field.survival"], ["A", "B"])
    assert [seen.for_site(site).field.survival for site in "ABC"] == [0.5, 1, 1]
    for block, key in ((seen, "seed"), (seen.field, "draws"), (seen.for_site("A").field, "draws")):
        with pytest.raises(AttributeError, match=key):
            getattr(block, key)
    unseen = Config(seed=3, field={"draws": 99}, sites={"A": own["A"]})
    assert unseen.limited_to(["field.survival"], ["A", "B"]).values() == seen.values()
    assert unseen.limited_to(["field.survival"], ["B"]).values() != seen.values()


def test_a_regrowth_keeps_its_own_settings_where_they_equal_the_studys():
    own = {"A": {"field": {"survival": 0.8}}, "A, cycle 2": {"field": {"survival": 1}}}
    names = ["A, cycle 1", "A, cycle 2"]
    seen = Config(sites=own).limited_to(["field.survival"], names)
    assert [seen.for_site(name).field.survival for name in names] == [0.8, 1]


def test_the_order_of_file_patterns_is_part_of_a_jobs_name():
    patterns = [("*.csv", {"date_order": "dmy"}), ("2013.csv", {"date_order": "mdy"})]
    configs = (
        Config(inputs={"surveys": {"files": dict(each)}}) for each in (patterns, patterns[::-1])
    )
    assert len({digest(each.limited_to(["inputs.surveys"]).values()) for each in configs}) == 2


def test_any_change_of_code_or_of_a_version_changes_the_digest(monkeypatch, tmp_path):
    package = shutil.copytree(digests.PACKAGE / "stats", tmp_path / "package")
    monkeypatch.setattr(digests, "code_digest", digests.code_digest.__wrapped__)
    monkeypatch.setattr(digests, "PACKAGE", package)
    seen = [digests.code_digest()]
    write(package, {"__pycache__/new.pyc": "compiled"})
    assert digests.code_digest() == seen[0]
    for change in ({"deep/helper.py": "X = 1"}, {"deep/helper.py": "X = 2"}, {"page.html": ""}):
        write(package, change)
        seen.append(digests.code_digest())
    monkeypatch.setitem(digests.versions(), "numpy", "99")
    assert len({*seen, digests.code_digest()}) == 5


@pytest.mark.slow
def test_no_table_depends_on_the_shards_the_cores_or_a_sites_neighbours(tmp_path):
    files = {
        SURVEY: survey_csv("ABDE") + rows_only(survey_csv("CF", visits=4)),
        WEATHER: weather_csv(),
    }
    alone = write(tmp_path / "alone", files | {SURVEY: survey_csv("B")})
    among = write(tmp_path / "among", files)
    apart = write(tmp_path / "apart", files | {"config/config.yaml": "sites_per_batch: 2"})
    run(alone), run(among, "--cores", 1), run(apart)
    assert [len(list(each.glob("results/.cache/gamma/*"))) > 2 for each in (among, apart)] == [
        False,
        True,
    ]
    assert len(table(apart, "outlook/summary")) >= 2
    assert all_tables(among) == all_tables(apart)
    assert site_pages(among) == site_pages(apart)
    for name in ("field/summary", "field/daily", "projection/summary", "projection/daily"):
        assert table(among, name).query("site == 'B'").to_csv(index=False) == table(
            alone, name
        ).to_csv(index=False)


@pytest.mark.slow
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
        assert site_pages(study) == site_pages(fresh) != {}
