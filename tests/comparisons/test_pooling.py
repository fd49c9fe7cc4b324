"""The study's overall answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import biocontrol
from biocontrol.comparisons.pooling import pool_control
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.comparisons.tables import POOLED_SCHEMAS
from biocontrol.stats.meta_analysis import fit_meta, within_variance
from biocontrol.stats.small_counts import working_values

FIXTURES = Path(__file__).parents[1] / "fixtures/pooling"
METAFOR = pd.read_csv(FIXTURES / "answers.csv").set_index(["case", "name"])["value"]
PLENTY = {"found": 1e7, "reliable": True}  # so many that the count adds nothing to metafor's model
SITES = pd.read_csv(FIXTURES / "sites.csv").assign(**PLENTY)
NONE_FOUND = {"cad_ratio": 1.0, "cad_ratio_low": 0.95, "cad_ratio_high": 1.0}


def effect(ratio):
    return np.log(-np.log(ratio))


def pool(sites, values=True, **design):
    impact = sites.assign(
        **{f"peak_ratio{part}": sites[f"cad_ratio{part}"] for part in ("", "_low", "_high")}
    )
    tables = pool_control(impact, sites[::-1] if values else None, DesignSettings(**design))
    return [tables[each].to_pandas().query("response == 'cad_ratio'") for each in POOLED_SCHEMAS]


def overall(sites, **design):
    return pool(sites, **design)[0].iloc[0]


def test_the_bcg_trials_give_metafors_answers():
    trials = pd.read_csv(FIXTURES / "bcg.csv")
    data = trials.yi.to_numpy(), trials.vi.to_numpy()
    fit, sloped = fit_meta(*data), fit_meta(*data, trials[["ablat", "year"]].to_numpy())
    mean = fit.combination(np.ones(1))
    found = {"mean": mean.value, "low": mean.low, "high": mean.high, "tau2": fit.between}
    found |= {"i_squared": fit.i_squared, "p_q": fit.p_heterogeneity, "weight": fit.weights[0]}
    found |= {"residual_tau2": sloped.between}
    for name, sign in (("new_low", -1), ("new_high", 1)):
        found[name] = mean.value + sign * fit.prediction_margin(mean)
    for i in (1, 2):
        slope = sloped.combination(np.eye(3)[i])
        found |= {f"slope{i}": slope.value, f"slope_p{i}": sloped.p(slope)}
        found |= {f"slope_low{i}": slope.low, f"slope_high{i}": slope.high}
    assert found == pytest.approx(METAFOR["bcg"].to_dict(), rel=1e-6)


def test_simulated_sites_give_metafors_answers():
    pooled, sites, slopes = pool(SITES, covariates=["woodland", "area"])
    row, expected = pooled.iloc[0], METAFOR["sites"]
    found = {"mean": effect(row.estimate), "tau2": row.sd_between**2, "weight": sites.weight[0]}
    found |= {"low": effect(row.sampling_high), "high": effect(row.sampling_low)}
    found |= {"i_squared": row.i_squared, "p_q": row.p_heterogeneity}
    for i, slope in enumerate(slopes.itertuples(), 1):
        found |= {f"slope{i}": slope.estimate, f"slope_p{i}": slope.p}
        found |= {f"slope_low{i}": slope.low, f"slope_high{i}": slope.high}
    assert found == pytest.approx(expected[list(found)].to_dict(), rel=1e-6)
    margin = np.hypot(expected["new_high"] - expected["mean"], 1.959964 * 0.33 * np.sqrt(2))
    assert effect(row.new_low) == pytest.approx(expected["mean"] + margin)
    rise = effect(slopes.ratio_at_greatest[0]) - effect(slopes.ratio_at_least[0])
    assert rise == pytest.approx(expected["slope1"] * np.ptp(SITES.woodland))


def test_ten_thousand_sites_keep_the_error_that_they_share():
    rng = np.random.default_rng(0)
    measured = rng.normal(-1.4, np.hypot(0.6, 0.4), 10_000)
    ratios = {
        f"cad_ratio{part}": np.exp(-np.exp(measured + z * 0.4))
        for part, z in (("", 0), ("_low", 1.96), ("_high", -1.96))
    }
    row = overall(
        pd.DataFrame({"site": map(str, range(10_000)), **ratios}).assign(
            season=1, basis="mummies", **PLENTY
        )
    )
    assert (effect(row.estimate), row.sd_between) == pytest.approx((-1.4, 0.6), abs=0.02)
    assert effect(row.sampling_low) - effect(row.estimate) < 0.02
    assert effect(row.low) - effect(row.estimate) == pytest.approx(1.96 * 0.33, abs=0.01)


def test_seasons_and_regrowths_of_a_site_are_one_site():
    again = [SITES.assign(season=2025), SITES.assign(site=SITES.site.str.lower() + ", cycle 2")]
    once, thrice = overall(SITES), overall(pd.concat([SITES, *again], ignore_index=True))
    assert (thrice.sites, thrice.site_seasons) == (12, 36)
    widths = [effect(row.sampling_low) - effect(row.sampling_high) for row in (once, thrice)]
    assert widths[1] == pytest.approx(widths[0], rel=0.1)


def test_the_spread_within_sites_is_found():
    rng, groups = np.random.default_rng(1), np.repeat(np.arange(2000), 3)
    variances = rng.uniform(0.05, 0.3, len(groups))
    values = rng.normal(size=2000)[groups] + rng.normal(0, np.sqrt(variances + 0.25))
    assert within_variance(values, variances, groups) == pytest.approx(0.25, abs=0.03)


def test_sites_without_a_parasitoid_lower_the_answer():
    empty = SITES[:4].assign(site=list("WXYZ"), found=0, **NONE_FOUND)
    pooled, sites, _ = pool(pd.concat([SITES, empty], ignore_index=True))
    assert pooled.estimate[0] > overall(SITES).estimate
    assert "No parasitoid was found in 4 site-seasons" in pooled.note[0]
    assert sites.iloc[-1][["estimate", "low", "high"]].tolist() == pytest.approx([1, 0.95, 1])
    assert np.isnan(pooled.new_low[0])
    nowhere = overall(empty)
    assert np.isnan(nowhere.estimate)
    assert "at any site" in nowhere.note


def test_small_counts_give_the_answer_of_their_exact_likelihood():
    rng = np.random.default_rng(0)
    offsets = rng.normal(-4, 0.3, 600)
    counts = rng.poisson(np.exp(rng.normal(-4.3, 1.2, 600) - offsets))
    grid = np.linspace(-14, 4, 300)
    chances = stats.poisson.pmf(counts[:, None], np.exp(grid - offsets[:, None]))
    exact = optimize.minimize(
        lambda p: -np.log(chances @ stats.norm.pdf(grid, *p)).sum(), [-4, 1], method="Nelder-Mead"
    ).x
    values = offsets + np.log(counts + 0.5)
    fit = fit_meta(*working_values(values, 1 / (counts + 0.5), counts))
    assert [fit.coefficients[0], np.sqrt(fit.between)] == pytest.approx(exact, abs=0.02)
    assert values.mean() > exact[0] + 0.3


def test_one_empty_site_does_not_wipe_out_the_other():
    counts = np.array([9.0, 0.0])
    fit = fit_meta(*working_values(np.log(counts + 0.5), 1 / (counts + 0.5), counts))
    assert 0.5 < np.exp(fit.coefficients[0]) < 4.5


def test_a_peak_at_the_first_visit_is_not_a_site_without_parasitoids():
    result = biocontrol.analyse_field(FIXTURES.parent / "experiments/peak-at-first-visit.csv")
    assert not result.pooled.note.str.contains("No parasitoid|scarce").any()
    assert "came too late to change the peak" in result.pooled.note[1]
    for (_, sites), pooled in zip(
        result.pooled_sites.groupby("response"), result.pooled.itertuples(), strict=True
    ):
        assert sites.effect_se.is_unique
        precision = 1 / (sites.effect_se**2 + pooled.sd_between**2)
        assert sites.weight.tolist() == pytest.approx((precision / precision.sum()).tolist())


def test_the_answer_rests_on_the_reliable_estimates():
    pooled, sites, _ = pool(SITES.assign(reliable=SITES.index >= 4))
    row, kept, everything = pooled.iloc[0], overall(SITES[4:]), overall(SITES)
    names = ["estimate", "low", "high", "site_seasons"]
    assert row[names].tolist() == pytest.approx(kept[names].tolist())
    assert [row[f"all_{name}"] for name in names] == pytest.approx(everything[names].tolist())
    assert sites.site.tolist() == SITES.site[4:].tolist()
    assert "4 site-seasons without a reliable estimate" in row.note


@pytest.mark.parametrize(("reliable", "said"), [(0, "No estimate"), (1, "Only one estimate")])
def test_too_few_reliable_estimates_give_no_answer(reliable, said):
    row = overall(SITES.assign(reliable=SITES.index < reliable))
    assert np.isnan(row.estimate)
    assert row.all_estimate == pytest.approx(overall(SITES).estimate)
    assert row.note.startswith(said)


def test_closed_cages_and_unwanted_sites_stay_out():
    caged = SITES.assign(cage=["Closed"] * 3 + ["open"] * 9)
    caged.loc[3, "site"] += ", cycle 1"
    caged.loc[4, "cad_ratio"] = np.nan
    exclusion = {"factor": "cage", "closed": "closed", "open": "open"}
    row = overall(caged, exclusion=exclusion, leave_out=["f0003"])
    assert row.estimate == pytest.approx(overall(SITES[5:]).estimate)
    for count in (
        "1 site-season by choice",
        "3 site-seasons in closed",
        "1 site-season without an",
    ):
        assert count in row.note
    assert pool(caged, values=False, exclusion=exclusion)[0].empty


def test_without_intervals_it_is_a_t_interval():
    row = overall(SITES.assign(cad_ratio_low=np.nan, cad_ratio_high=np.nan))
    expected = stats.ttest_1samp(effect(SITES.cad_ratio), 0).confidence_interval()
    assert effect(np.array([row.sampling_high, row.sampling_low])) == pytest.approx(expected)
    assert np.isnan(row.i_squared)


def test_one_or_two_sites():
    assert all(table.empty for sites in (SITES[:0], SITES[:1]) for table in pool(sites))
    twins = overall(SITES.iloc[[0, 0]].assign(site=["A", "B"]).reset_index())
    assert effect(twins.low) - effect(twins.estimate) > 1.96 * 0.4
    assert np.isnan(twins.new_low)
    pooled, seasons, _ = pool(SITES[:3].assign(site="A", season=[2021, 2022, 2023]))
    assert seasons.site.tolist() == ["A, 2021", "A, 2022", "A, 2023"]
    assert pooled.sites[0] == 1
    assert "from one site" in pooled.note[0]


@pytest.mark.parametrize(
    ("area", "note"),
    [
        (0.1, "same at every site"),
        (2 * SITES.woodland, "change together"),
        (SITES.area[:3], "Too few sites have every covariate: 3."),
        (np.nan, "Too few"),
    ],
)
def test_a_covariate_without_a_slope_has_a_reason(area, note):
    slope = pool(SITES.assign(area=area), covariates=["woodland", "area"])[2].iloc[1]
    assert np.isnan(slope.estimate)
    assert note in slope.note


@pytest.mark.parametrize("seed", range(30))
def test_any_study_gives_ordered_ratios(seed):
    rng = np.random.default_rng(seed)
    sites = SITES.sample(rng.integers(2, 12), replace=True, random_state=rng, ignore_index=True)
    sites = sites.assign(site=rng.choice(list("ABCDE"), len(sites)), season=sites.index)
    sites[list(NONE_FOUND)] **= 10 ** rng.uniform(-3, 2.5)
    sites.loc[1 : seed % 3, list(NONE_FOUND)] = list(NONE_FOUND.values())
    sites["found"] = np.where(sites.cad_ratio < 1, rng.choice([1, 3, 500], len(sites)), 0)
    sites.loc[rng.random(len(sites)) < seed % 5 / 4, ["cad_ratio_low", "cad_ratio_high"]] = np.nan
    row = overall(sites, covariates=["area"])
    limits = [0, row.new_low, row.low, row.sampling_low, row.estimate, row.high, row.new_high, 1]
    assert np.isfinite([row.low, row.estimate, row.high]).all()
    assert (np.diff(pd.Series(limits).dropna()) >= 0).all()
