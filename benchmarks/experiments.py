"""How often the comparisons find an effect that is not there, and how often intervals hold one.

Usage: python benchmarks/experiments.py [EXPERIMENTS]          aphid-days, in several layouts
       python benchmarks/experiments.py EXPERIMENTS --fields   all responses, from the surveys
       python benchmarks/experiments.py EXPERIMENTS --time     treatment × date, and single dates
"""

import gc
import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import biocontrol
from biocontrol.comparisons.layout import lay_out
from biocontrol.comparisons.model import ResponseModel
from biocontrol.comparisons.over_time import compare_over_time
from biocontrol.comparisons.plots import RESPONSES, Plots
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.comparisons.tables import BY_DATE, OVER_TIME

DAYS = np.arange(0, 43, 7)
COURSE = np.exp(-(((DAYS - 24) / 9) ** 2) / 2)
PLANTS, CLUMPING = 10, 1.0
PLOT_SD, BLOCK_SD, VISIT_SD = 0.4, 0.5, 0.2  # of ln density
DRIFT_SD, DRIFT_CORRELATION = 0.6, 0.8  # of ln density, from one visit to the next
RATIO = 0.5  # the true effect of A's second level, where there is one
ORDINARY, SPARSE, VERY_SPARSE = 30, 0.15, 0.05  # aphids a plant at the peak


def grid(**sizes):
    rows = pd.MultiIndex.from_product(map(range, sizes.values()), names=list(sizes))
    return rows.to_frame(index=False).assign(site=range(len(rows)), season=2024)


def layouts():
    """Each one's rows, its design, and the units that vary besides its blocks and rows."""
    plain = {"treatments": ["A", "B"], "blocks": "block"}
    factorial = grid(block=4, A=3, B=2)
    seasons = pd.concat([grid(block=4, A=3).assign(season=year) for year in (2022, 2023, 2024)])
    return {
        "3 × 2 in 4 blocks": (factorial, plain, []),
        "split plots": (
            factorial.drop([3, 16]).assign(strip=lambda rows: rows["A"]),
            plain | {"blocks": ["block", "strip"]},
            ["block", "A"],
        ),
        "three seasons": (seasons, plain | {"treatments": "A"}, ["site"]),
    }


def counts(rng, rows, peak, ratio, shared=()):
    """Aphids by row, visit and plant."""
    log_size = rng.normal(0, PLOT_SD, len(rows)) + np.log(ratio) * (rows["A"] == 1).to_numpy()
    for unit, sd in ((["block"], BLOCK_SD), (shared, PLOT_SD)):
        if unit:
            number = rows.groupby(unit).ngroup().to_numpy()
            log_size += rng.normal(0, sd, number.max() + 1)[number]
    mean = (
        peak * COURSE * np.exp(log_size[:, None] + rng.normal(0, VISIT_SD, (len(rows), len(DAYS))))
    )
    chance = CLUMPING / (CLUMPING + mean[..., None])
    return rng.negative_binomial(CLUMPING, chance, (*mean.shape, PLANTS))


def effect_of_a(plots, layout, response):
    """P of A's F test, and the limits for its second level."""
    model = ResponseModel(plots, layout, response)
    effect, _ = model.difference("A", 1, 0)
    test = model.tests.get(("A",))
    return test.p if test else np.nan, *model.reported(effect)


