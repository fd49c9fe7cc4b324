"""Simulated seasons that resemble a study's own, or else those of the soybean aphid."""

import math
from dataclasses import dataclass, replace

import numpy as np

from biocontrol.core.results import Results, Row
from biocontrol.core.taylor import Taylor
from biocontrol.core.wording import ENEMY, PESTS, UNITS
from biocontrol.field.settings import FieldSettings
from biocontrol.report.formatting import plural
from biocontrol.simulation.field import simulate_weather
from biocontrol.simulation.instar_fields import (
    DAYS_SURVEYED_AFTER_CRASH,
    FIRST_VISIT_DAY,
    random_biology,
)
from biocontrol.simulation.instar_survey import Sampling, survey_population
from biocontrol.simulation.instars import (
    CRASHES,
    Biology,
    Conditions,
    Population,
    field_conditions,
    run_population,
)
from biocontrol.simulation.records import SiteSeason, as_records

FEWEST_VISITS = 4
USUAL = Sampling()
START = 150.5  # the day of the year, within the simulated weather
SURVEY_DAYS = (21, 140)
GROWTH_LIMITS = (0.05, 0.35)  # a day
STING_RATE_LIMITS = (1e-4, 0.5)
MATCHING_ROUNDS = 3


@dataclass(frozen=True)
class Season:
    biology: Biology
    conditions: Conditions
    population: Population
    reduction: float  # the true one, in aphid-days from the first visit on
    theta: float = USUAL.theta

    def surveyed(self, sampling: Sampling, name: str, rng: np.random.Generator) -> SiteSeason:
        noons = np.arange(FIRST_VISIT_DAY, len(self.population.time), sampling.days_between_visits)
        sampling = replace(sampling, theta=self.theta)
        counts = survey_population(
            self.population, self.conditions, noons.astype(np.int64), sampling, rng
        )
        return as_records(name, counts, self.biology.mummy_days)

    def settings(self, field: FieldSettings) -> FieldSettings:
        """Those of one who knows the insects' timings. The simulated plants are never crowded."""
        names = ("days_to_mummy", "fertile_days", "generation_days")
        sting = {name: getattr(self.biology, name) for name in names} | {"capacity": None}
        given = {"sting": sting, "mummy_days": self.biology.mummy_days, "draws": field.draws}
        return FieldSettings.model_validate(given)


@dataclass(frozen=True)
class Models:
    """What the seasons are to resemble."""

    sites: list[Row]  # of field/impact, each with its dates and its first density
    law: Taylor | None
    usual_plants: int

    @classmethod
    def of(cls, results: Results) -> "Models":
        visits, sites = results.site_blocks("field/visits"), []
        summary = results.site_rows("field/summary")
        for row in results.rows("field/impact"):
            own = visits.get(key := (row["site"], row["season"]))
            if own and len(own["date"]) >= FEWEST_VISITS and row["peak_density"]:
                seen = np.flatnonzero(own["density"])[0]
                first = own["date"][seen].item()
                sites.append(
                    row
                    | {
                        "in_progress": summary[key][0]["in_progress"],
                        "first_density": own["density"][seen],
                        "days_to_peak": (row["peak_time"].date() - first).days,
                        "days": (own["date"][-1].item() - first).days,
                        "plants": np.median(own["plants"]),
                    }
                )
        sites = [row for row in sites if not row["in_progress"]]
        sites = [row for row in sites if row["reliable"]] or sites
        laws = [Taylor(row["a"], row["b"]) for row in results.rows("sampling/taylor")]
        plants = round(np.median([row["plants"] for row in sites])) if sites else USUAL.plants
        return cls(sites, laws[0] if laws else None, plants)

    def season(self, field: FieldSettings, seed: int, number: int) -> Season:
        rng = np.random.default_rng([seed, number])
        biology = random_biology(list(CRASHES)[number % len(CRASHES)], rng)
        sting = field.sting
        biology = replace(
            biology,
            days_to_mummy=sting.days_to_mummy,
            fertile_days=min(sting.fertile_days, sting.days_to_mummy - 1, biology.nymph_days),
            mummy_days=field.mummy_days,
        )
        if self.sites:
            order = np.random.default_rng(seed).permutation(len(self.sites))
            season = _like(self.sites[order[number % len(order)]], biology, rng)
        else:
            days = round(biology.crash_day + DAYS_SURVEYED_AFTER_CRASH)
            season = _grown(biology, days, int(rng.integers(2**63)))
        if self.law is None:
            return season
        # One θ must serve the season, so it is that of the density at which most aphids lived.
        living = season.population.living
        theta = self.law.theta(np.array([living @ living / living.sum()]))
        return replace(season, theta=float(theta[0]))

    def description(self) -> str:
        if not self.sites:
            text = (
                "The study has no finished season to copy, so the seasons are those of the soybean "
                "aphid and Aphelinus certus."
            )
        elif all(row["cad_ratio"] is None for row in self.sites):
            text = (
                f"The seasons copy the peaks and lengths of {self._count}. The study has no "
                f"estimate of {ENEMY}s' effect, so that is as for Aphelinus certus."
            )
        else:
            text = f"The seasons copy the peaks, lengths and reductions of {self._count}."
        if self.law:
            return f"{text} Their {PESTS} are as clumped as the study's."
        return (
            f"{text} Without counts for single {UNITS}, the clumping is assumed "
            f"(θ = {USUAL.theta:g})."
        )

    @property
    def _count(self) -> str:
        return plural(len(self.sites), "finished site-season")


def _like(site: Row, biology: Biology, rng: np.random.Generator) -> Season:
    """With the site's rise, peak, length and reduction. Numbers are in proportion to founders."""
    days = int(np.clip(site["days"], *SURVEY_DAYS))
    to_peak = float(np.clip(site["days_to_peak"], 7, days))
    growth = math.log(site["peak_density"] / site["first_density"]) / to_peak
    crash_day = FIRST_VISIT_DAY + to_peak
    biology = replace(
        biology,
        early_growth=float(np.clip(growth + biology.sting_rate, *GROWTH_LIMITS)),
        crash_day=crash_day,
        sting_day=biology.sting_day - biology.crash_day + crash_day,
        immigrants=0,
    )
    days, seed = FIRST_VISIT_DAY + days, int(rng.integers(2**63))
    season = _grown(biology, days, seed)
    for _ in range(MATCHING_ROUNDS if site["cad_ratio"] else 0):
        rate = biology.sting_rate * math.log(site["cad_ratio"]) / math.log1p(-season.reduction)
        biology = replace(biology, sting_rate=float(np.clip(rate, *STING_RATE_LIMITS)))
        season = _grown(biology, days, seed)
    founders = biology.founders * site["peak_density"] / season.population.living.max()
    return _grown(replace(biology, founders=founders), days, seed)


def _grown(biology: Biology, days: int, seed: int) -> Season:
    rng = np.random.default_rng(seed)
    conditions = field_conditions(biology, simulate_weather(0, rng), START, days, rng)
    attacked, free = (run_population(biology, conditions, each) for each in (True, False))
    with_it, without = (np.trapezoid(each.living[FIRST_VISIT_DAY:]) for each in (attacked, free))
    return Season(biology, conditions, attacked, float(1 - with_it / without))
