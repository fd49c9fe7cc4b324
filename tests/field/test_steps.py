"""The published method's steps, on a shard of awkward sites."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
import pytest
from scipy import optimize, stats
from statsmodels.discrete.discrete_model import NegativeBinomial

from biocontrol.config import Config
from biocontrol.field.published.fit import fit_growths
from biocontrol.field.rows import StudyFacts
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.field.records import Sprays
from biocontrol.steps import field
from biocontrol.steps.records import record_tables, season_tables
from helpers import JULY_1, analyse, checked, survey, write

DAYS = np.arange(0, 40, 4)
HUMP = 60 * np.exp(-(((DAYS - 22) / 9) ** 2))
MEANS = {
    "usual": HUMP,
    "none": 0 * HUMP,
    "two_visits": HUMP[4:6],
    "sprayed": HUMP * np.where(DAYS > 17, 0.2, 1),
    "huge": 500 * HUMP,
    "crash": np.array([0, 0, 1, 14, 160, 1900, 0.1]),
}


def counts(mean):
    return np.random.default_rng(1).negative_binomial(3, 3 / (3 + mean[:, None]), (len(mean), 12))


def results(sites):
    facts = StudyFacts(2024, ())
    tables = record_tables(sites) | season_tables(sites, facts)
    for step in field.SITE_STEPS:
        tables |= step(tables, Config())
    return {name: table for name, table in tables.items() if name.startswith("field/")}


def test_no_bit_of_a_result_depends_on_the_other_sites(tmp_path):
    lines = ["site,date,plant,aphids,mummies"]
    for site, mean in MEANS.items():
        for (visit, plant), aphids in np.ndenumerate(counts(mean)):
            date = np.datetime64("2024-07-01") + DAYS[visit]
            lines.append(f"{site},{date},{plant + 1},{aphids},{aphids // 15}")
    files = {
        "raw/surveys/s.csv": "\n".join(lines),
        "raw/sprays/s.csv": "site,date,efficacy\nsprayed,2024-07-18,0.8\n",
    }
    sites = list(checked(write(tmp_path, files))[0].values())
    together = results(sites)
    assert together["field/summary"]["r_cad_low"].drop_null().length() == 4
    for site in sites:
        for name, alone in results([site]).items():
            if "site" in alone.column_names:
                among_others = together[name].filter(pc.field("site") == site.site)
                assert among_others.to_pylist() == alone.to_pylist(), (site.site, name)


@pytest.fixture(scope="module")
def growths():
    """Fitted together, behind a site whose fit fails: its four visits amount to two."""
    surveys = {"fails": survey([0, 1e-7, 2e-7, 30], counts(HUMP[3:7]))}
    surveys |= {site: survey(DAYS[: len(mean)], counts(mean)) for site, mean in MEANS.items()}
    sprays = Sprays(JULY_1 + np.array([17.0]), np.array([0.8]))
    surveys["sprayed"] = replace(surveys["sprayed"], sprays=sprays)
    sites = [
        (each, analyse(each, intervals=False).gamma, FieldSettings()) for each in surveys.values()
    ]
    return dict(zip(surveys, fit_growths(sites), strict=True))


def test_a_fit_that_fails_leaves_its_neighbours_alone(growths):
    assert "could not be fitted" in growths["fails"].notes[0].text
    (alone,) = fit_growths([(survey(DAYS, counts(HUMP)), None, FieldSettings())])
    assert growths["usual"].fit.curve.coefficients.tolist() == alone.fit.curve.coefficients.tolist()
    assert growths["usual"].cumulative.parameters.tolist() == alone.cumulative.parameters.tolist()


@pytest.mark.parametrize("site", ["usual", "huge", "crash"])
def test_the_cumulative_model_reaches_the_likelihood_that_scipy_does(growths, site):
    aphids, fit = counts(MEANS[site]), growths[site].cumulative

    def aic(x):
        """Without enemies, the curve is a sech² with a height, a date and a rate."""
        mean = np.exp(x[0]) / np.cosh(x[2] * (DAYS[: len(aphids), None] - x[1]) / 2) ** 2
        theta = np.exp(x[3])
        return 8 - 2 * stats.nbinom.logpmf(aphids, theta, theta / (theta + mean)).sum()

    best = optimize.minimize(aic, [np.log(aphids.max()), 19, 0.5, 0], method="Nelder-Mead")
    assert fit.aic == pytest.approx(best.fun, abs=0.01)
    assert fit.theta == pytest.approx(np.exp(best.x[3]), rel=0.01)


@pytest.mark.parametrize("site", ["usual", "sprayed", "huge"])
def test_the_parabola_matches_statsmodels(growths, site):
    aphids, fit, left = counts(MEANS[site]), growths[site].fit, np.ones(len(DAYS))
    if site == "sprayed":
        left[DAYS > 17] = 0.2
    design = np.vander((DAYS.repeat(12) - DAYS.mean()) / 10, 3, increasing=True)
    other = NegativeBinomial(aphids.ravel(), design, exposure=left.repeat(12)).fit(
        disp=0, maxiter=500, gtol=1e-7
    )
    assert fit.curve.coefficients * [1, 10, 100] == pytest.approx(other.params[:3], rel=1e-5)
    assert fit.theta == pytest.approx(1 / other.params[3], rel=1e-5)


def test_draws_beyond_single_precision_keep_their_limits():
    estimates = analyse(survey(DAYS, counts(HUMP), mummies=6000)).control.estimates
    without = estimates["cad_without"]
    assert np.finfo(np.float32).max.item() < without.low < without.value < without.high < np.inf
