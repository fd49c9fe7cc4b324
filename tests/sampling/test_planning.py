"""The planner, against R's power, and against fresh fields that it did not simulate."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest

import biocontrol
from biocontrol.cli import main
from biocontrol.config import config_from
from biocontrol.core.results import Results
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.settings import FieldSettings
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.planning.plans import try_plans
from biocontrol.planning.power import replicates_needed, trial_rows
from biocontrol.planning.seasons import Models
from biocontrol.simulation.instar_fields import random_field
from helpers import write

SMALL_GRID = "sampling: {plants: [10, 40], days_between_visits: 7, dissected: [0, 60], seasons: 10}"


@pytest.mark.parametrize(
    ("se", "df", "expected"),
    [
        # power.t.test(n = 32, delta = log(0.7), sd = 0.5, strict = TRUE), and n = 31 has less than 0.8
        (0.5 * math.sqrt(2 / 4), 6, (32, 0.8020545)),
        # The same with n = 10, sd = 0.35 and type = "paired", which is two treatments in blocks
        (0.35 / math.sqrt(4), 3, (10, 0.8174599)),
    ],
)
def test_power_is_rs(se, df, expected):
    found = replicates_needed(se, df, 4, math.log(0.7))
    assert tuple(found.values()) == pytest.approx(expected, abs=1e-5)


def test_a_trials_own_variance_sets_its_replicates():
    rng = np.random.default_rng(0)
    sizes = np.exp(rng.normal(5, 0.4, (2, 5)))
    rows = [
        {
            "site": f"{level}{i}",
            "date": f"2024-07-{day:02}",
            "Spray": level,
            "aphids": round(size * f),
        }
        for level, own in zip("ab", sizes, strict=True)
        for i, size in enumerate(own)
        for day, f in ((1, 10), (8, 30), (15, 10))
    ]
    config = {"design": {"treatments": "Spray"}, "field": {"intervals": False}}
    result = biocontrol.analyse_field(pd.DataFrame(rows), config=config)
    found = trial_rows(result._results, 30)[0]
    sd = math.sqrt(np.log(sizes).var(axis=1, ddof=1).mean())
    assert (found["response"], found["factor"], found["replicates_now"]) == (
        "aphid_days",
        "Spray",
        5,
    )
    assert found["replicates"] == replicates_needed(sd, 2, 2, math.log(0.7))["replicates"]


def test_the_seasons_have_the_studys_peaks_and_reductions(finished_example):
    models = Models.of(Results(finished_example / "results"))
    seasons = [models.season(FieldSettings(), 0, i) for i in range(len(models.sites))]
    found = sorted((each.population.living.max(), each.reduction) for each in seasons)
    own = sorted((row["peak_density"], 1 - row["cad_ratio"]) for row in models.sites)
    assert np.array(found) == pytest.approx(np.array(own), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("plants", "days", "dissected"), [(10, 7, 0), (40, 3.5, 120)])
def test_widths_agree_with_fresh_fields(plants, days, dissected):
    grid = {"plants": plants, "days_between_visits": days, "dissected": dissected, "seasons": 150}
    models = Models.of(Results.of_tables({}))
    (planned,) = try_plans(models, config_from({"sampling": grid}), lambda *_: None)
    widths = []
    for seed in range(5000, 5150):
        options = {"days_between_visits": days, "dissected_per_plant": dissected // plants}
        field = random_field(seed, plants=plants, **options)
        site, settings = field.records, FieldSettings(**field.config["field"])
        found = estimate_impact(site, PeriodRecords(), collect_mummies(site, settings), settings, 1)
        widths.append(100 * (found.estimates["cad_ratio"].high - found.estimates["cad_ratio"].low))
    assert planned["width"] == pytest.approx(np.median(widths), rel=0.15)
    assert planned["coverage"] >= 0.9


def test_a_study_without_data_is_planned_for_the_soybean_aphid(tmp_path, capsys):
    (tmp_path / "raw").mkdir()
    write(tmp_path, {"config/config.yaml": SMALL_GRID})
    assert main(["plan", str(tmp_path), "--width", "45"]) == 0
    said = capsys.readouterr()
    plans = pd.read_csv(tmp_path / "plan/plans.csv")
    assert len(plans) == 4
    assert plans["hours"].is_monotonic_increasing
    assert plans["width"].iloc[-1] < plans["width"].iloc[0]
    assert plans["cheapest"].idxmax() == (plans["width"] <= 45).idxmax()
    assert plans["cheapest"].sum() == 1
    assert "soybean aphid" in " ".join(said.out.split())
    assert "4 of 4 plans" in said.err
    assert (tmp_path / "plan/plans.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_a_width_that_no_plan_reaches_is_said_to_be_so(finished_example, tmp_path):
    study = shutil.copytree(finished_example, tmp_path / "study")
    with (study / "config/config.yaml").open("a") as config:
        config.write(f"\n{SMALL_GRID}\n")
    planned = biocontrol.plan_sampling(study, width=1)
    assert not planned.plans["cheapest"].any()
    assert "No plan that was tried reaches a width of 1 points" in planned.advice[1]
    assert planned.replicates["factor"].isna().all()
