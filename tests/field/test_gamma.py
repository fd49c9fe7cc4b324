import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biocontrol.core.notes import joined
from helpers import analyse, survey, values

DAYS = np.arange(0, 41, 4)


@pytest.mark.parametrize("method", ["hazard", "published"])
def test_a_steady_hazard_is_recovered_from_counts(method):
    # 1,000 aphids dying at 0.01 a day leave 70 mummies standing, if each lasts 7 days.
    records = survey(DAYS, np.full((11, 10), 1000), mummies=700)
    gamma = analyse(records, method=method).gamma
    assert gamma.at(records.time) == pytest.approx(np.exp(-0.01 * DAYS), rel=1e-3)
    assert gamma.mummification_rate == pytest.approx(10, rel=1e-3)


def test_a_supplied_rate_is_integrated():
    records = survey(DAYS, [200] * 11, rate=0.1 * DAYS)
    gamma = analyse(records).gamma
    assert (gamma.method, gamma.basis) == ("published", "supplied")
    assert gamma.at(records.time) == pytest.approx(np.exp(-0.1 * DAYS**2 / 2 / 200))


def test_days_that_no_collection_saw_are_interpolated_and_reported():
    result = analyse(survey([0, 7, 21, 28], [[1000] * 10] * 4, mummies=700))
    assert result.gamma.hazard == pytest.approx(0.01, rel=1e-3)
    assert "No collection saw 2024-07-09 to 2024-07-15" in joined(result.notes)


def test_more_mummies_than_the_aphids_could_give_is_doubted():
    advice = {n.code: n.advice for n in analyse(survey(DAYS, [30] * 11, mummies=400)).notes}
    assert "Check that only intact" in advice["unlikely_death_rate"]


def test_one_row_a_visit_gives_a_standard_error_within_its_interval():
    cad = analyse(
        survey(7 * np.arange(7), [4, 1, 12, 19, 198, 614, 164], plants=20)
    ).control.estimates["cad_with"]
    assert 0 < cad.se < (cad.high - cad.low) / 2


def test_finding_no_mummies_is_not_certainty():
    control = analyse(survey(DAYS, [1, 3, 8, 15, 25, 30, 24, 16, 7, 3, 1], mummies=0)).control
    assert control.estimates["gamma_peak"].value == 1
    assert 0.6 < control.estimates["gamma_peak"].low < 0.97


def test_without_mummy_data_only_the_growth_curve_is_given():
    result = analyse(survey(DAYS, [1, 3, 8, 15, 25, 30, 24, 16, 7, 3, 1]))
    assert (result.gamma, result.growth.status) == (None, "ok")
    assert {"r0", "peak_density", "cad_with"} <= values(result).keys()
    assert values(result).keys().isdisjoint({"gamma_peak", "r_cad", "cad_without"})


@given(
    st.integers(0, 10_000),
    st.sampled_from(["hazard", "published"]),
    st.sampled_from([0.05, 1, 300]),
)
def test_any_survey_gives_a_falling_gamma_and_ordered_intervals(seed, method, scale):
    rng = np.random.default_rng(seed)
    days = np.cumsum(rng.integers(1, 15, rng.integers(1, 10)))
    counts = rng.poisson(
        scale * rng.exponential(1, (len(days), 1)), (len(days), rng.integers(1, 5))
    )
    result = analyse(
        survey(days, counts, mummies=rng.poisson(3, len(days))), method=method, draws=99
    )
    if result.gamma:
        gamma = result.gamma.at(result.gamma.days)
        assert gamma[0] == 1
        assert (np.diff(gamma) <= 0).all()
    assert result.growth.status == "ok" or result.notes
    assert not any(estimate.low > estimate.high for estimate in result.control.estimates.values())
    assert values(result).get("r_cad", 1) <= 1.05  # two splines may cross a little
