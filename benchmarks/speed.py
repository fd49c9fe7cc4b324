"""Time the workflow beside a plain R script, on the same simulated study.

Usage: python benchmarks/speed.py [--sites 1000] [--large 10000] [--rounds 3]
Needs Rscript with MASS (Debian: r-base-core r-cran-mass), and Chromium for the page timing.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from biocontrol.pipeline.locations import PACKAGE

BIOCONTROL = [sys.executable, "-m", "biocontrol"]
R = "R, without validation, intervals or report"
NO_PROJECTION = "projection: {enabled: false}\n"
MID_SEASON = "as_of: 2021-07-25"
VARIANTS = {
    "Cold, `intervals: false`": NO_PROJECTION + "field: {intervals: false}",
    "Cold, all in mid-season": NO_PROJECTION + MID_SEASON,
    "Cold, with projection": "",
    "Cold, in mid-season, with projection and release plans": MID_SEASON,
}


def rule_usage(study):
    """Each rule's seconds and megabytes, over all its jobs."""
    for path in sorted((study / "results/.cache/benchmarks").glob("*.tsv")):
        jobs = pd.read_csv(path, sep="\t", names=["seconds", "megabytes"])
        yield path.stem, jobs["seconds"].sum(), jobs["megabytes"].max()


def timed(*command):
    """Seconds, and the megabytes of the largest process."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def run(study, config=NO_PROJECTION, cold=False):
    (study / "config").mkdir(exist_ok=True)
    (study / "config/config.yaml").write_text(config)
    if cold:
        shutil.rmtree(study / "results", ignore_errors=True)
    began = time.time()
    seconds, megabytes = timed(*BIOCONTROL, "run", study, "--cores", 2)
    # The workers are children of a fork server, so only their own records show their memory.
    if (study / "results/.cache/benchmarks").stat().st_mtime > began:
        megabytes = max(megabytes, *(each for *_, each in rule_usage(study)))
    return seconds, megabytes


def edit_one_site(study):
    survey = study / "raw/surveys/2021.csv"
    site, date, *_ = survey.read_text().splitlines()[500].split(",")
    with survey.open("a") as file:
        file.write(f"{site},{date},9,1,12\n")


def seconds_to_open(page):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        tab = browser.new_page()
        start = time.perf_counter()
        tab.goto(page.as_uri())
        tab.wait_for_selector("figure .tools")
        return time.perf_counter() - start


def measure(study, sites, rounds, more=()):
    """Print a row for each step, and give the cold run's usage by rule."""
    answers, usage = study / "r.csv", []
    timed(*BIOCONTROL, "simulate", study, "--sites", sites, "--seed", 1)

    def cold():
        measured = run(study, cold=True)
        usage[:] = rule_usage(study)
        return measured

    steps = {
        R: lambda: timed("Rscript", Path(__file__).with_name("pma.R"), study, answers),
        **{name: partial(run, study, VARIANTS[name], cold=True) for name in more},
        "Cold": cold,
        "Nothing changed": lambda: run(study),
        "One site edited": lambda: edit_one_site(study) or run(study),
    }
    # The steps take turns, so that a slow spell of the machine does not fall on one of them.
    measured = [[step() for step in steps.values()] for _ in range(rounds)]
    medians = dict(zip(steps, np.median(measured, axis=0), strict=True))
    for name, (seconds, megabytes) in medians.items():
        share = seconds / medians[R][0]
        print(
            f"| {sites:,} | {name} | {seconds:.1f} | {share:.3f} | {megabytes:,.0f} |", flush=True
        )
    return usage


def agreement(study):
    ours = pd.read_parquet(study / "results/field/summary.parquet")
    theirs = pd.read_csv(study / "r.csv")
    return (
        "Median ratio to R's answers: peak "
        f"{(ours.peak_density / theirs.peak_density).median():.3f}, "
        f"1 − γ(t*) {((1 - ours.gamma_peak) / (1 - theirs.gamma_peak)).median():.3f}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=1000)
    parser.add_argument("--large", type=int, default=10_000, help="0 skips the large study")
    parser.add_argument("--rounds", type=int, default=3, help="the large study has one")
    arguments = parser.parse_args()
    compileall.compile_dir(PACKAGE, quiet=1)  # as pip does, unless the install is editable
    print(
        "| Site-seasons | Run | Seconds | ÷ R | Largest process (MB) |",
        "| --- " * 5 + "|",
        sep="\n",
    )
    with tempfile.TemporaryDirectory() as folder:
        study, large = Path(folder, "study"), Path(folder, "large")
        usage = measure(study, arguments.sites, arguments.rounds, VARIANTS)
        if arguments.large:
            usage, study = measure(large, arguments.large, 1), large
        opening = seconds_to_open(study / "results/report/index.html")
        print("", agreement(study), f"The first page opens in {opening:.1f} s.", "", sep="\n")
        print("| Rule | Cold (s) | One site edited (s) | Memory (MB) |\n| --- | --- | --- | --- |")
        edited = {rule: seconds for rule, seconds, _ in rule_usage(study)}
        for rule, seconds, megabytes in usage:
            print(f"| `{rule}` | {seconds:.0f} | {edited.get(rule, 0):.1f} | {megabytes:,.0f} |")


if __name__ == "__main__":
    main()
