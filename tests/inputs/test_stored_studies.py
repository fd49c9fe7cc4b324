"""Stored studies are read as the releases read them, whatever else their files hold."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from read_stored import understood
from test_promises import RELEASES, Release

from biocontrol.inputs.field.emergence import EMERGENCE
from biocontrol.inputs.field.enemies import ENEMIES
from biocontrol.inputs.field.events import EVENTS
from biocontrol.inputs.field.sites import SITES
from biocontrol.inputs.field.sprays import SPRAYS
from biocontrol.inputs.field.survey_layouts import SURVEYS
from biocontrol.inputs.sheets.headings import spelling
from helpers import FIXTURES, ROOT, checked, survey_csv, write

FIRST = RELEASES[0]
# The first release read these rightly, and the second did not.
STORED = sorted((FIXTURES / "stored").iterdir())
SURVEY_CASES = ["underscore-dates", "blank-is-zero", "start-per-season", "means-only"]
SURVEY_CASES += ["row-per-taxon", "joined-rows"]


def survey(**options):
    return pd.read_csv(io.StringIO(survey_csv(**options)))


def second_release_studies(folder):
    """Loose headings that do mean what we take them for."""
    rows = survey()
    unnumbered = rows.drop(columns="plant")
    visits = rows.groupby(["site", "date"], as_index=False)["aphids"]
    frames = {
        "pests": rows.rename(columns={"aphids": "Pests"}),
        "hosts-in-traps": unnumbered.rename(columns={"aphids": "hosts"}).assign(traps=4),
        "sweeps": unnumbered.assign(sweeps=10),
        "traps": visits.sum().assign(traps=6),
        "density": visits.mean().rename(columns={"aphids": "density"}).assign(n=6),
        "cycle": rows.assign(Cycle=np.where(rows["date"] < "2024-07-15", 1, 2)),
        "reared": rows.assign(reared=20, parasitized=rows["plant"]),
        "dissected": rows.assign(dissected=20, parasitised=rows["plant"]),
    }
    studies = [
        write(folder / name, {"raw/surveys/a.csv": frame.to_csv(index=False)})
        for name, frame in frames.items()
    ]
    log = {"raw/surveys/a.csv": survey_csv(), "raw/events/e.csv": "date,event\n2024-07-15,Mown\n"}
    cases = [FIXTURES / "cases" / name for name in SURVEY_CASES]
    return [*studies, write(folder / "events", log), *cases]


@pytest.mark.parametrize("commit", RELEASES)
def test_studies_have_the_rows_that_a_release_gave(commit, tmp_path):
    plain = write(tmp_path / "plain", {"raw/surveys/a.csv": survey_csv()})
    studies = [plain, *(STORED if commit == FIRST else second_release_studies(tmp_path))]
    (tmp_path / "source").mkdir()
    script = ROOT / "tests/read_stored.py"
    released = json.loads(Release(commit, tmp_path / "source").python(script, *studies).stdout)
    for study in studies:
        old = released[str(study)]
        assert old["sites"], study.name
        assert all(old["sites"].values()), study.name
        assert old["errors"] == [], study.name
        assert understood(study) == old, study.name


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("cycle-crop", "inputs.surveys.columns: {cycle: 'Cycle'}"),
        ("sweeps-blank", "inputs.surveys.columns: {plants: 'sweeps'}"),
        ("dissected-yesno", "{dissected: 'dissected', parasitised: 'parasitised'}"),
        ("sheets-planting", "inputs.surveys.sheet: ['counts', 'stand']"),
        ("events-dir", "inputs.events.harvests"),
        ("abundance-classes", "inputs.surveys.keep_repeats"),
    ],
)
def test_what_is_unused_is_listed_with_its_setting(name, line):
    (problem,) = checked(FIXTURES / "stored" / name)[1]
    assert problem.severity == "warning"
    assert line in problem.message


@pytest.mark.parametrize(
    ("name", "config", "sites"),
    [
        ("events-dir", "events: {harvests: [hail], ignore: [irrigation]}", 3),
        ("abundance-classes", "surveys: {keep_repeats: true}", 2),
        ("cycle-crop", "surveys: {columns: {cycle: []}}", 2),
    ],
)
def test_the_setting_settles_it(tmp_path, name, config, sites):
    stored = FIXTURES / "stored" / name
    files = {str(path.relative_to(stored)): path.read_bytes() for path in stored.rglob("*.csv")}
    found, problems = checked(
        write(tmp_path, files | {"config/config.yaml": f"inputs:\n {config}"})
    )
    assert (len(found), problems) == (sites, [])


def unrelated_headings():
    """Every heading that we know, but those that the first release would read in a survey."""
    released = (FIXTURES / "first-survey-headings.txt").read_text(encoding="utf-8").split()
    kinds = SURVEYS, EMERGENCE, ENEMIES, SPRAYS, EVENTS, SITES
    words = {
        word
        for kind in kinds
        for name, others in (*kind.columns.items(), *((name, "") for name in kind.named_only))
        for word in (name, *others.split())
    }
    return sorted(word for word in words if spelling(word) not in released)


def unrelated_values(rng, heading, rows):
    choices = [
        rng.integers(0, 40, rows),
        rng.random(rows).round(2),
        rng.choice(["yes", "no", "early", ""], rows),
        np.full(rows, 4),
        np.where(rng.random(rows) < 0.8, None, 10),
    ]
    if spelling(heading) in SURVEYS.synonyms["parasitised"]:
        choices = choices[1:3]  # whole numbers, beside a number dissected, are dissections
    return choices[rng.integers(len(choices))]


@pytest.mark.parametrize(("seed", "numbered"), [(0, True), (1, False), (2, True), (3, False)])
def test_unrelated_columns_and_sheets_change_no_number(tmp_path, seed, numbered):
    rng = np.random.default_rng(seed)
    rows = survey(sites="A") if numbered else survey(sites="A").drop(columns="plant")
    expected = understood(write(tmp_path / "good", {"raw/surveys/a.csv": rows.to_csv(index=False)}))
    headings = rng.permutation(unrelated_headings())
    assert {"pests", "density", "traps", "cycle", "reared"} <= set(headings)
    for number, some in enumerate(np.array_split(headings, 4)):
        (folder := tmp_path / f"{number}/raw/surveys").mkdir(parents=True)
        # Without a plant's number, whole numbers of sweeps or traps are each row's effort.
        own = [each for each in some if numbered or each not in ("sweeps", "traps")]
        more = {heading: unrelated_values(rng, heading, len(rows)) for heading in own}
        side = rows[["site", "date"]].drop_duplicates()
        with pd.ExcelWriter(folder / "a.xlsx") as book:
            rows.assign(**more).to_excel(book, sheet_name="counts", index=False)
            for name, part in zip("ab", np.array_split(some, 2), strict=True):
                values = {heading: unrelated_values(rng, heading, len(side)) for heading in part}
                side.assign(**values).to_excel(book, sheet_name=name, index=False)
        assert understood(tmp_path / str(number)) == expected, some
