"""Skill of the outlook, and recovery of each cause of death, on simulated seasons.

Usage: python benchmarks/outlook.py [--seasons 1000] [--seed 1]
"""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass, replace
from functools import cache, partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from biocontrol.config import Config, load_config
from biocontrol.core.days import to_date
from biocontrol.field.published.analysis import analyse_site
from biocontrol.field.settings import FieldSettings, Thresholds
from biocontrol.inputs.field.records import PeriodRecords, Samples, Survey
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.outlook.ensemble import fit_ensemble
from biocontrol.outlook.series import series_of
from biocontrol.outlook.settings import PriorSettings
from biocontrol.outlook.site import site_outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.simulation import causes
from biocontrol.simulation.field import (
    Design,
    random_soybean_season,
    simulate_season,
    simulate_weather,
    soybean_visits,
)
from biocontrol.simulation.instar_fields import random_field
from biocontrol.simulation.records import as_records

NEW_YEAR = 18628.0
SEASONS_A_HISTORY = 10
# Nearly all of the age-structured fields pass 250 a plant. About a third pass this.
INSTAR_LEVELS = Thresholds(economic_threshold=1250, injury_level=2500)
PREDATOR_PLANTS = (400, 40)
CONFIG = Config.model_validate({"projection": {"enabled": False}})
QUICKLY = FieldSettings(intervals=False)


@dataclass(frozen=True)
class Scenario:
    name: str
    days_before_peak: int = 14
    weekly: bool = False
    slower: float = 1.0  # how many times longer the rise takes
    own_seasons: int = 0
    chosen: bool = False  # whether the config names the soybean prior
    instars: bool = False  # from the age-structured simulator, and not from the curve


SCENARIOS = [
    Scenario("14 days before the peak"),
    Scenario("The same, the soybean prior chosen", chosen=True),
    Scenario("The same, after 12 finished seasons", own_seasons=12),
    Scenario("14 days, weekly visits", weekly=True),
    Scenario("7 days before", days_before_peak=7),
    Scenario("28 days before", days_before_peak=28),
    Scenario("14 days, an aphid 1.5 times slower", slower=1.5),
    Scenario("The same, after 12 finished seasons", slower=1.5, own_seasons=12),
    Scenario("14 days, age-structured aphids", instars=True),
    Scenario("The same, after 12 finished seasons", instars=True, own_seasons=12),
]


def true_season(scenario, rng):
    truth = random_soybean_season(NEW_YEAR - 20 * (scenario.slower > 1), rng)
    return replace(truth, r0=truth.r0 / scenario.slower, a=truth.a / scenario.slower)


def surveyed(truth, visits, rng):
    """Mummies are counted, as they must be while their wasps are still being reared."""
    weather = simulate_weather(NEW_YEAR, rng)
    records = as_records("", simulate_season(truth, Design(visits), weather, rng), weather, False)
    return analyse_site(records, PeriodRecords(end=truth.peak_time + 30), QUICKLY)


def simulated(scenario, rng, whole=False):
    """A season's analysis so far (or of the `whole` of it), its true densities, and today."""
    if scenario.instars:
        field = random_field(int(rng.integers(2**31)))
        days, density = field.truth.time, field.truth.density_with
        today = (
            days[-1] if whole else max(days[density.argmax()] - scenario.days_before_peak, days[0])
        )
        settings = FieldSettings(**field.config["field"], intervals=False, thresholds=INSTAR_LEVELS)
        records = until(field.records, today)
        site = analyse_site(records, PeriodRecords(end=days[-1]), settings)
        return site, settings, days, density, today
    truth = true_season(scenario, rng)
    visits = soybean_visits(truth)[:: 2 if scenario.weekly else 1]
    days = np.arange(visits[0], truth.peak_time + 30)
    density = truth.density_without(days) * truth.gamma(days, visits[0])
    today = visits[-1] if whole else days[density.argmax()] - scenario.days_before_peak
    return surveyed(truth, visits[visits <= today], rng), QUICKLY, days, density, today


