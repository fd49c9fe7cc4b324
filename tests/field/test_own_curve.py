"""The field's own curve, and its waves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BSpline

from biocontrol import analyse_field
from biocontrol.field.stings.own_curve import fit_own_curves, wave_peaks
from biocontrol.inputs.field.records import Sprays
from biocontrol.simulation.instar_fields import random_field
from biocontrol.stats import smoothing
from helpers import COTTON_CONFIG, JULY_1, real_file, survey, write

DAYS = np.arange(0, 63, 3.5)


def fit_own_curve(records):
    return fit_own_curves([records])[0]


def exact(density, days=DAYS):
    """Two rows of 1,000 plants at each visit, without sampling error."""
    return survey(days, np.repeat(np.round(density * 1000), 2), plants=1000)


def test_the_basis_is_scipys():
    position = np.linspace(0, 1, 23)
    theirs = BSpline.design_matrix(position, np.arange(-3, 9) / 5, 3).toarray()
    assert smoothing.b_splines(position, 5) == pytest.approx(theirs)


def test_one_smoothness_gives_ridge_regression():
    rng = np.random.default_rng(0)
    design = smoothing.spline_design(np.sort(rng.random(12)), 6)
    values, variances = rng.normal(size=12), rng.uniform(0.1, 1, 12)
    shape = smoothing.Flexibility(
        np.array([3]), np.array([[0.7]]), np.ones((1, 6)), np.ones((1, 0))
    )
    stack = design[None], values[None], variances[None, None]
    (fitted,), (its_covariance,), _ = smoothing.smooth(*stack, np.ones(1), shape)
    penalty = np.diag(np.append(smoothing.LINE_SD, [3] + [0.7] * 6) ** -2)
    covariance = np.linalg.inv(design.T / variances @ design + penalty)
    assert its_covariance == pytest.approx(covariance, abs=1e-8)
    assert fitted == pytest.approx(covariance @ design.T @ (values / variances))


def test_a_curve_is_the_same_alone_and_among_awkward_neighbours():
    rng = np.random.default_rng(3)
    counts = [rng.poisson(50 * np.exp(-(((DAYS - 30) / w) ** 2)) + 2) for w in range(8, 20)]
    counts += [0 * DAYS, np.where(DAYS == 28, 1e7, 0), np.where(DAYS == 28, 1e9, 1), 0 * DAYS + 1]
    surveys = [survey(DAYS, each) for each in counts] + [survey([0], [5]), survey([0, 7], [5, 9])]
    together = fit_own_curves(surveys)
    assert [i for i, curve in enumerate(together) if curve is None] == [12, 16]
    for records, curve in zip(surveys, together, strict=True):
        if curve:
            alone = fit_own_curve(records).fit
            assert np.array_equal(alone.coefficients, curve.fit.coefficients)
            assert np.array_equal(alone.covariance, curve.fit.covariance)


def test_it_follows_a_crash_that_a_parabola_cannot():
    log_density = np.minimum(0.16 * DAYS, 0.16 * 42 - 0.4 * (DAYS - 42))
    records = exact(np.exp(log_density))
    height = fit_own_curve(records).log_density(records.days)
    assert 0.85 < np.exp(height.max() - 0.16 * 42) < 1  # a smooth must round the corner
    assert height.argmax() == pytest.approx(42, abs=1)
    parabola = np.polyval(np.polyfit(DAYS, log_density, 2), DAYS)
    assert np.exp(parabola.max() - log_density.max()) < 0.3


def test_sparse_counts_give_nearly_a_parabola():
    rng = np.random.default_rng(1)
    days, departures = np.arange(0, 43, 7), []
    for _ in range(20):
        mean = np.exp(0.5 - ((days - 24) / 15) ** 2)
        records = survey(days, rng.poisson(mean[:, None], (len(days), 5)))
        height = fit_own_curve(records).log_density(records.days)
        day = np.arange(len(height))
        departures.append((height - np.polyval(np.polyfit(day, height, 2), day)).std())
    assert np.median(departures) < 0.08  # a visit's own error is 0.35 or more


@pytest.mark.parametrize(
    ("heights", "peaks"),
    [((100, 60), [14, 49]), ((100, 5), [14]), ((100, 0), [14]), ((20, 100), [14, 49])],
)
def test_a_wave_must_reach_a_tenth_of_the_highest(heights, peaks):
    bumps = [np.exp(-(((DAYS - middle) / 7) ** 2)) for middle in (14, 49)]
    records = exact(1 + np.dot(heights, bumps))
    assert wave_peaks(fit_own_curve(records), records.days) - JULY_1 == pytest.approx(peaks, abs=1)


def test_the_rebound_from_a_known_spray_is_no_second_wave():
    records = exact(np.exp(6 - ((DAYS - 44) / 16) ** 2) * np.where(DAYS > 22, 0.1, 1))
    sprayed = replace(records, sprays=Sprays(np.array([JULY_1 + 22]), np.array([0.9])))
    curve = fit_own_curve(sprayed)
    assert curve.log_density(records.time) == pytest.approx(6 - ((DAYS - 44) / 16) ** 2, abs=0.02)
    assert wave_peaks(curve, records.days) - JULY_1 == [44]


def test_several_waves_head_the_notes():
    one, two = random_field(1), random_field(2, second_wave=True)
    found = analyse_field([one.survey, two.survey], config=one.config)
    for table in (found.summary, found.impact):
        assert table["waves"].tolist() == [1, 2]
        assert [note.startswith("The aphids came in 2 waves") for note in table["note"]] == [
            False,
            True,
        ]


def test_verdicts_follow_the_own_curve_where_the_parabola_misses_the_peak():
    field = random_field(1)
    level = 0.8 * field.truth.peak_density
    config = {"field": {"thresholds": {"economic_threshold": level, "injury_level": 2 * level}}}
    (row,) = analyse_field(field.survey, config=config).summary.to_dict("records")
    assert row["max_density_with"] < level < row["own_peak_with"] < row["own_peak_without"]
    assert (row["above_threshold_with"], row["above_injury_with"]) == (True, False)


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_the_cotton_plots_peak_in_week_6(tmp_path):
    config = write(tmp_path, {"config.yaml": COTTON_CONFIG}) / "config.yaml"
    found = analyse_field(real_file("surveys/cotton-2004.csv"), config=config)
    first = found.summary["first_visit"].astype("datetime64[ms]")
    week = 1 + (found.impact["peak_time"] - first).dt.days / 7
    # One plot's count in week 7 is three quarters of that in week 6, and its curve peaks between.
    assert (week.round() == 6).sum() >= 26
    assert week.between(5.5, 6.7).all()


def test_two_close_visits_leave_no_room_for_a_towering_peak_between_them():
    records = exact(np.array([2.0, 5]), np.array([0.0, 10]))
    curve = fit_own_curve(records)
    heights = curve.draw(999, np.random.default_rng(0)) @ curve.design(records.days).T
    assert np.exp(np.quantile(heights.max(axis=1), 0.975)) < 15


@pytest.mark.parametrize("seed", range(5))
def test_simulated_weekly_counts_that_crash_peak_in_their_highest_week(seed):
    """Like the cotton plots: a slow rise and a sudden fall, which make a parabola peak early."""
    means = np.array([1, 3, 8, 25, 80, 200, 20, 2])
    counts = np.random.default_rng(seed).negative_binomial(3, 3 / (3 + means[:, None]), (8, 20))
    records = survey(7 * np.arange(8), counts)
    log_density = fit_own_curve(records).log_density(records.days)
    assert round(log_density.argmax() / 7) == means.argmax()
