"""Bias and coverage of the estimate from stings, on fields simulated by age class with known truth.

Usage: python benchmarks/impact.py [--fields 300]
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from biocontrol.field.published.analysis import analyse_site
from biocontrol.field.settings import FieldSettings
from biocontrol.field.stings.doubts import doubts_among
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.simulation.instar_fields import random_field
from biocontrol.simulation.instars import Conditions, run_population

BOTH = {"dissected_per_plant": 3}
# The simulator's options, and factors by which the config's values are wrong.
SCENARIOS = {
    "Mummies": ({}, {}),
    "Dissections": (BOTH | {"count_mummies": False}, {}),
    "Both": (BOTH, {}),
    "Both, weekly": (BOTH | {"days_between_visits": 7}, {}),
    "Both, a second wave": (BOTH | {"second_wave": True}, {}),
    "Both, aphids exhaust the plant": (BOTH | {"exhaustion_aphid_days": 2e4}, {}),
    "Mummies, τ 30% short": ({}, {"days_to_mummy": 0.7}),
    "Mummies, τ 30% long": ({}, {"days_to_mummy": 1.3}),
    "Both, τ 30% short": (BOTH, {"days_to_mummy": 0.7}),
    "Both, τ 30% long": (BOTH, {"days_to_mummy": 1.3}),
    "Both, f 30% short": (BOTH, {"fertile_days": 0.7}),
    "Both, f 30% long": (BOTH, {"fertile_days": 1.3}),
}
BY_CRASH = ("Mummies", "Dissections", "Both")


def true_capacity(biology):
    """The most aphids that a plant reaches where nothing but its own exhaustion stops them."""
    if np.isinf(biology.exhaustion_aphid_days):
        return None
    days = 120
    steady, none = np.ones(days), np.zeros(days)
    conditions = Conditions(
        0, steady, biology.background_deaths * steady, none, none, *[steady] * 3
    )
    return run_population(biology, conditions, parasitoid=False).living.max()


def one_field(options, wrong, seed):
    field = random_field(seed, **options)
    sting = {name: value * wrong.get(name, 1) for name, value in field.laboratory.items()}
    sting["capacity"] = true_capacity(field.biology)
    settings = FieldSettings(**field.config["field"] | {"sting": sting})
    site, truth = field.records, field.truth
    published = analyse_site(
        site, PeriodRecords(), settings.model_copy(update={"intervals": False})
    )
    impact = estimate_impact(site, PeriodRecords(), published.collections, settings, 0)
    ratio, peak = impact.estimates["cad_ratio"], impact.estimates["peak_density"]
    when, parabola = impact.estimates["peak_time"], published.control.estimates
    r_cad = parabola["r_cad"].value if "r_cad" in parabola else np.nan
    return {
        "crash": field.biology.crash,
        "ratio": np.log(ratio.value) / np.log(truth.cad_ratio),
        "held": ratio.low <= truth.cad_ratio <= ratio.high,
        "span": np.log(ratio.low) / np.log(ratio.high),
        "published": np.log(r_cad) / np.log(truth.cad_ratio),
        "peak": peak.value / truth.peak_density,
        "peak_held": peak.low <= truth.peak_density <= peak.high,
        "date_held": when.low <= truth.peak_time <= when.high,
        "parabola": parabola["max_density_with"].value / truth.peak_density,
        "reliable": not doubts_among(impact.notes),
        "several": impact.waves > 1,
    }


def table_row(name, fields):
    low, middle, high = fields["ratio"].quantile([0.1, 0.5, 0.9])
    return (
        f"| {name} | {middle:.2f} | {low:.2f}–{high:.2f} | {fields['held'].mean():.0%} "
        f"| {fields['span'].median():.1f} | {fields['reliable'].mean():.0%} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.fields)
    print("| Data | Median | 10–90% of fields | Intervals that held | Upper ÷ lower | Reliable |")
    print("| --- " * 6 + "|")
    found = {}
    with ProcessPoolExecutor() as pool:
        for name, scenario in SCENARIOS.items():
            found[name] = pd.DataFrame(pool.map(partial(one_field, *scenario), seeds, chunksize=25))
            print(table_row(name, found[name]), flush=True)
    for name in BY_CRASH:
        for crash, fields in found[name].groupby("crash"):
            print(table_row(f"{name}, crash by {crash}", fields))
    usual = found["Mummies"]
    print(
        f"\nThe published method's ratio is {usual['published'].median():.2f}.",
        f"The own curve's peak is {usual['peak'].median():.3f} of the true one, with a median "
        f"error of {(usual['peak'] - 1).abs().median():.1%}; the parabola's is "
        f"{usual['parabola'].median():.2f}.",
        f"Intervals held the peak in {usual['peak_held'].mean():.0%} and its date in "
        f"{usual['date_held'].mean():.0%}.",
        f"Several waves were reported in {usual['several'].mean():.0%} of fields with one, and "
        f"{found['Both, a second wave']['several'].mean():.0%} of those with two.",
        sep="\n",
    )


if __name__ == "__main__":
    main()
