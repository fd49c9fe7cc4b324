"""The field tables that sum up a study's sites."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date

import numpy as np
import pyarrow as pa

from biocontrol.core.days import UNDATED_SEASON, to_days
from biocontrol.core.notes import Note
from biocontrol.core.results import Row
from biocontrol.core.tables import TableSchema, about, number
from biocontrol.field.published.rate_comparison import compare_rates
from biocontrol.field.tables import SEASON, SITE, SUMMARY

AVERAGED = (
    "t0",
    "r0",
    "a",
    "peak_time",
    "peak_density",
    "gamma_peak",
    "threshold_end",
    "cad_without",
    "cad_with",
    "r_cad",
    "yield_gain_percent",
)
# Where the records contradict γ, its values can be off by many powers of ten, and swamp a mean.
CONTRADICTED = ("unlikely_death_rate", "spray_unexplained", "spray_misfit")
COLUMNS = {column.name: about(column) for column in SUMMARY.columns}
UNIT_OF = {name: COLUMNS[name]["as_written"]["unit"] for name in AVERAGED}
TIMES = {name for name in AVERAGED if COLUMNS[name]["type"] == "time"}
# Not published. Its times are days of the year, and not rounded as the summary's are.
TO_AVERAGE = TableSchema(
    "field/to_average",
    "site and season whose status is ok",
    [SITE, SEASON, *(number(name, COLUMNS[name]["description"]) for name in AVERAGED)],
)


def to_average(summary: Row, season: int, notes: Iterable[Note]) -> list[Row]:
    if summary["status"] != "ok" or any(note.code in CONTRADICTED for note in notes):
        return []
    known = [name for name in AVERAGED if name in summary]
    if season == UNDATED_SEASON:  # which has no days of the year
        return [{name: summary[name] for name in known if name not in TIMES}]
    new_years_eve = math.floor(to_days(date(season, 1, 1))) - 1
    return [{name: summary[name] - (name in TIMES) * new_years_eve for name in known}]


def mean_rows(sites: pa.Table) -> list[Row]:
    """From a table of `TO_AVERAGE`: for each season, and then for all."""
    seasons, rows = sites["season"].to_numpy(), []
    for season in [*np.unique(seasons).tolist(), None]:
        for name in AVERAGED:
            values = sites[name].to_numpy()
            values = values[~np.isnan(values) & ((seasons == season) | (season is None))]
            if len(values):
                rows.append(
                    {
                        "season": season,
                        "parameter": name,
                        "unit": "day of year" if name in TIMES else UNIT_OF[name],
                        "n": len(values),
                        "mean": values.mean(),
                        "sd": values.std(ddof=1) if len(values) > 1 else None,
                    }
                )
    return rows


def comparison_rows(visits: pa.Table) -> list[Row]:
    finished = ~visits["incomplete"].fill_null(True).to_numpy()
    rates = (visits[name].to_numpy()[finished] for name in ("accurate_rate", "approximate_rate"))
    comparison = compare_rates(*rates)
    return [] if comparison is None else [asdict(comparison)]