def until(records, today):
    """For a survey with mummy counts alone."""
    survey, seen = records.survey, np.count_nonzero(records.survey.time <= today)
    kept = survey.samples.visit < seen
    samples = Samples(*(values[kept] for values in astuple(survey.samples)))
    counts = (survey.mummies, survey.plants_searched, survey.mummification_rate)
    return replace(records, survey=Survey(survey.time[:seen], samples, *(c[:seen] for c in counts)))


@cache
def finished_seasons(scenario, seed, study):
    rng = np.random.default_rng([seed, study, 1])
    earlier = (simulated(scenario, rng, whole=True) for _ in range(scenario.own_seasons))
    return [
        series_of(site.records, site.growth, field.thresholds.economic_threshold)
        for site, field, *_ in earlier
    ]


def one_forecast(scenario, seed, number):
    site, field, days, density, today = simulated(scenario, np.random.default_rng([seed, number]))
    settings = SiteOutlookSettings.of(field, CONFIG.outlook.draws, to_date(today))
    history = finished_seasons(scenario, seed, number // SEASONS_A_HISTORY)
    prior = PriorSettings.model_validate({"prior": "soybean_aphid"} if scenario.chosen else {})
    own = series_of(site.records, threshold=field.thresholds.economic_threshold)
    ensemble = fit_ensemble([*history, own], prior)
    said = site_outlook(
        site.records, site.collections, site.gamma, site.control.period, settings, ensemble, number
    ).values
    if "peak_density" not in said:
        return {}
    true = {"peak_density": density.max(), "peak_time": days[density.argmax()]}
    return {
        "chance": said["chance_above_threshold"],
        "passed": float(density.max() > settings.thresholds.economic_threshold),
        "ratio": said["peak_density"] / density.max(),
        **{name: float(said[f"{name}_low"] <= true[name] <= said[f"{name}_high"]) for name in true},
    }


def scores(forecasts):
    rows = pd.DataFrame(forecasts).dropna()
    brier = ((rows["chance"] - rows["passed"]) ** 2).mean()
    return {
        "passed": rows["passed"].mean(),
        "brier": brier,
        "brier_ratio": brier / rows["passed"].var(ddof=0),
        "ratio": rows["ratio"].median(),
        **rows[["peak_density", "peak_time"]].mean(),
    }


def recovered_causes(sites, seed, predator_plants, intervals=True):
    """Estimated and true −ln γ(t*) of each cause, read from a study's files."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder)
        truths = causes.write_causes_study(study, sites, seed, predator_plants)
        (study / "config.yaml").write_text(causes.CONFIG)
        config = load_config(study / "config.yaml", {"field": {"intervals": intervals}})
        checked = list(FieldStudy.read(study, config.inputs).sites())
    rows = []
    for site in checked:
        result = analyse_site(site.records, site.period, config.field)
        for cause, found in zip(result.gamma.causes, result.control.by_cause, strict=True):
            true, estimate = truths[site.site][cause.name], found["gamma_peak"]
            rows.append(
                {
                    "cause": cause.name,
                    "ratio": -np.log(estimate.value) / true,
                    "covered": estimate.low - 1e-9 <= np.exp(-true) <= estimate.high + 1e-9,
                }
            )
    return pd.DataFrame(rows).groupby("cause").mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print(
        "| Outlook made | Passed | Brier | ÷ base rate's | Peak ÷ truth | Peak held | Date held |"
    )
    print("| --- " * 7 + "|")
    form = "| {} | {:.0%} | {:.3f} | {:.2f} | {:.2f} | {:.1%} | {:.1%} |"
    with ProcessPoolExecutor() as pool:
        for scenario in SCENARIOS:
            forecast = partial(one_forecast, scenario, arguments.seed)
            found = scores(pool.map(forecast, range(arguments.seasons), chunksize=25))
            print(form.format(scenario.name, *found.values()), flush=True)
        recover = partial(recovered_causes, arguments.seasons, arguments.seed)
        print("\n| Plants searched for predators | Cause | Estimated ÷ true | Held |")
        print("| --- " * 4 + "|")
        for plants, found in zip(PREDATOR_PLANTS, pool.map(recover, PREDATOR_PLANTS), strict=True):
            for cause, ratio, covered in found.itertuples():
                print(f"| {plants} | {cause} | {ratio:.3f} | {covered:.1%} |")


if __name__ == "__main__":
    main()
