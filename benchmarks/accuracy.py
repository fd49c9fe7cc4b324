"""Bias and interval coverage of the field analysis, on simulated seasons with known truth.

Usage: python benchmarks/accuracy.py [--seasons 1000] [--seed 1]
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from biocontrol.field.published.analysis import analyse_site
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.simulation.field import (
    Design,
    TrueSeason,
    random_soybean_season,
    simulate_season,
    simulate_weather,
    soybean_visits,
)
from biocontrol.simulation.records import as_records

NEW_YEAR = 18628.0
TRITICALE_WEEKS = np.array([0, 1, 2, 4, 5, 7])


@dataclass(frozen=True)
class Scenario:
    name: str
    weekly: bool = False
    reared: bool = True
    sparse: bool = False
    lopsided_share: float = 0.0
    mummy_clumping: float = 0.0
    settings: dict = field(default_factory=dict)


SCENARIOS = [
    Scenario("Twice a week"),
    Scenario("Weekly", weekly=True),
    Scenario("Twice a week, counts only", reared=False),
    Scenario("Weekly, counts only", weekly=True, reared=False),
    Scenario("Twice a week, clumped mummies", mummy_clumping=0.05),
    Scenario("Twice a week, all lopsided", lopsided_share=1),
    Scenario("Sparse", sparse=True, reared=False),
    Scenario("Sparse, a quarter lopsided", sparse=True, reared=False, lopsided_share=0.25),
    Scenario("Sparse, half lopsided", sparse=True, reared=False, lopsided_share=0.5),
    Scenario("Sparse, all lopsided", sparse=True, reared=False, lopsided_share=1),
    Scenario("`published`, twice a week", settings={"method": "published"}),
    Scenario("`published`, weekly", weekly=True, settings={"method": "published"}),
    Scenario("`published`, approximate", settings={"method": "published", "rate": "approximate"}),
]


def sparse_season(rng):
    """Two rows of 50 tillers at six visits, peaking at 0.15 to 1.5 aphids a tiller."""
    visits = NEW_YEAR + 115.5 + 7.0 * TRITICALE_WEEKS
    rise_days, r0 = rng.uniform(18, 34), rng.uniform(0.08, 0.2)
    peak = np.exp(rng.uniform(np.log(0.15), np.log(1.5)))
    truth = TrueSeason(
        t0=visits[0],
        r0=r0,
        a=1 / rise_days,
        n0=peak / np.exp(r0 * rise_days / 2),
        mortality_at_peak=rng.uniform(0.15, 0.7),
        hazard_rise_days=rng.uniform(7, 40),
    )
    return truth, Design(visits, rows=2, plants_a_row=50, theta=rng.uniform(1.5, 5))


def one_season(scenario, seed, number):
    rng = np.random.default_rng([seed, number])
    if scenario.sparse:
        (truth, design), weather = sparse_season(rng), 7.0
        period_end = design.visits[-1]
    else:
        truth, weather = random_soybean_season(NEW_YEAR, rng), simulate_weather(NEW_YEAR, rng)
        visits = soybean_visits(truth)[:: 2 if scenario.weekly else 1]
        design = Design(visits, mummy_clumping=scenario.mummy_clumping)
        period_end = truth.peak_time + 14
    if rng.random() < scenario.lopsided_share:
        truth = replace(truth, lopsidedness=rng.uniform(1.3, 2))
    simulated = simulate_season(truth, design, weather, rng)
    records = as_records(str(number), simulated, weather, scenario.reared)
    result = analyse_site(
        records, PeriodRecords(end=period_end), FieldSettings(**scenario.settings)
    )
    true, estimates = simulated.true_values(period_end), result.control.estimates
    if "gamma_peak" not in estimates:
        return {}
    row = {"ratio": np.log(estimates["gamma_peak"].value) / np.log(true["gamma_peak"])}
    row["at_true_peak"] = np.log(result.gamma.at(truth.peak_time)) / np.log(true["gamma_peak"])
    for name in ("gamma_peak", "peak_density", "r_cad"):
        if name in estimates:  # an open limit is NaN, and excludes nothing
            row[name] = not (true[name] < estimates[name].low or true[name] > estimates[name].high)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    headings = "Survey | Estimates | Mean | Median | Median at the true t* | γ(t*) | Peak | r_CAD"
    print(f"| {headings} |\n{'| --- ' * 8}|".replace("*", "\\*"))
    with ProcessPoolExecutor() as pool:
        for scenario in SCENARIOS:
            simulate = partial(one_season, scenario, arguments.seed)
            rows = pd.DataFrame(pool.map(simulate, range(arguments.seasons), chunksize=25))
            ratio, at_true_peak = rows.pop("ratio").dropna(), rows.pop("at_true_peak").median()
            covered = " | ".join(f"{share:.1%}" for share in rows.astype(float).mean())
            figures = f"{len(ratio):,} | {ratio.mean():.3f} | {ratio.median():.3f}"
            print(f"| {scenario.name} | {figures} | {at_true_peak:.3f} | {covered} |", flush=True)


if __name__ == "__main__":
    main()
