"""The workflow as a Snakemake user meets it."""

import re
import resource
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from biocontrol.branches import SCHEMAS
from helpers import ROOT, all_tables, command, run, survey_csv, table, write

SMALL = {"raw/surveys/{a}.csv": survey_csv(), "config/config.yaml": "projection: {enabled: false}"}


def snakemake(study, *arguments):
    words = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2", "--directory", study]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def planned(study, *arguments):
    return set(
        re.findall(
            r"^(?:local)?(?:rule|checkpoint) (\w+):", snakemake(study, *arguments, "-n"), re.M
        )
    )


@pytest.fixture
def example(tmp_path):
    for name in ("raw", "config"):
        shutil.copytree(ROOT / name, tmp_path / name)
    return tmp_path


@pytest.mark.slow
def test_until_stops_there_and_a_table_is_built_without_the_report(tmp_path):
    results = write(tmp_path, SMALL) / "results"
    snakemake(tmp_path, "--until", "gamma")
    gamma = pd.read_parquet(next(results.glob(".cache/gamma/*/gamma.parquet")))
    assert gamma[["site", "method"]].to_numpy().tolist() == [["A", "hazard"], ["B", "hazard"]]
    assert not (results / ".cache/fit").exists()

    summary = "results/field/summary.parquet"
    assert planned(tmp_path, summary) == {"fit", "control", "impact", "field_tables", "publish"}
    snakemake(tmp_path, summary)
    assert table(tmp_path, "field/summary")["status"].tolist() == ["ok", "ok"]
    assert not (results / "report").exists()
    assert planned(tmp_path, summary, "--forcerun", "control") == {
        "control",
        "field_tables",
        "publish",
    }

    write(tmp_path, {"config/config.yaml": SMALL["config/config.yaml"] + "\nseed: 1"})
    snakemake(tmp_path, "--until", "gamma")
    assert (results / "OUT_OF_DATE.txt").exists()

    # Snakemake alone would take the table for current, since it exists.
    write(tmp_path, {"raw/surveys/{a}.csv": survey_csv("ABC")})
    snakemake(tmp_path, summary)
    assert table(tmp_path, "field/summary")["site"].tolist() == ["A", "B", "C"]


@pytest.mark.slow
def test_a_users_own_profile_needs_no_conda(tmp_path):
    write(tmp_path, SMALL | {"mine/config.yaml": "scheduler: greedy"})
    snakemake(
        tmp_path, "results/validated/surveys.parquet", "--workflow-profile", tmp_path / "mine"
    )
    assert set(table(tmp_path, "validated/surveys")["site"]) == {"A", "B"}


def test_every_table_is_a_target(example):
    targets = [f"results/{schema.path}.parquet" for schema in SCHEMAS]
    targets += [f"results/{schema.path}.csv" for schema in SCHEMAS if schema.summary]
    rules = planned(example, *targets, "--config", "design={treatments: [Water]}")
    assert ("backtest" in rules, "report" in rules) == (True, False)


def test_the_manual_shows_the_rule_graph_of_a_fresh_study(example):
    graph = snakemake(example, "--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    chain = ["validate", "mummification", "gamma", "fit", "projection", "pages", "report"]
    assert edges >= {(chain[i], chain[i + 1]) for i in range(6)}
    drawn = (ROOT / "docs/rules.svg").read_text()
    assert set(re.findall(r">(\w+)</text>", drawn)) == set(names.values()), "run: make graph"


@pytest.mark.slow
def test_a_failed_report_costs_no_table(tmp_path, monkeypatch):
    write(tmp_path, SMALL | {"broken/vl_convert.py": "import os\nos.abort()"})
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "broken"), prepend=":")
    done = run(tmp_path)
    assert (done.returncode, "every table is whole" in done.stderr) == (2, True)
    assert len(table(tmp_path, "field/summary")) == 2
    assert (tmp_path / "results/summary.xlsx").exists()


@pytest.mark.slow
def test_the_example_runs_in_four_gigabytes_of_address_space(example, finished_example):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4_000_000 * 1024,) * 2)

    done = subprocess.run(command("run", example), preexec_fn=limit, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all_tables(example) == all_tables(finished_example)
