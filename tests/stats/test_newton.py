import numpy as np
import pytest
from scipy import optimize
from statsmodels.discrete.discrete_model import Poisson

from biocontrol.stats.newton import Likelihood, maximise

DESIGN = np.column_stack([np.ones(6), np.arange(6)])
COUNTS = np.array([2, 3, 9, 14, 41, 77])


def poisson(coefficients):
    log_mean = DESIGN @ coefficients
    mean = np.exp(log_mean)
    value = COUNTS @ log_mean - mean.sum()
    return Likelihood(value, DESIGN.T @ (COUNTS - mean), DESIGN.T * mean @ DESIGN)


def test_a_poisson_regression_matches_statsmodels_from_a_poor_start():
    found = maximise(poisson, np.array([-8.0, 0.0]), tolerance=1e-14, longest_step=5)
    assert found.converged
    assert found.parameters == pytest.approx(Poisson(COUNTS, DESIGN).fit(disp=0).params)


@pytest.mark.parametrize("least_slope", [-np.inf, 0.5])
def test_a_bounded_or_fixed_parameter_matches_scipy(least_slope):
    start, low, high = np.array([0, 0.5]), np.array([-np.inf, least_slope]), np.array([np.inf, 0.5])
    found = maximise(poisson, start, low=low, high=high)
    expected = optimize.minimize(lambda x: -poisson(x).value, start, bounds=np.c_[low, high])
    assert found.converged
    assert found.parameters == pytest.approx(expected.x, abs=1e-4)


def test_running_out_of_steps_is_not_convergence():
    assert not maximise(poisson, np.zeros(2), most_steps=1).converged


def test_each_problem_of_a_batch_goes_its_own_way():
    starts = np.array([[-8.0, 0.0], [1, 0.5], [0, 0], [0, 0], [0, 0]])

    def batch(rows):
        value, score, information = map(np.array, zip(*map(poisson, rows), strict=True))
        information[2] = 1e20  # singular
        if rows[3].any():  # no step gains
            value[3] = np.nan
        return Likelihood(value, score, information)

    found = maximise(batch, starts, longest_step=5, frozen=np.arange(5) == 4)
    assert found.converged.tolist() == [True, True, False, False, False]
    assert not found.parameters[2:].any()
    for start, parameters in zip(starts[:2], found.parameters, strict=False):
        assert parameters.tolist() == maximise(poisson, start, longest_step=5).parameters.tolist()
