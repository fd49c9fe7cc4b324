"""Several parasitoids, predators and sprays, against closed forms and simulated truth."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from biocontrol.config import Config
from biocontrol.errors import UserError
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.records import EnemyCounts, SiteSeason, Sprays
from biocontrol.life_table.cohort import Cohort
from biocontrol.life_table.links import daily_consumption, with_consumption
from biocontrol.simulation import causes
from helpers import JULY_1, ROOT, analyse, analysed, survey, values, write

DAYS = np.arange(0, 64, 4.0)
CURVE = GrowthCurve.from_biology(JULY_1, 0.3, 1 / 32)
LEVEL = survey([0, 4, 8, 12], [1000] * 4, plants=10)


def predator(records, counts, plants=10.0):
    counted = EnemyCounts("P", records.time, np.array(counts, float), np.full(len(counts), plants))
    return SiteSeason("A", 2024, records, enemies=(counted,))


def test_each_of_four_simulated_causes_is_recovered():
    found = runpy.run_path(ROOT / "benchmarks/outlook.py")["recovered_causes"](200, 1, 400, False)
    assert len(found) == 4
    assert found["ratio"].tolist() == pytest.approx([1] * 4, abs=0.1)


def test_the_causes_multiply_and_their_shares_sum_to_one(tmp_path):
    causes.write_causes_study(tmp_path, 2, 0)
    for result in analysed(write(tmp_path, {"config/config.yaml": causes.CONFIG})).values():
        each = result.control.by_cause
        assert np.prod([cause["gamma_peak"].value for cause in each]) == pytest.approx(
            values(result)["gamma_peak"]
        )
        assert sum(cause["share"].value for cause in each) == pytest.approx(1)


@pytest.mark.parametrize("sprayed", [20, 21.5])
@pytest.mark.parametrize("method", ["hazard", "published"])
def test_a_spray_is_a_step_and_the_fit_sees_through_it(sprayed, method):
    density = CURVE.density(JULY_1 + DAYS) * np.where(sprayed < DAYS, 0.1, 1)
    sprays = Sprays(JULY_1 + np.array([sprayed]), np.array([0.9]))
    records = replace(survey(DAYS, np.round(density * 1e4), 1e4, mummies=0), sprays=sprays)
    found = values(analyse(records, method=method))
    assert (found["gamma_peak"], found["r0"]) == pytest.approx((0.1, 0.3), rel=1e-3)
    time = np.linspace(0, 60, 60_001)
    without = CURVE.density(JULY_1 + time)
    assert found["r_cad"] == pytest.approx(
        without @ np.where(time > sprayed, 0.1, 1) / without.sum(), rel=0.01
    )


@pytest.mark.parametrize(("half_saturation", "hazard"), [(0, 0.1), (100, 0.05)])
def test_a_predators_hazard(half_saturation, hazard):
    # Half a predator a plant eats 20 a day, among 100 aphids.
    settings = {"p": {"consumption": 20, "half_saturation": half_saturation}}
    result = analyse(predator(LEVEL, [5] * 4), predators=settings)
    assert result.gamma.at(JULY_1 + 12) == pytest.approx(np.exp(-12 * hazard), rel=0.07)
    assert "γ leaves out any parasitoid" in " ".join(result.notes)


@pytest.mark.parametrize("follows_prey", [0, 1])
def test_weekly_counts_of_predators_that_stay_level_or_follow_their_prey(follows_prey):
    def predators(aphids):
        return 0.002 * aphids if follows_prey else 0.05 + 0 * aphids

    def change(t, state):
        hazard = 20 * predators(np.exp(state[0])) / np.exp(state[0])
        return 0.3 * (1 - t / 35) - hazard, hazard

    days = np.arange(0, 50, 7.0)
    log_aphids, mortality = solve_ivp(change, (0, 49), [2.5, 0], t_eval=days, rtol=1e-9).y
    aphids = np.exp(log_aphids)
    site = predator(survey(days, np.round(aphids * 1000), 1000), predators(aphids) * 1e4, 1e4)
    gamma = analyse(site, predators={"P": 20}).gamma
    assert -np.log(gamma.at(JULY_1 + 49)) == pytest.approx(mortality[-1], rel=0.05)


def test_a_predator_eats_nothing_beyond_its_counts_and_the_note_says_so():
    counted = EnemyCounts("P", LEVEL.time[1:3], np.array([5.0, 5]), np.array([10.0, 10]))
    result = analyse(SiteSeason("A", 2024, LEVEL, enemies=(counted,)), predators={"P": 20})
    assert (result.gamma.hazard > 0).tolist() == [False] * 4 + [True] * 4 + [False] * 4
    assert "from 2024-07-05 to 2024-07-09 only" in " ".join(result.notes)


SURVEY = "site,date,plants,aphids,mummies\n" + "".join(
    f"A,2024-07-{day},10,1000,{m}\n" for day, m in ((13, 0), (17, 12), (21, 0), (25, 0))
)


def mummies(tmp_path, emergence="", enemies="", config=""):
    files = {"raw/surveys/s.csv": SURVEY, "config/config.yaml": config}
    if emergence:
        files["raw/emergence/e.csv"] = "site,collected,emerged,outcome,count,enemy\n" + "".join(
            f"A,2024-07-17,{row}\n" for row in emergence.split()
        )
    if enemies:
        files["raw/enemies/e.csv"] = "site,date,plants,enemy,count\n" + "".join(
            f"A,2024-07-17,10,{row}\n" for row in enemies.split()
        )
    result = analysed(write(tmp_path, files))["A", 2024]
    return {each.species: round(each.total.sum(), 6) for each in result.collections}, " ".join(
        result.notes
    )


@pytest.mark.parametrize(
    ("emergence", "expected"),
    [
        ("2024-07-20,parasitoid,12,X", {"X": 12}),
        (
            "2024-07-20,parasitoid,6,X 2024-07-20,parasitoid,2,Y 2024-07-22,hyperparasitoid,4,Alloxysta",
            {"X": 9, "Y": 3},
        ),
        ("2024-07-20,parasitoid,6,X 2024-07-20,parasitoid,2,y ,pending,4,NA", {"X": 9, "y": 3}),
        (
            "2024-07-20,parasitoid,6, 2024-07-20,parasitoid,2,Y 2024-07-22,hyperparasitoid,4,",
            {"": 10, "Y": 2},
        ),
    ],
)
def test_every_reared_mummy_goes_to_one_species(tmp_path, emergence, expected):
    assert mummies(tmp_path, emergence)[0] == expected


def test_counted_mummies_are_not_counted_again_in_the_surveys_total(tmp_path):
    config = "field: {parasitoids: {X: {mummy_days: 5}, Y: {}}}"
    assert mummies(tmp_path, enemies="X,8 Y,4", config=config)[0] == {"X": 8, "Y": 4}
    assert mummies(tmp_path, enemies="X,8", config=config)[0] == {"": 4, "X": 8}
    assert "add up to more than the survey's" in mummies(tmp_path, enemies="X,20", config=config)[1]


# One larva eats 3 and 5 and dies; the other eats 4, then 10 and 20 as a female.
COHORT = Cohort(
    "beetle",
    ("egg", "larva", "female", "male"),
    0.5,
    np.array([[0, 1, 1, -1], [0, 1, 2, 2]]),
    np.zeros((2, 4)),
    np.array([[0.0, 3, 5, 0], [0, 4, 10, 20]]),
)


def test_consumption_from_a_life_table():
    assert [daily_consumption(COHORT, stages) for stages in (["Larva"], ["adult"], [])] == [
        8,
        30,
        42 / 2.5,
    ]
    config = Config.model_validate(
        {
            "field": {"predators": {"P": {"cohort": "Beetle", "stages": "adult"}}},
            "sites": {
                "A": {"field": {"predators": {"P": {"consumption": 5}}}},
                "B": {"field": {"survival": 0.5}},
            },
        }
    )
    resolved = with_consumption(config, [COHORT])
    assert [resolved.for_site(site).field.predators["P"].consumption for site in "ABC"] == [
        5,
        30,
        30,
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cohort": "beetel"}, "Did you mean 'beetle'"),
        ({"cohort": "beetle", "stages": "pupa"}, "no stage 'pupa'"),
        ({"cohort": "beetle", "stages": "egg"}, "ate nothing"),
        ({"cohort": "beetle", "consumption": 3}, "Keep one"),
    ],
)
def test_a_cohort_that_cannot_give_a_consumption(given, message):
    with pytest.raises(UserError, match=message):
        with_consumption(Config.model_validate({"field": {"predators": {"P": given}}}), [COHORT])
