"""Random fields of `instars`, surveyed, with the parasitoid's true effect."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from biocontrol.core.arrays import Floats
from biocontrol.simulation.field import Counts, Weather, simulate_weather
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
from biocontrol.simulation.study import (
    SEASON,
    new_year,
    survey_headings,
    survey_rows,
    write_readme,
    write_study,
)

FIRST_VISIT_DAY = 4
DAYS_SURVEYED_AFTER_CRASH = 22
STUDY_CONFIG = f"""\
field:
  finished_through: {SEASON}
  sting:
    capacity: null  # the simulated plants never become crowded

# What a laboratory would measure for each simulated field's insects:
"""


@dataclass(frozen=True)
class Truth:
    """One entry a noon, from the first visit to the last. Densities are living aphids a plant."""

    time: Floats
    density_with: Floats
    density_without: Floats
    share_parasitised: Floats
    mummies: Floats  # intact on the plant

    @property
    def peak_density(self) -> float:
        return float(self.density_with.max())

    @property
    def peak_time(self) -> float:
        return float(self.time[self.density_with.argmax()])

    @property
    def peak_ratio(self) -> float:
        return self.peak_density / float(self.density_without.max())

    @property
    def cad_ratio(self) -> float:
        return float(np.trapezoid(self.density_with) / np.trapezoid(self.density_without))


@dataclass(frozen=True)
class InstarField:
    site: str
    biology: Biology
    conditions: Conditions
    with_parasitoid: Population
    without_parasitoid: Population
    simulated: Counts
    weather: Weather | None  # recorded only where development follows it
    season: int = SEASON

    @property
    def station(self) -> str:
        return self.site if self.weather else "none"

    @property
    def threshold_end(self) -> float:
        return float(self.simulated.design.visits[-1])

    @cached_property
    def truth(self) -> Truth:
        run, visits = self.with_parasitoid, self.simulated.design.visits
        surveyed = (run.time >= visits[0]) & (run.time <= visits[-1])
        free = self.without_parasitoid.living
        daily = (run.time, run.living, free, run.carrying / run.living, run.mummies)
        return Truth(*(values[surveyed] for values in daily))

    def true_values(self) -> dict[str, float]:
        names = ("peak_time", "peak_density", "peak_ratio", "cad_ratio")
        return {name: getattr(self.truth, name) for name in names}

    @property
    def laboratory(self) -> dict[str, float]:
        """What a laboratory at 21 °C would measure for this field's insects."""
        names = ("days_to_mummy", "fertile_days", "generation_days")
        return {name: float(getattr(self.biology, name)) for name in names}

    @property
    def config(self) -> dict[str, Any]:
        """What its owner would set, who knows the laboratory's values but not the mummies lost.

        With weather, the default curve from mummy to wasp is the simulated one.
        """
        duration = {} if self.weather else {"mummy_days": float(self.biology.mummy_days)}
        return {"field": {**duration, "sting": self.laboratory | {"capacity": None}}}

    @cached_property
    def records(self) -> SiteSeason:
        weather = self.weather or self.biology.mummy_days
        return replace(as_records(self.site, self.simulated, weather), season=self.season)

    @property
    def survey(self) -> pd.DataFrame:
        """One row a plant. What was not recorded has no column."""
        return pd.DataFrame(survey_rows(self), columns=list(survey_headings(self.simulated)))


def random_field(seed: int, **options: Any) -> InstarField:
    """The standard test bed. `options` are fields of `Biology` or `Sampling`.

    An option leaves the seed's other draws alone. Rearing makes development follow temperature,
    unless that is set too.
    """
    chosen = {
        each.name: options.pop(each.name) for each in fields(Sampling) if each.name in options
    }
    sampling = Sampling(**chosen)
    options.setdefault("follows_temperature", sampling.reared)
    crash = options.pop("crash", list(CRASHES)[seed % len(CRASHES)])
    biology = replace(random_biology(crash, np.random.default_rng([seed, 0])), **options)
    return simulate_field(f"F{seed:04}", biology, sampling, np.random.default_rng([seed, 1]))


def random_biology(crash: Any, rng: np.random.Generator) -> Biology:
    """With moderate stage preference, spread in development, mummy losses and immigration."""
    plain = Biology(crash=crash)
    growth = rng.uniform(0.2, 0.3)
    unchecked_at_crash = np.exp(rng.uniform(np.log(1000), np.log(7000)))
    crash_day = np.log(unchecked_at_crash / plain.founders) / growth
    return replace(
        plain,
        early_growth=growth,
        nymph_days=int(rng.integers(5, 8)),
        background_deaths=rng.uniform(0.01, 0.04),
        crash_day=crash_day,
        crash_width_days=rng.uniform(2, 4),
        sting_rate=0.028 * np.exp(rng.uniform(-1, 1)),
        sting_day=crash_day + rng.uniform(-10, 8),
        sting_sd_days=rng.uniform(9, 16),
        days_to_mummy=rng.uniform(5.5, 7.5),
        fertile_days=rng.uniform(1.8, 3),
        mummy_days=rng.uniform(6, 8),
        stage_preference=tuple(np.exp(rng.uniform(-0.25, 0.25) * np.arange(5)).tolist()),
        days_to_mummy_cv=rng.uniform(0.1, 0.25),
        mummy_loss_rate=rng.uniform(0.01, 0.04),
        immigrants=rng.uniform(0.1, 1),
        flight_day=crash_day - rng.uniform(0, 10),
    )


def simulate_field(
    site: str, biology: Biology, sampling: Sampling, rng: np.random.Generator
) -> InstarField:
    weather_rng, survey_rng = rng.spawn(2)
    weather = simulate_weather(new_year(SEASON), weather_rng)
    start = new_year(SEASON) + int(weather_rng.integers(168, 183)) + 0.5
    days = round(biology.last_crash_day + DAYS_SURVEYED_AFTER_CRASH)
    conditions = field_conditions(biology, weather, start, days, weather_rng)
    attacked = run_population(biology, conditions, parasitoid=True)
    free = run_population(biology, conditions, parasitoid=False)
    noons = np.arange(FIRST_VISIT_DAY, days + 1, sampling.days_between_visits).astype(np.int64)
    counts = survey_population(attacked, conditions, noons, sampling, survey_rng)
    recorded = weather if biology.follows_temperature else None
    return InstarField(site, biology, conditions, attacked, free, counts, recorded)


def write_random_fields(study: Path, sites: int, seed: int) -> None:
    write_fields(study, (_numbered_field(seed, number) for number in range(sites)))
    write_readme(study, f"--model stages --sites {sites} --seed {seed}")


def _numbered_field(seed: int, number: int) -> InstarField:
    rng = np.random.default_rng([seed, 2, number])
    biology = random_biology(list(CRASHES)[number % len(CRASHES)], rng)
    return simulate_field(f"F{number + 1:04}", biology, Sampling(), rng)


def write_fields(study: Path, simulated: Iterable[InstarField]) -> None:
    """A study's folder, with each field's settings in its config, and `truth.csv`."""
    sites = {}

    def with_settings_kept() -> Iterator[InstarField]:
        for each in simulated:
            sites[each.site] = each.config
            yield each

    write_study(study / "raw", study / "truth.csv", with_settings_kept())
    config = yaml.safe_dump({"sites": sites})
    (study / "config").mkdir(exist_ok=True)
    (study / "config" / "config.yaml").write_text(STUDY_CONFIG + config, encoding="utf-8")
