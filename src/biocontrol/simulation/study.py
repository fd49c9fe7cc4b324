"""Simulated seasons written as a study's files."""

import csv
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from biocontrol.core.days import EPOCH, to_date, to_days
from biocontrol.simulation.field import (
    Counts,
    Design,
    SimulatedSeason,
    Weather,
    random_soybean_season,
    simulate_season,
    simulate_weather,
    soybean_visits,
)

SEASON = 2021
SITES_A_STATION = 50
PLANTS_A_LOCATION = 5
EMERGENCE_HEADINGS = ("site", "collected", "emerged", "outcome", "count")


class Site(Protocol):
    """A field of either simulator, as a study's files need it."""

    @property
    def site(self) -> str: ...
    @property
    def season(self) -> int: ...
    @property
    def station(self) -> str: ...
    @property
    def weather(self) -> Weather | None: ...
    @property
    def threshold_end(self) -> float: ...
    @property
    def simulated(self) -> Counts: ...
    def true_values(self) -> dict[str, float]: ...


@dataclass(frozen=True)
class SimulatedSite:
    site: str
    season: int
    station: str
    weather: Weather
    threshold_end: float
    simulated: SimulatedSeason

    def true_values(self) -> dict[str, float]:
        return self.simulated.true_values(self.threshold_end)


def new_year(year: int) -> float:
    return to_days(datetime(year, 1, 1))


def write_random_study(study: Path, sites: int, seed: int) -> None:
    write_study(study / "raw", study / "truth.csv", _random_sites(sites, seed))
    write_readme(study, f"--sites {sites} --seed {seed}")


def write_readme(study: Path, flags: str) -> None:
    note = f"All data here are simulated: `biocontrol simulate {flags}`.\n"
    (study / "raw" / "README.md").write_text(note, encoding="utf-8")


def _random_sites(sites: int, seed: int) -> Iterator[SimulatedSite]:
    for number in range(sites):
        station = number // SITES_A_STATION
        if number % SITES_A_STATION == 0:
            weather = simulate_weather(new_year(SEASON), np.random.default_rng([seed, 0, station]))
        rng = np.random.default_rng([seed, 1, number])
        truth = random_soybean_season(new_year(SEASON), rng)
        simulated = simulate_season(truth, Design(soybean_visits(truth)), weather, rng)
        end = to_days(to_date(truth.peak_time + 14))
        yield SimulatedSite(
            f"F{number + 1:04}", SEASON, f"W{station + 1:03}", weather, end, simulated
        )


def write_study(raw: Path, truth: Path, sites: Iterable[Site]) -> None:
    """One file a season for each kind, written site by site so that size costs no memory."""
    with ExitStack() as files:
        opened: dict[Path, tuple[tuple[str, ...], Any]] = {}

        def write(path: Path, headings: tuple[str, ...], rows: Iterable[Iterable[Any]]) -> None:
            if path not in opened:
                path.parent.mkdir(parents=True, exist_ok=True)
                file = files.enter_context(path.open("w", newline="", encoding="utf-8"))
                made = csv.writer(file, lineterminator="\n")
                made.writerow(headings)
                opened[path] = headings, made
            expected, writer = opened[path]
            if headings != expected:
                raise ValueError(f"The sites of {path.name} must all record the same columns.")
            writer.writerows(rows)

        stations = set()
        for site in sites:
            name, counts = f"{site.season}.csv", site.simulated
            write(raw / "surveys" / name, survey_headings(counts), survey_rows(site))
            if counts.reared:
                write(raw / "emergence" / name, EMERGENCE_HEADINGS, emergence_rows(site))
            row = site.site, site.season, site.station, to_date(site.threshold_end)
            write(raw / "sites.csv", ("site", "season", "station", "threshold_end"), [row])
            values = dict(_true_values(site))
            write(truth, ("site", "season", *values), [(site.site, site.season, *values.values())])
            if site.weather and (site.station, site.season) not in stations:
                stations.add((site.station, site.season))
                hours = zip(map(_stamp, site.weather.time), site.weather.celsius + 0.0, strict=True)
                rows = ((site.station, *hour) for hour in hours)
                write(raw / "weather" / name, ("station", "time", "temperature"), rows)


def _true_values(site: Site) -> Iterator[tuple[str, str]]:
    for name, value in site.true_values().items():
        yield name, _stamp(value) if name in ("t0", "peak_time") else f"{value:.6g}"


def survey_headings(counts: Counts) -> tuple[str, ...]:
    return "site", "date", "location", "plant", "aphids", *counts.other_columns


def survey_rows(site: Site) -> Iterator[tuple[str | date | int, ...]]:
    counts = site.simulated
    table = np.stack([counts.aphids, *counts.other_columns.values()], axis=-1)
    for visit, rows in zip(counts.design.visits, table.tolist(), strict=True):
        for number, row in enumerate(rows):
            location, plant = divmod(number, PLANTS_A_LOCATION)
            yield site.site, to_date(visit), location + 1, plant + 1, *row


def emergence_rows(site: Site) -> Iterator[tuple[str, date, str, str, int]]:
    visits = site.simulated.design.visits
    for visit, found, hyperparasitoid, count in zip(*site.simulated.tallies, strict=True):
        outcome = "hyperparasitoid" if hyperparasitoid else "parasitoid"
        yield site.site, to_date(visits[visit]), _stamp(found), outcome, count


def _stamp(day: float) -> str:
    return (EPOCH + timedelta(minutes=round(day * 1440))).isoformat(" ", "minutes")
