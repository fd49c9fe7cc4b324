"""`init --from` on invented files whose headings are not ours."""

import numpy as np
import pandas as pd
import pytest
from new_studies import answer, config_of, copies, questions, started, understood

from biocontrol import analyse_experiment
from biocontrol.cli import main
from biocontrol.config import study_config
from biocontrol.core.names import natural_order
from helpers import ROOT, errors, write

FILES = ROOT / "tests/fixtures/first-sight"


def read(folder, name, kind, **answers):
    """The study and its rows, once exactly these questions have been answered."""
    study, _ = started(folder, {"x.csv": (FILES / f"{name}.csv").read_bytes()})
    assert (copies(study), sorted(questions(study))) == ([f"{kind}/x.csv"], sorted(answers))
    answer(study, **answers)
    rows, problems = understood(study)
    assert errors(problems) == []
    return study, rows


@pytest.mark.parametrize(
    ("name", "answers", "aphids", "plants", "sites", "first"),
    [
        ("bare-counts", {"plants": 1}, 3386, 36, 6, "day 2"),
        ("ordinal-date", {}, 568, 360, 1, "2022-05-30"),
        ("labels-once", {}, 444, 48, 2, "2023-06-05"),
    ],
)
def test_surveys(tmp_path, name, answers, aphids, plants, sites, first):
    _, rows = read(tmp_path, name, "surveys", **answers)
    assert (rows["aphids"].sum(), rows["plants"].sum()) == (aphids, plants)
    assert (rows["site"].nunique(), min(rows["date"], key=natural_order)) == (sites, first)


def test_treatments_are_kept_apart_whatever_the_counts_are_called(tmp_path):
    _, rows = read(tmp_path, "treatments-pooled", "surveys", aphids="[Sa, Rp]")
    visits = rows.groupby(["site", "date"], observed=True)[["aphids", "plants"]].sum()
    highest = (visits["aphids"] / visits["plants"]).groupby("site", observed=True).max()
    known = {"Mill / caged": 39.07, "Mill / open": 2, "Brook / caged": 39.18, "Brook / open": 1.83}
    assert highest.to_dict() == pytest.approx(known, abs=0.005)


@pytest.mark.parametrize("name", ["start-and-eaten", "treatment-is-density"])
def test_one_functional_response(tmp_path, name):
    study, rows = read(tmp_path, name, "lab/functional_response")
    assert (set(rows["density"]), "group" in rows) == ({10, 20, 40, 80}, False)
    config = study_config(study).model_dump(exclude_unset=True)
    path = study / "raw/lab/functional_response/x.csv"
    with pytest.warns(UserWarning, match="guesses"):
        found = analyse_experiment(path, "functional_response", config).estimates
    for value in (0.648, 0.0384):
        assert np.isclose(found["estimate"].astype(float), value, rtol=2e-3).any()


def test_daily_extremes_are_preferred_to_the_mean(tmp_path):
    _, rows = read(tmp_path, "max-min-ignored", "weather")
    assert rows["temperature"].agg(["min", "max"]).tolist() == pytest.approx([7, 33], abs=0.2)


@pytest.mark.parametrize(
    ("name", "answers", "sites", "columns"),
    [
        ("camera-traps", {"aphids": "pest_dif", "plants": 1}, 2, {"aphids": "pest_dif"}),
        ("sticky-cards", {"plants": 1}, 6, {"aphids": "ADULTS"}),
        (
            "weekly-ratings",
            {"season": 2024},
            12,
            {"density": "Thrips_Rating_Uche", "plants": "N_plants"},
        ),
        (
            "reared-by-year",
            {"day_of_year": 170},
            9,
            {"dissected": "NoSBWReared", "parasitised": "NoParasitoidsSBW"},
        ),
    ],
)
def test_surveys_in_the_shapes_of_public_ones(tmp_path, name, answers, sites, columns):
    _, rows = read(tmp_path, name, "surveys", **answers)
    given = pd.read_csv(FILES / f"{name}.csv")
    assert rows["site"].nunique() == sites
    for ours, theirs in columns.items():
        assert rows[ours].sum() == pytest.approx(given[theirs].sum())


def test_each_stage_of_prey_has_its_own_curve(tmp_path):
    _, rows = read(tmp_path, "prey-stages", "lab/functional_response")
    eaten = pd.read_csv(FILES / "prey-stages.csv").groupby("cmbslifestage")["eaten "].sum()
    assert rows.groupby("group")["attacked"].sum().to_dict() == eaten.to_dict()


@pytest.mark.parametrize(
    "name",
    [
        *("clip-cages.tsv", "egg-choice.csv", "greenhouse.csv", "weekly-offspring.csv"),
        "vials-by-date.csv",  # it is competition, but a column for each date is not a known layout
    ],
)
def test_a_table_that_fits_no_layout_is_not_read_unasked(tmp_path, name):
    study, code = started(tmp_path, {name: (FILES / name).read_bytes()})
    assert (code, understood(study)[0].empty) == (1, True)


def test_a_row_of_values_is_not_taken_for_the_headings(tmp_path):
    study, _ = started(tmp_path, {"x.csv": (FILES / "vials-by-date.csv").read_bytes()})
    assert "'start.num'" in config_of(study)


def test_it_shows_what_it_understood(tmp_path, capsys):
    read(tmp_path, "labels-once", "surveys")
    said = capsys.readouterr().out
    assert "48 rows from 12 visits" in said
    assert "site (2): Mill" in said
    assert "aphids 444" in said


def test_the_kind_can_be_given_and_a_question_lists_every_column(tmp_path):
    headings = [f"c{n}" for n in range(30)]
    write(tmp_path, {"x.csv": f"offered,eaten,{','.join(headings)}\n5,2{',a' * 30}\n"})
    study = tmp_path / "study"
    assert main(["init", str(study), "--from", str(tmp_path / "x.csv"), "--kind", "thermal"]) == 1
    assert copies(study) == ["lab/thermal/x.csv"]
    assert all(f"'{heading}'" in config_of(study) for heading in ["offered", *headings])
    with pytest.raises(SystemExit, match="2"):
        main(["init", str(tmp_path / "other"), "--kind", "thermal"])


def test_an_unrelated_table_is_not_read_until_its_questions_are_answered(tmp_path):
    study, code = started(tmp_path, {"x.csv": "id,name,price\n1,net,3\n2,vial,4\n"})
    assert (code, understood(study)[0].empty) == (1, True)


def test_sites_are_split_alike_in_every_file(tmp_path, capsys):
    counts = [f"F,2024-06-{d},{t},5,{d}" for d in (14, 21) for t in ("caged", "open")]
    files = {
        "counts.csv": "\n".join(["site,date,Treatment,plants,aphids", *counts]),
        "later.csv": "field,date,treatment,plants,aphids\nF,2024-06-28,open,5,9\n",
        "sprays.csv": "site,date,treatment,efficacy\nF,2024-06-15,open,0.9\n",
        "bare.csv": "site,date,plants,aphids\nF,2024-07-05,5,9\n",
    }
    study, _ = started(tmp_path, files)
    for name in ("surveys/later.csv", "sprays/sprays.csv"):
        assert set(understood(study, name)[0]["site"]) == {"F / open"}
    assert "bare.csv lacks the columns" in capsys.readouterr().out
