"""Several parasitoids, predators and sprays, against closed forms and simulated truth."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from biocontrol.config import Config
from biocontrol.core.errors import UserError
from biocontrol.core.notes import joined
from biocontrol.core.wording import USUAL
from biocontrol.field.curve import GrowthCurve
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.inputs.field.records import EnemyCounts, SiteSeason, Sprays
from biocontrol.simulation import causes
from biocontrol.simulation.field import Design, TrueSeason, simulate_season, soybean_visits
from biocontrol.simulation.records import as_records
from biocontrol.steps.cohort_links import daily_consumption, with_consumption
from helpers import JULY_1, ROOT, analyse, analysed, survey, values, write

DAYS = np.arange(0, 64, 4.0)
CURVE = GrowthCurve.from_biology(JULY_1, 0.3, 1 / 32)
LEVEL = survey([0, 4, 8, 12], [1000] * 4, plants=10)


def predator(records, counts, plants=10.0):
    counted = EnemyCounts("P", records.time, np.array(counts, float), np.full(len(counts), plants))
    return SiteSeason("A", 2024, records, enemies=(counted,))


@pytest.mark.parametrize(
    ("sites", "tolerance"), [(50, 0.2), pytest.param(200, 0.1, marks=pytest.mark.slow)]
)
def test_each_of_four_simulated_causes_is_recovered(sites, tolerance):
    recovered_causes = runpy.run_path(str(ROOT / "benchmarks/outlook.py"))["recovered_causes"]
    found = recovered_causes(sites, seed=1, predator_plants=400, intervals=False)
    assert found["ratio"].tolist() == pytest.approx([1] * 4, abs=tolerance)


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
    assert "γ leaves out any parasitoid" in USUAL(joined(result.notes))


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


def test_a_predator_eats_from_its_first_count_until_a_week_after_its_last():
    counted = EnemyCounts("P", LEVEL.time[1:2] - 1, np.array([5.0]), np.array([10.0]))
    result = analyse(SiteSeason("A", 2024, LEVEL, enemies=(counted,)), predators={"P": 20})
    assert (result.gamma.hazard > 0).tolist() == [False] * 3 + [True] * 7 + [False] * 2
    assert "eat nothing before its first count" in joined(result.notes)


def test_a_predator_on_nearly_clean_plants_is_doubted_or_left_out():
    rising = survey([0, 7, 14, 21], [40, 266, 1192, 3556], 40)

    def outcome(counts, **more):
        result = analyse(predator(rising, counts, 40), predators={"P": {"consumption": 60, **more}})
        return result.gamma is not None, any(
            "half_saturation" in note.advice for note in result.notes
        )

    assert outcome([20] * 4) == outcome([1, 0, 0, 0]) == (False, True)
    assert outcome([0, 1, 4, 8]) == (True, True)
    assert outcome([1, 0, 0, 0], half_saturation=60) == (True, False)


def test_a_predator_outlasts_a_crash():
    crash = survey(np.arange(7) * 7, [100, 3000, 20000, 100, 0, 0, 0], 20)
    assert np.isfinite(analyse(predator(crash, [1] * 7, 20), predators={"P": 8}).gamma.hazard).all()


def test_a_spray_that_beats_its_efficacy_does_not_end_the_season():
    counts = survey([0, 7, 14, 21, 28], np.outer([10, 66, 300, 900, 20], np.ones(4)), 10)
    result = analyse(replace(counts, sprays=Sprays(JULY_1 + np.array([22.0]), np.array([0.8]))))
    assert result.control.in_progress(latest_season=True)
    assert "far more than the spray's efficacy explains" in joined(result.notes)


@pytest.mark.parametrize("reared", [False, True])
@pytest.mark.parametrize(("step", "times_the_plants"), [(1, 1), (2, 1), (1, 5)])
def test_naming_the_one_species_in_a_second_count_changes_little(reared, step, times_the_plants):
    rng = np.random.default_rng(0)
    truth = TrueSeason(JULY_1, 0.3, 0.028, 0.6)
    site = as_records(
        "A", simulate_season(truth, Design(soybean_visits(truth)), 9.27, rng), 9.27, reared
    )
    records = site.survey
    again = records.mummies if times_the_plants == 1 else rng.poisson(5 * records.mummies) * 1.0
    counted = EnemyCounts(
        "X", records.time[::step], again[::step], records.plants[::step] * times_the_plants
    )
    plain, named = (
        analyse(each, mummy_days=9.27, parasitoids={"X": {}}).gamma
        for each in (site, replace(site, enemies=(counted,)))
    )
    assert [cause.name for cause in named.causes] == ["X"]
    assert np.log(named.at(truth.peak_time)) == pytest.approx(
        np.log(plain.at(truth.peak_time)), rel=0.06
    )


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
    return {each.species: round(each.total.sum(), 6) for each in result.collections}, joined(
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
    assert "more mummies than the survey's" in mummies(tmp_path, enemies="X,20", config=config)[1]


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
            "field": {
                "predators": {"P": {"cohort": "Beetle", "stages": "adult", "half_saturation": 9}}
            },
            "sites": {
                "A": {"field": {"predators": {"P": {"consumption": 5}}}},
                "B": {"field": {"survival": 0.5}},
            },
        }
    )
    resolved = with_consumption(config, [COHORT])
    assert resolved.for_site("A").field.predators["P"].half_saturation == 9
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
