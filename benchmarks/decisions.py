"""The regret of following the actions, in simulated seasons that are played week by week.

Usage: python benchmarks/decisions.py [--studies 15] [--seed 3]
With BIOCONTROL_REAL_DATA set (see docs/development.md), it also backtests the alfalfa survey.
"""

import argparse
import math
import os
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from outlook import NEW_YEAR, until

import biocontrol
import helpers
from biocontrol.field.published.analysis import analyse_sites
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.outlook.economics import Economics
from biocontrol.outlook.ensemble import fit_ensemble
from biocontrol.outlook.regret import Week, play, summarise
from biocontrol.outlook.series import series_of
from biocontrol.outlook.settings import DecisionSettings, OutlookSettings
from biocontrol.outlook.site import site_outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.simulation.field import (
    Design,
    random_soybean_season,
    simulate_season,
    soybean_visits,
)
from biocontrol.simulation.instar_fields import random_field
from biocontrol.simulation.records import as_records

FIELDS, PLANTS = 20, 20
FIELD = FieldSettings.model_validate({"intervals": False, "thresholds": "soybean_aphid"})
OPTIONS = OutlookSettings()
ALFALFA_THRESHOLDS = (4, 9)  # a sweep; the second is the preset's


def age_structured(name, rng, sizes=(0.3, 1.3)):
    """A field's records, and its true densities by day. Most peak at 150 to 2,000 a plant."""
    size = math.exp(rng.uniform(*np.log(sizes)))
    arrivals = {"founders": 0.3 * size, "immigrants": 0.5 * size}
    field = random_field(int(rng.integers(2**31)), plants=PLANTS, days_between_visits=7, **arrivals)
    return replace(field.records, site=name), field.truth.time, field.truth.density_with


def parabola(name, rng):
    truth = random_soybean_season(NEW_YEAR, rng)
    truth = replace(truth, n0=math.exp(rng.uniform(0, math.log(4))))
    visits = soybean_visits(truth)[::2]
    counts = simulate_season(truth, Design(visits, PLANTS), FIELD.mummy_days, rng)
    days = np.arange(visits[0], visits[-1] + 1)
    density = truth.density_without(days) * truth.gamma(days, visits[0])
    return as_records(name, counts, FIELD.mummy_days, reared=False), days, density


def analysed(sites):
    return analyse_sites([(site, PeriodRecords(), FIELD) for site in sites])


def series(result):
    going = result.control.in_progress(True)
    threshold = FIELD.thresholds.economic_threshold
    return series_of(result.records, None if going else result.growth, threshold)


def a_year_earlier(site):
    return replace(site, survey=replace(site.survey, time=site.survey.time - 365))


def play_study(simulate, earlier, lead_days, seed):
    """Twenty fields, scouted together. One that is treated or stopped gives no further counts."""
    rng = np.random.default_rng(seed)
    fields = [simulate(f"F{i}", rng) for i in range(FIELDS)]
    history = analysed(a_year_earlier(simulate(f"H{i}", rng)[0]) for i in range(earlier))
    decision = DecisionSettings(lead_days=lead_days, efficacy=0.97)
    settings = SiteOutlookSettings.of(FIELD, OPTIONS.draws, None, decision=decision)
    known, actions, ended = {}, {}, set()
    visits = np.concatenate([site.survey.time for site, *_ in fields])
    for day in np.arange(visits.min() + 6, visits.max() + 7, 7):
        visited = [
            until(site, day)
            for site, *_ in fields
            if site.site not in ended and site.survey.time[0] <= day < site.survey.time[-1] + 7
        ]
        if not visited:
            continue
        results = analysed(visited)
        known |= {result.records.site: series(result) for result in results}
        ensemble = fit_ensemble([*map(series, history), *known.values()], OPTIONS)
        for each in results:
            site, action = each.records, "stop"  # a season that has clearly peaked has no outlook
            if each.control.in_progress(True):
                parts = site, each.collections, each.gamma, each.control.period
                action = site_outlook(*parts, settings, ensemble, 0).decision.action
            actions[site.site, site.survey.time[-1]] = action
            if action != "sample":
                ended.add(site.site)
    economics, played = Economics.of(FIELD.thresholds, decision), []
    for site, days, density in fields:
        counts = zip(site.survey.time, site.survey.density, strict=True)
        weeks = [Week(day, count, actions.get((site.site, day))) for day, count in counts]
        played.append(play(economics, days, density, weeks))
    return played


def show(name, rows):
    ours, fixed, never, best = rows
    costs = " | ".join(f"{row['cost']:.2f}" for row in (never, fixed, ours, best))
    treated = f"{fixed['treated']}, {ours['treated']} of {ours['site_seasons']}"
    print(f"| {name} | {costs} | {ours['regret_ratio']:.2f} | {treated} |", flush=True)


def alfalfa(threshold):
    with tempfile.TemporaryDirectory() as folder:
        study = helpers.alfalfa_study(Path(folder))
        with (study / "config/config.yaml").open("a") as config:
            config.write(
                f"field: {{intervals: false, thresholds: {{economic_threshold: {threshold}}}}}\n"
                "projection: {enabled: false}\n"
            )
        with warnings.catch_warnings(action="ignore", category=biocontrol.InputWarning):
            results = biocontrol.run_study(study, backtest=True)
        return results["outlook/backtest_decisions"].to_dict("records")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=15)
    parser.add_argument("--seed", type=int, default=3)
    arguments = parser.parse_args()
    scenarios = {
        "Age-structured": (age_structured, 0, 3),
        "The same, after 20 finished seasons": (age_structured, FIELDS, 3),
        "Age-structured, 7 days' lead": (age_structured, 0, 7),
        "Age-structured, outbreaks half as large": (
            partial(age_structured, sizes=(0.15, 0.65)),
            0,
            3,
        ),
        "Following the parabola": (parabola, 0, 3),
        "Those, after 20 finished seasons": (parabola, FIELDS, 3),
    }
    print("| Fields | Never | Fixed | Actions | Hindsight | Regret ÷ fixed's | Treated |")
    print("| --- " * 7 + "|")
    seeds = [[arguments.seed, study] for study in range(arguments.studies)]
    with ProcessPoolExecutor() as pool:
        for name, scenario in scenarios.items():
            show(name, summarise(list(chain(*pool.map(partial(play_study, *scenario), seeds)))))
    for threshold in ALFALFA_THRESHOLDS if "BIOCONTROL_REAL_DATA" in os.environ else ():
        show(f"Alfalfa, {threshold} a sweep", alfalfa(threshold))


if __name__ == "__main__":
    main()
