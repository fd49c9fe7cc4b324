"""A simulated season with two parasitoids, a predator and a spray, each with a known γ."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.core.days import to_date
from biocontrol.core.spreadsheets import save_csv
from biocontrol.simulation.field import (
    Design,
    SimulatedSeason,
    TrueSeason,
    random_soybean_season,
    simulate_season,
    simulate_weather,
    soybean_visits,
)
from biocontrol.simulation.study import (
    EMERGENCE_HEADINGS,
    SEASON,
    SimulatedSite,
    emergence_rows,
    new_year,
    write_study,
)

BLACK, BROWN, PREDATOR, SPRAYS = "Aphelinus", "Aphidius", "Lady beetle", "sprays"
BROWN_MUMMY_DAYS = 5.0
CONSUMPTION = 40.0
CONFIG = f"""field:
  parasitoids:
    {BLACK}: {{development: aphelinus_certus_mummy}}
    {BROWN}: {{mummy_days: {BROWN_MUMMY_DAYS}}}
  predators: {{{PREDATOR}: {{consumption: {CONSUMPTION}, half_saturation: 0}}}}
"""
Mortality = dict[str, Callable[[Floats], Floats]]  # −ln γ(t) of each cause


@dataclass(frozen=True)
class _Field:
    site: SimulatedSite  # with the black mummies
    brown: SimulatedSeason
    predators: Floats  # counted at each visit
    spray: tuple[float, float]  # its time and efficacy
    at_peak: dict[str, float]


def write_causes_study(
    study: Path, sites: int, seed: int, predator_plants: int = 400
) -> dict[str, dict[str, float]]:
    """Write `raw/`, which `CONFIG` explains, and give each site's true −ln γ(t*) by cause."""
    fields = [_simulate(seed, number, predator_plants) for number in range(sites)]
    raw = study / "raw"
    write_study(raw, study / "truth.csv", (field.site for field in fields))
    (study / "truth.csv").unlink()
    emergence = [
        (*row, name)
        for field in fields
        for name, mummies in ((BLACK, field.site.simulated), (BROWN, field.brown))
        for row in emergence_rows(replace(field.site, simulated=mummies))
    ]
    headings = [*EMERGENCE_HEADINGS, "enemy"]
    save_csv(raw / f"emergence/{SEASON}.csv", headings, emergence)
    enemies = [
        (field.site.site, to_date(visit), PREDATOR, int(count), predator_plants)
        for field in fields
        for visit, count in zip(field.brown.design.visits, field.predators, strict=True)
    ]
    save_csv(raw / "enemies.csv", ["site", "date", "enemy", "count", "plants"], enemies)
    sprays = [(field.site.site, to_date(field.spray[0]), field.spray[1]) for field in fields]
    save_csv(raw / "sprays.csv", ["site", "date", "efficacy"], sprays)
    return {field.site.site: field.at_peak for field in fields}


def _simulate(seed: int, number: int, predator_plants: int) -> _Field:
    weather = simulate_weather(new_year(SEASON), np.random.default_rng([seed, 0]))
    rng = np.random.default_rng([seed, 1, number])
    season = random_soybean_season(new_year(SEASON), rng)
    design = Design(soybean_visits(season))
    truths = {
        cause: replace(
            season, mortality_at_peak=rng.uniform(0.1, 0.5), hazard_rise_days=rng.uniform(5, 15)
        )
        for cause in (BLACK, BROWN, PREDATOR)
    }
    sprayed = float(np.floor(season.peak_time - rng.uniform(5, 18)) + 0.5)
    efficacy = round(rng.uniform(0.5, 0.9), 2)
    mortality: Mortality = {cause: truth.mortality for cause, truth in truths.items()}
    mortality[SPRAYS] = lambda time: np.where(time > sprayed, -np.log(1 - efficacy), 0.0)

    def among_others(cause: str) -> TrueSeason:
        others = [each for other, each in mortality.items() if other != cause]
        return replace(
            truths[cause],
            other_mortality=lambda time: as_floats(sum(each(time) for each in others)),
        )

    black = simulate_season(among_others(BLACK), design, weather, rng)
    brown_design = replace(design, rearing_days=BROWN_MUMMY_DAYS)
    brown = simulate_season(among_others(BROWN), brown_design, BROWN_MUMMY_DAYS, rng)
    visits = design.visits
    aphids = season.density_without(visits) * black.truth.gamma(visits, visits[0])
    hazard = mortality[PREDATOR](visits + 0.5) - mortality[PREDATOR](visits - 0.5)
    predators = as_floats(rng.poisson(hazard * aphids / CONSUMPTION * predator_plants))
    site = SimulatedSite(f"F{number + 1:04}", SEASON, "W", weather, season.peak_time + 14, black)
    ends = np.array([visits[0], season.peak_time])
    at_peak = {cause: float(np.diff(each(ends))[0]) for cause, each in mortality.items()}
    return _Field(site, brown, predators, (sprayed, efficacy), at_peak)
