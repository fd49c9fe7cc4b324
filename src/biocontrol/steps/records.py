"""What was recorded at each site, as the working tables that the analysis starts from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import msgspec
import pyarrow as pa

from biocontrol.core.names import natural_order
from biocontrol.core.temperature import HourlyWeather
from biocontrol.field.rows import StudyFacts
from biocontrol.inputs.field.records import (
    Dissections,
    Emergences,
    EnemyCounts,
    PeriodRecords,
    Samples,
    SiteSeason,
    Sprays,
    Survey,
)
from biocontrol.inputs.field.roster import CountedEnemy, RosterEntry
from biocontrol.inputs.field.season_check import CheckedSite
from biocontrol.steps.tables import Site, Tables, own_fields, site_rows, site_table


def in_table_order(sites: Iterable[CheckedSite]) -> list[CheckedSite]:
    return sorted(sites, key=lambda each: (each.season, natural_order(each.site)))


def record_tables(checked: Sequence[CheckedSite]) -> dict[str, pa.Table]:
    """The counts and weather of the sites whose input was accepted."""
    sites = {(each.site, each.season): each.records for each in checked if each.records}

    def table(parts: Iterable[tuple[Site, Any]], *others: str) -> pa.Table:
        return site_table((site, own_fields(part, *others)) for site, part in parts if part)

    own = sites.items()
    return {
        "visits": table(((site, each.survey) for site, each in own), "samples", "sprays"),
        "samples": table((site, each.survey.samples) for site, each in own),
        "sprays": table((site, each.survey.sprays) for site, each in own),
        "emergences": table((site, each.emergences) for site, each in own),
        "weather": table((site, each.weather) for site, each in own),
        "enemies": table((site, enemy) for site, each in own for enemy in each.enemies),
        "dissections": table((site, each.dissections) for site, each in own),
    }


def read_records(tables: Tables) -> dict[Site, SiteSeason]:
    samples, sprays = site_rows(tables["samples"]), site_rows(tables["sprays"])
    emergences, weather = site_rows(tables["emergences"]), site_rows(tables["weather"])
    enemies, dissections = site_rows(tables["enemies"]), site_rows(tables["dissections"])
    sites = {}
    for site, (visits,) in site_rows(tables["visits"]).items():
        reared = [Emergences(enemy=tuple(row.pop("enemy")), **row) for row in emergences[site]]
        sites[site] = SiteSeason(
            *site,
            Survey(samples=Samples(**samples[site][0]), sprays=Sprays(**sprays[site][0]), **visits),
            reared[0] if reared else None,
            HourlyWeather(**weather[site][0]) if weather[site] else None,
            tuple(EnemyCounts(**row) for row in enemies[site]),
            Dissections(**dissections[site][0]) if dissections[site] else None,
        )
    return sites


def season_tables(checked: Sequence[CheckedSite], facts: StudyFacts) -> dict[str, pa.Table]:
    """Each site's threshold period and notes. The fits do not depend on these."""
    periods = []
    for each in checked:
        stages = [{"time": time, "stage": stage} for time, stage in each.period.crop_stages]
        periods.append(((each.site, each.season), vars(each.period) | {"crop_stages": stages}))
    if all(each.season != facts.latest_season for each in checked):
        facts = replace(facts, latest_season=0)  # so that a new season leaves old ones alone
    return {
        "periods": site_table(periods),
        "roster": listing([_without_row_numbers(each.roster_entry) for each in checked]),
        "study_facts": listing([facts]),
    }


def read_periods(tables: Tables) -> dict[Site, PeriodRecords]:
    periods = {}
    for site, (row,) in site_rows(tables["periods"]).items():
        stages = tuple((each["time"], each["stage"]) for each in row.pop("crop_stages"))
        periods[site] = PeriodRecords(crop_stages=stages, **row)
    return periods


def _without_row_numbers(entry: RosterEntry) -> RosterEntry:
    """Rows that move within a file must not change the site's tables."""
    counted = tuple(CountedEnemy(enemy.name, "", 0) for enemy in entry.counted_enemies)
    return replace(entry, counted_enemies=counted, labels=())


def listing(entries: Sequence[Any]) -> pa.Table:
    """A row for each of some dataclasses that hold no arrays."""
    return pa.Table.from_pylist(msgspec.to_builtins(entries, enc_hook=lambda number: number.item()))


def read_listing(table: pa.Table, kind: Any) -> list[Any]:
    return [msgspec.convert(row, kind) for row in table.to_pylist()]