def aphid_days(experiments):
    print("layout | peak | empty plots | rejected | covered | median ratio | untested")
    runs = [("3 × 2 in 4 blocks", peak, experiments) for peak in (ORDINARY, SPARSE, VERY_SPARSE)]
    runs += [(name, ORDINARY, experiments // 4) for name in ("split plots", "three seasons")]
    for seed, (name, peak, repeats) in enumerate(runs):
        rng = np.random.default_rng(seed)
        rows, design, shared = layouts()[name]
        measures = rows.assign(parent_site=rows["site"], cycle=None)
        measures["half_aphid_days"] = 0.5 / PLANTS * np.ptp(DAYS) / len(DAYS)
        plots = Plots(measures, rows)
        layout = lay_out(plots, DesignSettings(**design))
        found = np.empty((2, repeats, 5))
        for i, j in np.ndindex(2, repeats):
            density = counts(rng, rows, peak, (1, RATIO)[i], shared).mean(axis=2)
            measures["aphid_days"] = np.trapezoid(density, DAYS)
            empty = np.mean(~density.any(axis=1))
            found[i, j] = *effect_of_a(plots, layout, "aphid_days"), empty
        p, (_, ratio, low, high, empty) = found[0, :, 0], found[1].T
        print(
            f"{name} | {peak} | {empty.mean():.0%} | {np.mean(p < 0.05):.1%} | "
            f"{np.mean((low <= RATIO) & (high >= RATIO)):.1%} | {np.nanmedian(ratio):.2f} | "
            f"{np.isnan(found[..., 0]).sum()} of {2 * repeats}",
            flush=True,
        )


def survey(rng, rows, peak, experiment):
    """Each experiment has a season to itself. The mummies follow the aphids of a week before."""
    aphids = counts(rng, rows, peak, 1).sum(axis=2)
    share = 0.1 * np.exp(rng.normal(0, PLOT_SD, (len(rows), 1)))
    mummies = rng.poisson(share * np.pad(aphids[:, :-1], ((0, 0), (1, 0))))
    visits = rows.loc[rows.index.repeat(len(DAYS)), ["site", "A", "block"]]
    first = pd.Timestamp(2024 - experiment % 50, 6, 1)
    return visits.assign(
        site=f"E{experiment}-" + visits["site"].astype(str),
        date=first + pd.to_timedelta(np.tile(DAYS, len(rows)), "D"),
        plants=PLANTS,
        aphids=aphids.ravel(),
        mummies=mummies.ravel(),
    )


def fields(experiments):
    warnings.simplefilter("ignore", biocontrol.InputWarning)
    rng, rows = np.random.default_rng(0), grid(block=4, A=2)
    design = {"treatments": "A", "blocks": "block"}
    config = {"design": design, "field": {"intervals": False}}
    p = {response: [] for response in RESPONSES}
    for start in range(0, experiments, 50):
        batch = range(start, min(start + 50, experiments))
        surveys = pd.concat([survey(rng, rows, ORDINARY, i) for i in batch], ignore_index=True)
        for _, measures in biocontrol.analyse_field(surveys, config=config).plots.groupby("season"):
            plots = Plots(measures, rows.iloc[measures["site"].str.split("-").str[1].astype(int)])
            layout = lay_out(plots, DesignSettings(**design))
            for response in RESPONSES:
                p[response].append(effect_of_a(plots, layout, response)[0])
    for response, values in p.items():
        rejected, untested = np.mean(np.array(values) < 0.05), np.isnan(values).sum()
        print(f"{response}: {rejected:.1%} rejected, {untested} of {len(values)} untested")


def drifting_density(rng, rows, peak, shared):
    """By row and visit, with no effect. Plots, blocks and any shared units each drift in time."""
    visit = np.arange(len(DAYS))
    covariance = DRIFT_SD**2 * DRIFT_CORRELATION ** np.abs(visit - visit[:, None])
    mean = peak * COURSE
    for unit in filter(None, (["site"], ["block"], shared)):
        number = rows.groupby(unit).ngroup().to_numpy()
        drift = rng.multivariate_normal(np.zeros(len(DAYS)), covariance, number.max() + 1)
        mean = mean * np.exp(drift[number])
    size = CLUMPING * PLANTS  # of the sum over the plants
    return rng.negative_binomial(size, CLUMPING / (CLUMPING + mean)) / PLANTS


def over_time(experiments):
    gc.freeze()  # statsmodels collects the garbage at every Holm correction
    print("layout | peak | missed | experiments | A × date | uncorrected | any date | covered")
    two = grid(block=4, A=2), {"treatments": "A", "blocks": "block"}, []
    designs = layouts() | {"2 in 4 blocks": two}
    runs = [
        ("3 × 2 in 4 blocks", ORDINARY, 0, experiments),
        ("3 × 2 in 4 blocks", 1, 0, experiments),
        ("3 × 2 in 4 blocks", ORDINARY, 0.05, experiments),
        ("2 in 4 blocks", ORDINARY, 0, experiments),
        ("split plots", ORDINARY, 0, experiments // 4),
    ]
    for seed, (name, peak, missed, repeats) in enumerate(runs):
        rng = np.random.default_rng(seed)
        rows, design, shared = designs[name]
        measures = rows.assign(parent_site=rows["site"], cycle=None, half_peak=0.5 / PLANTS)
        visits = rows.loc[rows.index.repeat(len(DAYS))].assign(day=np.tile(DAYS, len(rows)))
        found = []
        for _ in range(repeats):
            visits["density"] = drifting_density(rng, rows, peak, shared).ravel()
            made = visits[rng.random(len(visits)) >= missed]
            tables = compare_over_time(Plots(measures, rows), made, DesignSettings(**design))
            test = tables[OVER_TIME].to_pandas().set_index("term").loc["A"]
            dated = tables[BY_DATE].to_pandas().query("factor == 'A'").dropna(subset="p")
            df = np.array([test["df"], test["df_residual"]], float) / test["epsilon"]
            p = [test["p"], stats.f.sf(test["statistic"], *df), dated["p_adjusted"].min()]
            found.append([*np.less(p, 0.05), dated.eval("low <= 1 <= high").mean()])
        shares = " | ".join(f"{share:.1%}" for share in np.mean(found, axis=0))
        print(f"{name} | {peak} | {missed:.0%} | {repeats} | {shares}", flush=True)


if __name__ == "__main__":
    run = fields if "--fields" in sys.argv else over_time if "--time" in sys.argv else aphid_days
    run(int(sys.argv[1]) if sys.argv[1:] else 1000)
