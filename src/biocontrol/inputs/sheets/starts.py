"""The date from which each row's day or week numbers count."""

from datetime import date
from itertools import pairwise

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.days import UNDATED_ORIGINS, to_date, to_days
from biocontrol.inputs.sheets.dates import parse_season
from biocontrol.inputs.sheets.numbers import BadValueError, parse_number
from biocontrol.inputs.sheets.table import Table

# Seasons whose first numbers are closer than this many days were each counted from their own start.
RESTART_DAYS = 180
LONGEST_COUNT_DAYS = 36_500
MAY_BE_UNDATED = ("surveys", "enemies", "sprays", "events")
FOR_EACH = "{settings}.start, as {2023: 2023-06-05, 2024: 2024-06-13}"


def row_starts(table: Table, name: str, step: int) -> Floats:
    """Day 0 of the column `name`, whose unit is `step` days. NaN in the rows that are refused."""
    start, column = table.settings.start, _season_column(table)
    if isinstance(start, dict) and len(start) == 1 and column is None:
        (start,) = start.values()
    if not start and column is None and table.kind.name in MAY_BE_UNDATED:
        return np.full(len(table), to_days(UNDATED_ORIGINS[step]))
    if not start:
        table.refuse_all(name, "no_start", "Give the date of day 0 under {settings}.start.")
    elif isinstance(start, date):
        if column is None or not (restarted := _restarted(table, name, step, start)):
            return np.full(len(table), to_days(start))
        table.refuse_all(
            name,
            "shared_start",
            f"These numbers begin again in {restarted[1]}, so one start cannot serve both it and "
            f"{restarted[0]}. Give each season its own under {FOR_EACH}.",
        )
    elif column is None:
        table.refuse_all(
            name,
            "no_season_column",
            "{settings}.start has a date for each season, but this file does not say which season "
            "a row is in. Add a season column, or give it under {settings}.values.season.",
        )
    else:
        return _by_season(table, column, start)
    return np.full(len(table), np.nan)


def _season_column(table: Table) -> str | None:
    return next((name for name in ("season", "year") if name in table), None)


def _by_season(table: Table, column: str, starts: dict[int, date]) -> Floats:
    def start_of(text: str) -> float:
        if (season := parse_season(text)) not in starts:
            raise BadValueError(
                "season_without_start",
                f"{season} has no start. Add its day 0 under {{settings}}.start.",
            )
        return to_days(starts[season])

    days: Floats = table.parse(table.heading(column), table.cells(column), start_of)
    table.require(days, column)
    return days


def _restarted(table: Table, name: str, step: int, start: date) -> tuple[int, int] | None:
    """Two seasons, in any of the files that share this start, that it would put in one year."""
    first: dict[int, float] = {}
    for found in table.neighbours.ask(_first_days, name, step, start):
        for season, day in found.items():
            first[season] = min(day, first.get(season, day))
    for earlier, later in pairwise(sorted(first)):
        in_own_years = all(to_date(first[each]).year == each for each in (earlier, later))
        if first[later] - first[earlier] < RESTART_DAYS and not in_own_years:
            return earlier, later
    return None


def _first_days(table: Table, name: str, step: int, start: date) -> dict[int, float]:
    """Each season's earliest date. Faulty cells are reported when the table itself is parsed."""
    column = _season_column(table)
    if column is None or name not in table or table.settings.start != start:
        return {}
    seasons = table.parse(column, table.cells(column), parse_season)
    elapsed = table.parse(name, table.cells(name), lambda text: parse_number(text, ".") * step)
    known = ~np.isnan(seasons) & (np.abs(elapsed) <= LONGEST_COUNT_DAYS)
    return {
        int(season): to_days(start) + float(elapsed[known & (seasons == season)].min())
        for season in np.unique(seasons[known])
    }
