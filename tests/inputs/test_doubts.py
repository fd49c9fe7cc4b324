"""Counts that may have been pooled or doubled get a serious warning, and ordinary ones do not."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

from helpers import FIXTURES, checked, errors, survey_csv, write

DOUBTS = {"pooled_groups", "copied_sheet", "far_year"}


def serious(sites):
    return {
        key: [note.code for note in site.notes if note.rank == "serious"]
        for key, site in sites.items()
    }


def read_frames(folder, config="", **frames):
    files = {f"raw/surveys/{name}.csv": rows.to_csv(index=False) for name, rows in frames.items()}
    return checked(write(folder, files | {"config/config.yaml": config}))


def survey(**options):
    return pd.read_csv(io.StringIO(survey_csv(**options)))


def test_pooled_treatments_are_named_and_the_advice_parts_them(tmp_path):
    study = shutil.copytree(FIXTURES / "doubts/treatments-pooled", tmp_path / "study")
    sites, (problem,) = checked(study)
    assert serious(sites) == {(site, 2023): ["pooled_groups"] for site in ("Brook", "Mill")}
    assert "columns.site: [site, treatment]" in problem.message
    config = "inputs: {surveys: {columns: {aphids: [Rp, Sa], site: [site, treatment]}}}"
    sites, problems = checked(write(study, {"config/config.yaml": config}))
    rows = pd.read_csv(study / "raw/surveys/counts.csv").eval("density = (Sa + Rp) / tillers")
    means = rows.groupby(["site", "treatment", "date"])["density"].mean()
    peaks = [site.records.survey.density.max() for site in sites.values()]
    assert peaks == pytest.approx(means.groupby(["site", "treatment"]).max().tolist())
    assert problems == []


def test_a_copy_with_other_dates_is_named_until_a_sheet_is_chosen(tmp_path):
    study = shutil.copytree(FIXTURES / "doubts/copied-sheet", tmp_path / "study")
    sites, problems = checked(study)
    assert serious(sites)["A", 2023] == serious(sites)["D", 2024] == ["copied_sheet"]
    assert serious(sites)["A", 1905] == ["copied_sheet", "far_year"]
    assert {"copied_sheet", "far_year"} <= {problem.code for problem in problems}
    config = "inputs: {surveys: {sheet: for wasps}}"
    sites, problems = checked(write(study, {"config/config.yaml": config}))
    total = sum(site.records.survey.aphids.sum() for site in sites.values())
    assert (len(sites), total, problems) == (4, 665, [])


def test_ordinary_columns_and_years_raise_no_doubt(tmp_path):
    rng = np.random.default_rng(0)
    rows = survey()
    rows = rows.assign(
        side=np.where(rows["plant"] <= 3, "north", "south"),
        crowded=rows["aphids"] > rows["aphids"].median(),
        winged=rng.binomial(rows["aphids"], 0.1),
    )
    _, problems = read_frames(tmp_path, a=rows, b=survey(year=2023), c=survey(sites="C", year=2004))
    assert not DOUBTS & {problem.code for problem in problems}


def test_a_pasted_visit_can_be_kept(tmp_path):
    twice = pd.concat([survey(), survey()])
    assert "inputs.surveys.keep_repeats" in errors(read_frames(tmp_path, a=twice)[1])[0].message
    sites, problems = read_frames(tmp_path, "inputs: {surveys: {keep_repeats: true}}", a=twice)
    assert (set(sites["A", 2024].records.survey.plants), errors(problems)) == ({12}, [])
