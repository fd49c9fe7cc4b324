"""The cumulative-size model, against a general-purpose integrator and simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from biocontrol.field.curve import GrowthCurve
from biocontrol.field.published.cumulative import Course, biology
from biocontrol.inputs.field.records import Sprays
from helpers import COTTON_CONFIG, JULY_1, analyse, analysed, real_file, survey, write

DAYS = np.arange(0, 64, 3.0)
LAMBDA, DELTA, FIRST = 0.25, 1e-4, 0.5
# The aphid-days before the first visit that a population growing from nothing would have had.
START = np.array([FIRST, (LAMBDA - np.sqrt(LAMBDA**2 - 2 * DELTA * FIRST)) / DELTA])
PARAMETERS = np.array([[np.log(FIRST), LAMBDA - DELTA * START[1], np.log(DELTA)]])
FINE = np.linspace(0, 63, 631)


def integrated(hazard, time, sprayed=63, left=1.0):
    def change(t, state):
        return (LAMBDA - DELTA * state[1] - hazard(t)) * state[0], state[0]

    options = {"rtol": 1e-10, "atol": 1e-12, "dense_output": True}
    before = solve_ivp(change, (0, sprayed), START, **options).sol
    after = solve_ivp(change, (sprayed, 64), before(sprayed) * [left, 1], **options).sol
    return np.where(
        time > sprayed, after(np.maximum(time, sprayed))[0], before(np.minimum(time, sprayed))[0]
    )


@pytest.mark.parametrize("sprayed", [0, 21, 22.3])
@pytest.mark.parametrize(("rise", "tolerance"), [(0, 1e-6), (0.002, 0.01)])
def test_the_arcs_solve_the_equation(sprayed, rise, tolerance):
    records = replace(
        survey(DAYS, 0 * DAYS), sprays=Sprays(JULY_1 + np.array([sprayed]), np.array([0.8]))
    )
    days = records.days - JULY_1
    course = Course(records, (0.02 * days + rise * days**2 / 2)[None])
    time = np.arange(0, 63, 0.5)
    expected = integrated(lambda t: 0.02 + rise * t, time, sprayed, 0.2)
    assert course.density(PARAMETERS, JULY_1 + time)[0] == pytest.approx(expected, rel=tolerance)
    assert course.density_without(PARAMETERS, JULY_1 + FINE)[0] == pytest.approx(
        integrated(lambda t: 0, FINE), rel=1e-6
    )


def test_its_parameters_and_peak():
    found = biology(PARAMETERS, 0)
    assert (found["lambda"], found["delta"]) == pytest.approx((LAMBDA, DELTA))
    assert found["peak_time"] == pytest.approx(
        FINE[integrated(lambda t: 0, FINE).argmax()], abs=0.06
    )


def simulated(seed):
    rng = np.random.default_rng(seed)
    density = integrated(lambda t: 0.04, DAYS)
    counts = rng.negative_binomial(2, 2 / (2 + density[:, None]), (len(DAYS), 40))
    sampled = counts.mean(axis=1)
    return analyse(survey(DAYS, counts, rate=0.04 * sampled), draws=199), counts


def test_the_counterfactual_is_integrated_and_its_intervals_hold_the_truth():
    true_cut = 1 - integrated(lambda t: 0.04, FINE).max() / integrated(lambda t: 0, FINE).max()
    results = [simulated(seed)[0] for seed in range(60)]
    assert min(result.growth.cumulative_lead for result in results) > 2
    cuts = [result.control.cumulative["peak_reduction"] for result in results]
    assert np.mean([cut.value for cut in cuts]) == pytest.approx(true_cut, rel=0.02)
    assert (
        1 - results[0].control.estimates["gamma_peak"].value > 2 * true_cut
    )  # N ÷ γ would mislead
    for name, true in (("peak_reduction", true_cut), ("lambda", LAMBDA), ("delta", DELTA)):
        found = [result.control.cumulative[name] for result in results]
        assert np.mean([each.low < true < each.high for each in found]) > 0.85


def test_both_aics_are_of_the_same_likelihood():
    result, counts = simulated(0)
    time, growth = JULY_1 + DAYS, result.growth
    for fit, mean in (
        (growth.fit, growth.fit.curve.density(time) * result.gamma.at(time)),
        (growth.cumulative, result.control.cumulative_curves[0][::3]),
    ):
        each = stats.nbinom.logpmf(counts, fit.theta, fit.theta / (fit.theta + mean[:, None]))
        assert fit.aic == pytest.approx(8 - 2 * each.sum())


def test_a_parabola_wins_on_its_own_seasons():
    density = GrowthCurve.from_biology(JULY_1, 0.3, 1 / 32).density(JULY_1 + DAYS)
    counts = np.random.default_rng(0).negative_binomial(
        2, 2 / (2 + density[:, None]), (len(DAYS), 40)
    )
    assert analyse(survey(DAYS, counts)).growth.cumulative_lead < -2


def test_cotton_takes_both_models(tmp_path):
    files = {
        "raw/surveys/c.csv": real_file("surveys/cotton-2004.csv").read_bytes(),
        "config/config.yaml": COTTON_CONFIG,
    }
    leads = np.array(
        [result.growth.cumulative_lead for result in analysed(write(tmp_path, files)).values()]
    )
    assert (np.isfinite(leads).sum(), (leads > 0).sum()) == (27, 25)


@pytest.mark.parametrize("totals", [[58, 42, 51, 55], [2, 8, 32, 128, 512]])
def test_a_season_without_a_bend_has_no_peak_date_or_delta(totals):
    cumulative = analyse(survey(np.arange(len(totals)) * 7, totals, 20)).control.cumulative
    assert "max_density_with" in cumulative
    assert not cumulative.keys() & {"peak_time", "delta"}
