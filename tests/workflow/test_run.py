import hashlib
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from pyarrow import parquet

from helpers import ROOT, all_tables, analysed, run, survey_csv, table, values, write


def test_the_workflow_gives_the_librarys_numbers(finished_example):
    results = analysed(finished_example)
    summary = table(finished_example, "field/summary")
    assert summary["status"].tolist() == ["ok"] * 6
    for row in summary.to_dict("records"):
        result = results[row["site"], row["season"]]
        for name in ("r0", "gamma_peak", "r_cad", "yield_gain_percent"):
            assert row[name] == pytest.approx(values(result)[name])
            assert row[f"{name}_low"] == pytest.approx(result.control.estimates[name].low)


def test_the_tables_agree_with_each_other(finished_example):
    summary, daily, means = (
        table(finished_example, f"field/{name}") for name in ("summary", "daily", "means")
    )
    assert daily["density_with"].tolist() == pytest.approx(
        daily["density_without"] * daily["gamma"]
    )
    peaks = daily.groupby(["season", "site"])["density_without"].max()
    assert peaks.tolist() == pytest.approx(summary["peak_density"], rel=0.002)
    r0 = means[means["parameter"] == "r0"]
    assert r0["sd"].tolist() == pytest.approx(
        [*summary.groupby("season")["r0"].std(), summary["r0"].std()]
    )
    as_csv = pd.read_csv(finished_example / "results/field/summary.csv")
    assert as_csv["r_cad"].tolist() == pytest.approx(summary["r_cad"])
    schema = parquet.read_schema(finished_example / "results/field/summary.parquet")
    assert schema.field("r0").metadata[b"unit"] == b"1/day"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cohorts", "matrices"])
def test_a_study_of_one_other_kind_runs_without_a_bad_file(tmp_path, kind):
    shutil.copytree(ROOT / "raw" / kind, tmp_path / "raw" / kind)
    assert run(write(tmp_path, {f"raw/{kind}/bad.csv": "name,age\nx,y\n"})).returncode == 1
    folder = {"cohorts": "life_tables", "matrices": "matrix"}[kind]
    assert len(table(tmp_path, f"{folder}/summary")) > 0
    assert "bad.csv" in (tmp_path / "results/report/index.html").read_text()


def test_provenance(finished_example):
    provenance = json.loads((finished_example / "results/provenance.json").read_text())
    sites = hashlib.sha256((finished_example / "raw/sites.csv").read_bytes()).hexdigest()
    assert provenance["inputs"]["raw/sites.csv"] == sites
    assert provenance["config"]["field"]["thresholds"]["injury_level"] == 674
    assert provenance["versions"]["pandas"] == pd.__version__


@pytest.mark.slow
def test_odd_sites_get_a_status_and_never_stop_the_others(tmp_path):
    rows = survey_csv(["fine", "bad"]) + survey_csv(["young"], visits=3).partition("\n")[2]
    rows += "bad,2024-07-05,7,2.7,0\nempty,2024-07-05,1,0,0\n"
    done = run(write(tmp_path, {"raw/surveys/a.csv": rows, "raw/surveys/b.pdf": "?"}))
    assert done.returncode == 1
    summary = table(tmp_path, "field/summary").set_index("site")
    assert summary["status"].to_dict() == {
        "bad": "invalid",
        "empty": "no_aphids",
        "fine": "ok",
        "young": "too_few_dates",
    }
    assert summary["gamma_peak"].notna().tolist() == [False, False, True, False]
    assert "b.pdf was refused" in summary.loc["fine", "note"]
    assert pd.read_csv(tmp_path / "results/problems.csv")["value"].dropna().tolist() == [2.7]
    assert "index.html" in done.stdout
    assert run(tmp_path).returncode == 1  # also when everything is reused


@pytest.mark.slow
def test_a_study_whose_only_file_is_refused_still_gets_a_report(tmp_path):
    assert run(write(tmp_path, {"raw/surveys/a.csv": "name,age\nx,1\n"})).returncode == 1
    assert "no column for site" in (tmp_path / "results/report/index.html").read_text()


@pytest.mark.slow
def test_plain_snakemake_and_a_wheel_give_the_same_tables(tmp_path, finished_example):
    study = tmp_path / "étude 1"
    for name in ("raw", "config"):
        shutil.copytree(ROOT / name, study / name)
    snakemake = [sys.executable, "-m", "snakemake", "--cores", "2", "--directory", study]
    subprocess.run(snakemake, cwd=ROOT, check=True, capture_output=True)
    assert all_tables(study) == all_tables(finished_example)

    # By way of the source archive, which must hold all that the wheel needs.
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    installed = tmp_path / "paquets installés"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(installed)
    # Another BLAS kernel would round differently.
    blas = {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_")}
    for arguments in (["init", "démo", "--example"], ["run", "démo"]):
        done = subprocess.run(
            [sys.executable, "-m", "biocontrol", *arguments],
            cwd=tmp_path,
            env=blas | {"PYTHONPATH": installed, "PATH": "/usr/bin:/bin", "HOME": tmp_path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
    assert list(installed.rglob("cli.*.pyc")), "the wheel's copy was the one that ran"
    assert all_tables(tmp_path / "démo") == all_tables(finished_example)
