from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from biocontrol.core.temperature import HourlyWeather
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.settings import Sting
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.matrix.analysis import generation_time
from biocontrol.projection.coupled import Arrival, aphids_by_day
from biocontrol.projection.driven import Rates, follow
from biocontrol.projection.field_release import ReleaseField, Releases, field_release_grid
from biocontrol.projection.release import (
    release_findings,
    standard_release_grid,
)
from biocontrol.projection.scenario import draw_starts, starting_state
from biocontrol.projection.settings import CoupledModel, ReleaseSettings, Scenario
from helpers import JULY_1, survey

MODEL = CoupledModel()
SEASONS = np.array(
    [
        GrowthCurve.from_biology(0, r0, 0.0274).density(np.arange(60.0))
        for r0 in np.linspace(0.33, 0.42, 50)
    ]
)


FIELD = ReleaseField(Sting(), wild_hazard=0.02, celsius=25, days_to_mummy=6)


def field_grid(today=15, field=FIELD, seasons=SEASONS, model=MODEL, level=674, **settings):
    counted = np.ones(seasons.shape[1], bool)
    return field_release_grid(
        model, ReleaseSettings(**settings), field, seasons, today, counted, level
    )


def wandering(seed, days):
    """Seasons that boom and crash, some of them to nothing."""
    rng = np.random.default_rng(seed)
    steps = rng.normal(0.1, 0.3, (200, days)) - 60 * (rng.random((200, days)) < 0.01)
    return 100 * np.exp(np.clip(steps.cumsum(axis=1), -100, 100))


@pytest.mark.parametrize(("seed", "days", "today"), [(0, 15, 0), (1, 60, 20), (2, 2, 0), (3, 9, 7)])
def test_releasing_none_or_next_to_none_gives_the_outlooks_own_chance(seed, days, today):
    seasons, level = wandering(seed, days), 150 if days < 10 else 674
    grid = field_grid(today, seasons=seasons, level=level, numbers=[1e-9, 1e6])
    assert grid[:, :2] == pytest.approx((seasons.max(axis=1) <= level).mean())
    assert (grid[:, 0] <= grid[:, 2]).all()
    assert grid.max() <= (seasons[:, : today + 1].max(axis=1) <= level).mean() + 1e-9


@pytest.mark.parametrize("fertile_days", [0, 3])
def test_a_steady_hazard_slows_growth_as_the_euler_lotka_equation_says(fertile_days):
    """Wasps that neither die nor breed, on aphids that mature at exactly five days."""
    transitions = np.eye(6, k=-1)
    transitions[-1, -1] = 0.9
    model = CoupledModel(
        transitions=transitions.tolist(),
        preference=[1] * 6,
        parasitised_fecundity=[0] * 6,
        attack_rate=1,
        female_share=1,
        handling_time=0,
        starvation=0,
        wasp_survival=1,
        mummy_to_wasp=0,
    )
    generation = generation_time(transitions, 0.9 * model.fecundity)
    sting = Sting(days_to_mummy=4, fertile_days=fertile_days, generation_days=generation)
    releases = Releases(model, ReleaseField(sting, 0, 25, 4))
    curve = np.exp(0.25 * np.arange(81.0))[:, None]
    days = list(follow(model, sting, Rates.of(releases.field.seasons(curve), sting)))
    first = np.zeros(1, int)
    trials, living = releases.begin(days[0], first, first, np.array([0.03]), "wasps"), []
    for day in days:
        trials = releases.next_day(trials, day)
        living.append(trials.aphids.living[0])
    hazard = 0.03 * (1 - trials.aphids.stung[0] / living[-1])

    # Births and stings fall at midday. A mother breeds unless stung over fertile_days ago.
    age = np.arange(5, 200)
    births = days[60].fertility * days[60].survival ** age * 0.9 ** (age - 5)
    breeding = np.exp(-hazard * np.maximum(age + 1 - fertile_days, 0))
    expected = optimize.brentq(lambda r: (births * breeding) @ np.exp(-r * (age + 1)) - 1, 0, 1)
    assert 0.25 - np.log(living[69] / living[59]) / 10 == pytest.approx(0.25 - expected, rel=0.02)


def test_the_fields_own_sting_and_wild_parasitoid_matter():
    usual = field_grid().mean()
    assert field_grid(field=replace(FIELD, sting=Sting(fertile_days=0))).mean() > usual
    assert field_grid(field=replace(FIELD, days_to_mummy=15)).mean() < usual
    assert field_grid(field=replace(FIELD, wild_hazard=0.2)).mean() != usual


@pytest.mark.parametrize("celsius", [None, -5, 15, 40])
def test_a_field_in_any_weather_or_none(celsius):
    weather = None if celsius is None else HourlyWeather(JULY_1, np.full(480, float(celsius)))
    site = SiteSeason("A", 2024, survey([0], [30], 10), weather=weather)
    field = ReleaseField.of(site, Sting(), 0, MODEL)
    assert field.days_to_mummy == 6 if celsius is None else field.days_to_mummy > 6
    grid = field_grid(field=field)
    assert grid[0, -1] > grid[0, 0] == pytest.approx((SEASONS.max(axis=1) <= 674).mean())


def test_more_and_earlier_is_better_and_the_past_cannot_be_changed():
    grid = field_grid()
    assert (np.diff(grid, axis=1) >= 0).all()
    assert (np.diff(grid, axis=0) <= 0).all()
    assert grid[0, -1] == pytest.approx(1)
    assert (field_grid(stage="mummies") <= grid).all()
    assert field_grid(today=30).max() <= (SEASONS[:, 30] <= 674).mean() + 1e-9


def test_each_cell_equals_its_own_run_of_the_model():
    settings, scenario = (
        ReleaseSettings(days=[3, 10], numbers=[0.5, 2], draws=50),
        Scenario(draws=50),
    )
    starts = draw_starts(scenario, np.random.default_rng(0))
    grid = standard_release_grid(MODEL, settings, scenario, starts, 674)
    assert 0 < grid.mean() < 1
    for (row, column), chance in np.ndenumerate(grid):
        released = Arrival(np.array([settings.days[row]]), 0, 0, settings.numbers[column])
        aphids = aphids_by_day(MODEL, *starting_state(MODEL, scenario, *starts), released)
        assert chance == (aphids.max(axis=0) <= 674).mean()


def test_the_smallest_release_that_reaches_the_confidence():
    settings = ReleaseSettings(days=[0, 7, 14], numbers=[5, 1])
    chance = np.array([[0.95, 1, 1], [0.1, 0.9, 1], [0.1, 0.2, 0.89]])
    rows = release_findings(chance, settings, {})["release/summary"]
    assert [row["smallest_release"] for row in rows] == [0, 1, None]
