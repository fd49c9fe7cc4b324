import numpy as np
import pytest
from scipy import stats

from biocontrol.stats.draws import gamma_draws, normal_draws


def test_normal_draws_are_normal_and_independent():
    drawn = normal_draws(np.random.default_rng(1), 4, 50_001)
    assert stats.kstest(drawn.ravel(), "norm").pvalue > 0.01
    assert np.corrcoef(drawn) == pytest.approx(np.eye(4), abs=0.02)
    assert np.corrcoef(drawn**2) == pytest.approx(np.eye(4), abs=0.02)


@pytest.mark.parametrize("shape", [0.05, 0.9, 1, 2, 7.5, 1e6])
def test_gamma_draws_follow_the_gamma_distribution(shape):
    none, drawn = gamma_draws(np.random.default_rng(1), np.array([0, shape]), 200_000).astype(float)
    assert not none.any()
    assert drawn.min() >= 0
    assert drawn.mean() == pytest.approx(shape, abs=0.01 * shape**0.5)
    assert drawn.var() == pytest.approx(shape, rel=0.05)
    limits = stats.gamma.ppf([0.025, 0.5, 0.975], shape)
    assert np.quantile(drawn, [0.025, 0.5, 0.975]) == pytest.approx(limits, abs=0.06 * shape**0.5)
