from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biocontrol.core.temperature import HourlyWeather
from biocontrol.field.settings import Thresholds
from biocontrol.matrix.analysis import dominant_root
from biocontrol.projection.coupled import Arrival, host_matrices, simulate
from biocontrol.projection.rows import scenario_findings
from biocontrol.projection.scenario import median_peak_reductions
from biocontrol.projection.settings import CoupledModel, Scenario
from biocontrol.projection.site_projection import SiteModelSettings
from biocontrol.projection.sites import project_sites
from helpers import FIXTURES, ROOT, analysed, checked

MODEL = CoupledModel()


def trajectory(model, celsius, aphids, mummies, day=20):
    hosts = np.zeros((len(model.transitions), 1, 1))
    hosts[0] = aphids
    arrival = Arrival.with_mummies(model, np.array([day]), np.array([[mummies]]))
    days = simulate(model, np.array(celsius, float)[:, None], hosts, arrival)
    return np.array(
        [
            np.concatenate(
                [d.hosts[:, 0], d.larvae, d.mummies, d.wasps, d.aphids, d.parasitism_rate]
            ).ravel()
            for d in days
        ]
    )


def test_the_reference_trajectory():
    reference = pd.read_csv(FIXTURES / "coupled-trajectory.csv")
    ours = trajectory(MODEL, reference["temperature"], 1.06, 2.115)
    np.testing.assert_allclose(ours, reference.iloc[:, 2:], rtol=1e-6, atol=1e-9)
    assert np.log(dominant_root(host_matrices(MODEL, np.array(25.0)))) == pytest.approx(
        0.28335, abs=5e-6
    )


def test_the_experiment_and_its_sensitivities():
    findings = scenario_findings(MODEL, Scenario(), Thresholds(), 0)
    ours = [row["estimate"] for row in findings["projection/scenario"]]
    assert ours[:3] == pytest.approx([0.031, 0.244, 0.736], abs=0.015)
    assert ours[-1] == pytest.approx(0.36, abs=0.02)
    sweeps = pd.DataFrame(findings["projection/sensitivity"]).set_index(["analysis", "value"])[
        "peak_reduction"
    ]
    assert sweeps["lifespan"].is_monotonic_increasing
    assert sweeps["arrival_day", 10] > sweeps["arrival_day", 20] > sweeps["arrival_day", 32]
    assert sweeps["temperature"].is_monotonic_decreasing
    assert sweeps["preference", 0] > max(sweeps["preference", -1], sweeps["preference", 1])


@given(
    st.lists(st.floats(-10, 45), min_size=2, max_size=60),
    st.floats(0, 20_000),
    st.floats(0, 5000),
    st.sampled_from(["published", "ratio"]),
)
def test_no_number_is_negative_and_nothing_grows_in_frost(celsius, aphids, mummies, scaling):
    numbers = trajectory(CoupledModel(development_scaling=scaling), celsius, aphids, mummies, day=0)
    assert (numbers >= 0).all()
    assert (np.diff(numbers[:, 8])[np.array(celsius[:-1]) <= 0] <= 0).all()


def test_no_parasitoids_means_no_reduction():
    assert median_peak_reductions(MODEL, [Scenario(mummies=(0, 0))]) == [0]


def test_another_number_of_stages_grows_at_its_own_rate():
    model = CoupledModel(
        transitions=[[0, 0], [1, 0.5]],
        fecundity=3,
        fertility_includes_survival=False,
        preference=[0.3, 0.7],
        parasitised_fecundity=[0, 1],
        carrying_capacity=1e30,
    )
    aphids = trajectory(model, [25] * 60, 1, 0)[:, 5]
    assert aphids[-1] / aphids[-2] == pytest.approx(2, rel=1e-6)


@pytest.fixture(scope="module")
def sites():
    settings = SiteModelSettings(thresholds=Thresholds(), draws=50, follow_field=False)
    periods = checked(ROOT)[0]
    return [
        (r.records, periods[key].period, r.collections, r.growth, None, settings, 0)
        for key, r in analysed(ROOT).items()
    ]


def test_a_site_is_projected_alike_alone_and_among_others(sites):
    together = project_sites(sites)
    assert [project_sites([site])[0].values for site in sites] == [each.values for each in together]
    assert all("disagrees with the field" in each.notes[0] for each in together)


def test_a_site_in_steady_warmth_grows_at_the_matrixs_rate(sites):
    records, *rest = sites[0]
    steady = replace(
        records, weather=HourlyWeather(records.weather.start, records.weather.celsius * 0 + 25)
    )
    without = project_sites([(steady, *rest)])[0].daily["aphids_without"]
    assert without[0] == pytest.approx(1, rel=0.2)
    assert np.log(without[5] / without[0]) / 5 == pytest.approx(0.28335, rel=0.002)


def test_a_site_that_cannot_be_projected_says_why(sites):
    records, period, collections, *rest = sites[0]
    lacking = [
        (replace(records, weather=None), period, collections, *rest),
        (records, period, None, *rest),
    ]
    no_weather, no_mummies = project_sites(lacking)
    assert (
        "no weather" in no_weather.notes[0],
        "no mummy data" in no_mummies.notes[0],
        no_weather.values,
    ) == (True, True, {})
