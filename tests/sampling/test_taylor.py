"""Taylor's law, against SciPy's regression and the pea aphid cages."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import biocontrol
from biocontrol.core.taylor import Taylor
from helpers import cages_study, checked, real_file

QUICKLY = {"field": {"intervals": False}}


@pytest.fixture(scope="module")
def plants():
    rng = np.random.default_rng(0)
    means = np.geomspace(2, 300, 12)
    counts = rng.negative_binomial(means**2 / (4 * means**1.5 - means), means**-0.5 / 4, (30, 12))
    dates = np.tile(pd.date_range("2024-07-01", periods=12, freq="4D"), 30)
    return pd.DataFrame({"site": "A", "date": dates, "aphids": counts.ravel()})


def test_the_law_is_the_regression_of_log_variance_on_log_mean(plants):
    result = biocontrol.analyse_field(plants, config=QUICKLY)
    visits = plants.groupby("date")["aphids"]
    line = stats.linregress(np.log(visits.mean()), np.log(visits.var()))
    a = np.exp(line.intercept)
    expected = [a, a * line.intercept_stderr, line.slope, line.stderr, 12, line.rvalue**2]
    assert result.taylor.iloc[0].tolist() == pytest.approx(expected)
    needed = result.plants_needed.set_index(["precision", "density"])["plants"]
    assert needed[0.25, 10] == np.ceil(a * 10 ** (line.slope - 2) * 16)


def test_pooled_rows_give_no_law(plants):
    result = biocontrol.analyse_field(plants.assign(plants=5), config=QUICKLY)
    assert result.taylor.empty
    assert result.plants_needed.empty


def test_the_pea_aphid_cages(tmp_path):
    surveys = [site.records.survey for site in checked(cages_study(tmp_path))[0].values()]
    mean = np.concatenate([survey.density for survey in surveys])
    law = Taylor.fit(mean, np.concatenate([survey.plant_variance for survey in surveys]))
    assert (law.a, law.b, law.visits) == pytest.approx((3.12, 1.70, 651), abs=0.005)


def test_resampling_the_cages_plants_gives_the_promised_precision():
    rows = pd.read_csv(real_file("surveys/pea-aphid-cages.csv"), na_values=[-999])
    counts = sum(rows.filter(regex=f"^plant.*{colour}").to_numpy() for colour in ("red", "green"))
    counts = counts[counts.std(axis=1) > 0]
    means = counts.mean(axis=1)
    needed = Taylor.fit(means, counts.var(axis=1, ddof=1)).plants_needed(means, 0.25).astype(int)
    rng = np.random.default_rng(0)
    spread = [
        rng.choice(c, (200, n)).mean(axis=1).std() for c, n in zip(counts, needed, strict=True)
    ]
    assert np.median(spread / means) == pytest.approx(0.25, abs=0.03)
