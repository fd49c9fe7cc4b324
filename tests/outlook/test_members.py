"""The outlook's members and scores, against plain calculations."""

import numpy as np
import pytest
from scipy import stats

from biocontrol.config import Config
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.outlook import errors
from biocontrol.outlook.members import curve, regression, trend
from biocontrol.outlook.prior import learn_prior
from biocontrol.outlook.series import series_of
from biocontrol.outlook.track_record import crps
from helpers import survey

PRESET = learn_prior([], Config().outlook)
LEADS = np.array([3.0, 7, 14])


def series(days, counts):
    return series_of(SiteSeason("A", 2024, survey(days, counts, 10)))


def test_crps_matches_the_normal_closed_form():
    z = np.array([-2, 0, 0.7])
    draws = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)[:, None]
    exact = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert crps(draws, z) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("days", "counts"), [([0], [30]), ([0, 4, 8], [5, 20, 35]), ([0, 9, 30], [2, 60, 700])]
)
def test_the_curves_peak_date_is_near_that_of_exact_importance_sampling(days, counts):
    rng, size = np.random.default_rng(0), 500_000
    spread = np.where(rng.random(size) < 0.05, 0.5, 0)
    r0, a = (
        mean * np.exp(rng.normal(-np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2) + spread**2)))
        for mean, cv in ((0.292, 0.042 / 0.292), (0.0274, 0.002 / 0.0274))
    )
    peak, straying = rng.uniform(-30, days[-1] + 150, size), rng.exponential(0.25, size)
    weight = np.where(peak < 0, 0.05, 1)
    for day, count in zip(days, counts, strict=True):
        mean = 10 * np.exp(r0 / (2 * a) - a * r0 * (day - peak) ** 2 / 2)
        k = 1 / (straying**2 + 1 / 10)  # one row a visit is taken to have θ = 10
        weight = weight * np.nan_to_num(stats.nbinom.pmf(count, k, k / (k + mean)))
    ours = curve.curves_now(series(days, counts), np.zeros(len(days)), PRESET).draw(0, 5000, rng)
    limits = np.percentile(days[-1] + ours.to_peak, [10, 50, 90])
    below = [np.average(peak < limit, weights=weight) for limit in limits]
    assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.08)


def test_the_replays_means_and_sds_are_those_of_the_drawn_paths():
    own, rng = series([0, 7, 14, 21], [10, 70, 300, 900]), np.random.default_rng(0)
    followed, curves = trend.follow_trend(own), curve.curves_now(own, np.zeros(4), PRESET)
    last, level = np.full(3, -1), followed.level[-1:]
    for moments, paths in (
        (followed.change(last, LEADS), followed.draw_changes(LEADS, 50_000, rng)),
        (curves.change(level, last, LEADS), curves.draw(level[0], 50_000, rng).changes(LEADS)),
    ):
        assert np.array(moments) == pytest.approx(np.array([paths.mean(0), paths.std(0)]), abs=0.02)


def test_surprises_have_the_spread_that_the_replay_scores():
    lead = np.array([2.0, 7, 14, 28])
    paths = errors.draw_surprises(lead, np.array([0.5, 2]), 50_000, np.random.default_rng(0))
    scale = np.sqrt(errors.surprise_variance(lead)) * stats.t.ppf(0.9, errors.DEGREES)
    expected = np.outer([-2, 0.5], scale)
    assert np.quantile(paths, [0.1, 0.9], axis=0) == pytest.approx(expected, rel=0.03)


def test_the_filter_matches_conditioning_on_a_finely_stepped_process():
    own, step = series([0, 3, 10, 14], [10, 40, 90, 60]), 0.01
    time = np.arange(1401) * step
    slopes = trend.SLOPE_SD**2 * np.exp(-np.abs(time - time[:, None]) / trend.FADING_DAYS)
    days = own.time - own.time[0]
    sums = step * (time < days[:, None] - 1e-9)
    mean = sums @ (trend.FIRST_SLOPE * np.exp(-time / trend.FADING_DAYS))
    levels = 1e6 + sums @ slopes @ sums.T + trend.LEVEL_VARIANCE * np.minimum.outer(days, days)
    gain = np.linalg.solve(levels + np.diag(own.variance), levels[-1])
    found = trend.follow_trend(own)
    assert found.level[-1] == pytest.approx(mean[-1] + gain @ (own.unsprayed - mean), abs=2e-3)
    assert found.level_variance[-1] == pytest.approx(levels[-1, -1] - gain @ levels[-1], abs=2e-3)


def test_the_regression_recovers_known_effects_and_starts_from_none():
    rng, true = np.random.default_rng(0), np.array([0.1, -0.04, 0.005, -0.2, 0, 0.3, 0])
    known = np.column_stack([np.ones(20_000), rng.normal(1, 1, (20_000, 6))])
    lead = rng.uniform(3, 14, 20_000)
    change = known @ true * regression.reach(lead) + rng.normal(0, 0.5, 20_000)
    total = regression.evidence(known, lead, change, 0 * lead).sum(axis=0)
    none, all_of_it = regression.effects(np.array([0 * total, total]))
    assert not none.any()
    assert all_of_it == pytest.approx(true, abs=0.005)
