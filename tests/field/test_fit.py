import numpy as np
import pytest
from scipy import stats
from statsmodels.discrete.discrete_model import NegativeBinomial

from biocontrol.core.notes import joined
from biocontrol.core.wording import USUAL
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.rows import summary_row
from biocontrol.field.settings import FieldSettings, Thresholds
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.inputs.field.records import PeriodRecords, Samples, Survey
from helpers import JULY_1, analyse, survey, values

DAYS = np.arange(0, 64, 4)
CURVE = GrowthCurve.from_biology(JULY_1 + 1, 0.3, 0.03)


def counts(mean, seed=0, theta=2, rows=30):
    mean = np.repeat(np.asarray(mean, float)[:, None], rows, axis=1)
    return np.random.default_rng(seed).negative_binomial(theta, theta / (theta + mean))


def test_matches_a_row_by_row_fit_with_uneven_pooling():
    rng = np.random.default_rng(1)
    visit, plants = np.repeat(np.arange(16), 10), rng.integers(1, 6, 160) * 1.0
    mean = CURVE.density(JULY_1 + DAYS)[visit] * plants
    aphids = rng.negative_binomial(2, 2 / (2 + mean)) * 1.0
    blank = np.full(16, np.nan)
    records = Survey(
        JULY_1 + DAYS, Samples(visit, plants, aphids, np.ones(160)), blank, np.zeros(16), blank
    )
    fit = analyse(records).growth.fit

    design = np.vander((DAYS[visit] - DAYS.mean()) / 10, 3, increasing=True)
    other = NegativeBinomial(aphids, design, exposure=plants).fit(disp=0, maxiter=500, gtol=1e-6)
    assert fit.curve.coefficients * [1, 10, 100] == pytest.approx(other.params[:3], rel=1e-4)
    assert fit.theta == pytest.approx(1 / other.params[3], rel=1e-4)
    assert fit.theta_se == pytest.approx(other.bse[3] / other.params[3] ** 2, rel=0.01)

    def likelihood(means):
        return stats.nbinom.logpmf(aphids, fit.theta, fit.theta / (fit.theta + means)).sum()

    null = max(likelihood(level * plants) for level in np.linspace(30, 90, 3000))
    fitted = likelihood(fit.curve.density(records.time)[visit] * plants)
    assert fit.lr_statistic == pytest.approx(2 * (fitted - null), rel=1e-5)


@pytest.mark.parametrize(
    ("mean", "status", "note"),
    [
        (CURVE.density(JULY_1 + DAYS[:7]), "provisional", "after the last visit"),
        (np.exp((DAYS / 30) ** 2), "no_peak", "does not bend downward"),
        (CURVE.density(JULY_1 + 45 + DAYS[:7]), "no_peak", "already declining"),
        ([5, 20, 5], "too_few_dates", "has 3"),
        ([0, 0, 20, 0, 0], "too_few_dates", "seen on 1"),
        ([0] * 6, "no_aphids", "No aphids"),
    ],
)
def test_statuses(mean, status, note):
    result = analyse(survey(DAYS[: len(mean)], counts(mean), mummies=0))
    assert result.growth.status == status
    assert note in USUAL(joined(result.notes))
    assert ("gamma_peak" in values(result)) == (status == "provisional")


def test_a_season_that_crashes_still_converges():
    result = analyse(survey(7 * np.arange(7), [2, 3, 1, 14, 160, 1900, 3], plants=20))
    fit = result.growth.fit
    mean = 20 * fit.curve.density(result.records.survey.time)
    score = (
        (result.records.survey.aphids - mean) / (1 + mean / fit.theta) @ np.vander(np.arange(7), 3)
    )
    assert score == pytest.approx(0, abs=1e-3)


def test_a_curve_below_one_aphid_has_a_peak_and_no_t0():
    records = survey(DAYS, counts(CURVE.density(JULY_1 + DAYS) / 4), plants=100)
    assert values(analyse(records))["peak_density"] == pytest.approx(
        CURVE.peak_density / 400, rel=0.15
    )
    assert "t0" not in values(analyse(records))
    assert "t0" in values(analyse(records, colonisation_density=0.01))


def test_poisson_counts_have_intervals_but_no_theta():
    result = analyse(survey(DAYS, np.round(CURVE.density(JULY_1 + DAYS))))
    assert "theta" not in values(result)
    assert (
        result.control.estimates["peak_density"].low
        < CURVE.peak_density
        < result.control.estimates["peak_density"].high
    )


@pytest.mark.parametrize(
    ("mean", "note"),
    [
        (np.where(DAYS < 48, np.exp(DAYS / 9), 2), "Lack of fit"),
        (CURVE.density(JULY_1 + DAYS) / 200, "few aphids"),
    ],
)
def test_warnings(mean, note):
    assert note in USUAL(joined(analyse(survey(DAYS, counts(mean))).notes))


def test_a_slight_bend_among_noisy_rows_is_called_barely_bent():
    rows = np.round(np.exp(4 - ((DAYS - 30) / 90) ** 2)[:, None] * [0.2, 1.8])
    assert "barely bent" in joined(analyse(survey(DAYS, rows)).notes)


def test_aphid_days_of_exponential_growth_have_their_closed_form():
    records = survey(DAYS[:6], np.round(1e5 * np.exp(0.1 * DAYS[:6])), plants=100)
    period = PeriodRecords(JULY_1 + 2, JULY_1 + 15)
    assert values(analyse(records, period))["cad_with"] == pytest.approx(
        1e4 * (np.exp(1.5) - np.exp(0.2)), rel=1e-5
    )


def test_a_peak_after_the_period_takes_gamma_at_its_end():
    result = analyse(
        survey(DAYS, counts(CURVE.density(JULY_1 + DAYS)), mummies=60),
        PeriodRecords(end=JULY_1 + 20),
    )
    assert values(result)["gamma_peak"] == pytest.approx(result.gamma.at(JULY_1 + 20))
    assert values(result)["max_density_without"] == pytest.approx(
        result.growth.fit.curve.density(np.array([JULY_1 + 20]))[0]
    )


def test_the_period_ends_at_the_crop_stage_even_if_a_visit_missed_it():
    stages = ((JULY_1 + 8, "R5"), (JULY_1 + 12, "r7"), (JULY_1 + 4, "V12"))
    assert (
        analyse(survey(DAYS, [5] * 16), PeriodRecords(crop_stages=stages)).control.period.end
        == JULY_1 + 12
    )


def test_verdicts_with_and_without_the_parasitoid():
    density = CURVE.density(JULY_1 + DAYS) * np.exp(-0.02 * DAYS)
    result = analyse(survey(DAYS, np.round(density * 100), plants=100, rate=0.02 * density))
    assert values(result)["peak_density"] == pytest.approx(CURVE.peak_density, rel=0.01)
    impact = estimate_impact(result.records, PeriodRecords(), (), FieldSettings(), 0)
    row = summary_row(result, impact, Thresholds(economic_threshold=50, injury_level=120), 2024)
    assert (row["above_threshold_with"], row["above_injury_with"], row["above_injury_without"]) == (
        True,
        False,
        True,
    )
    assert not row["in_progress"]
