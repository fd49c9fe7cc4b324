import numpy as np
import pytest
import statsmodels.api as sm

from biocontrol.field.published.rate_comparison import compare_rates


@pytest.mark.filterwarnings("ignore:The Identity link")
def test_matches_a_general_quasi_poisson_fit():
    rng = np.random.default_rng(0)
    accurate = rng.exponential(0.5, 130)
    approximate = rng.poisson((0.05 + 0.73 * accurate) * 20) / 20
    ours = compare_rates(accurate, approximate)
    family = sm.families.Poisson(sm.families.links.Identity())
    other = sm.GLM(approximate, sm.add_constant(accurate), family).fit(
        scale="X2", use_t=True, tol=1e-12
    )
    assert [ours.intercept, ours.slope] == pytest.approx(other.params, rel=1e-5)
    assert [ours.intercept_se, ours.slope_se] == pytest.approx(other.bse, rel=1e-5)
    assert [ours.intercept_p, ours.slope_p] == pytest.approx(
        [other.pvalues[0], float(other.t_test(([0, 1], 1)).pvalue)], rel=1e-3
    )
    assert ours.r2_dev == pytest.approx(1 - other.deviance / other.null_deviance)


def test_the_line_never_goes_negative():
    ours = compare_rates(np.array([0, 0, 1, 2, 3, 4.0]), np.array([0, 0, 0, 0.5, 3, 5]))
    assert (ours.intercept, ours.slope) == pytest.approx((0, 0.85), abs=1e-6)
    assert np.isnan(ours.intercept_se)


def test_too_few_pairs_give_no_regression():
    assert compare_rates(np.array([1, 2, np.nan, 3]), np.ones(4)) is None
