"""When each row of a table happened, from whichever columns say so."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Floats
from biocontrol.core.days import HOUR, NOON, UNDATED_BEFORE, UNDATED_SEASON, to_date
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.date_order import date_order
from biocontrol.inputs.sheets.dates import (
    Moment,
    UnsettledOrderError,
    calendar_day,
    month_number,
    parse_moment,
    parse_season,
    split_clock,
    week_day,
)
from biocontrol.inputs.sheets.grid import Cells, combine
from biocontrol.inputs.sheets.numbers import BadValueError, parse_number
from biocontrol.inputs.sheets.starts import LONGEST_COUNT_DAYS, row_starts
from biocontrol.inputs.sheets.table import Table

# The columns that can stand in for a date, with their synonyms.
DATE_PARTS = {
    "year": "yr yyyy annee jahr ano",
    "month": "mo mon mm mois monat mes",
    "day": "dy dd jour tag dia",
    "day_of_year": "doy yday julian julian_day julian_date jday ordinal_day",
    "week": "iso_week wk week_number week_no calendar_week semaine woche kw semana",
    "days_since_start": "",
    "weeks_since_start": "",
}
WAYS_TO_DATE = (
    "date year+month+day season+month+day year+day_of_year season+day_of_year year+week "
    "season+week days_since_start weeks_since_start"
)
STEPS = {"days_since_start": 1, "weeks_since_start": 7}
FARTHEST_UNDATED = 3650  # days
UNKNOWN = Moment(math.nan)


@dataclass(frozen=True)
class Moments:
    """A column of `Moment`s. `day` is NaN where there is none."""

    day: Floats
    clock: Floats
    utc_offset: Floats

    @property
    def time(self) -> Floats:
        """Days, at noon where no time is given. Spreadsheets write a bare date as midnight."""
        return self.day + np.where(self.clock > 0, self.clock, NOON)


def read_dates(table: Table, *names: str) -> list[Moments]:
    """Columns of dates that share one order of day and month."""
    columns = [table.grid.with_usual_serials(table.cells(name)) for name in names]
    order, unsettled = None, None
    try:
        order = date_order(table, names)
    except UnsettledOrderError as error:
        unsettled = f"{error} Set {{settings}}.date_order to dmy, mdy or ymd."
    if unsettled:
        table.refuse_all(names[0], "date_order", unsettled)

    def parse(text: str) -> Moment:
        try:
            return parse_moment(text, order)
        except BadValueError:
            if unsettled:
                return UNKNOWN
            raise

    return [
        _moments(table, table.heading(name), cells, parse)
        for name, cells in zip(names, columns, strict=True)
    ]


def _moments(table: Table, heading: str, cells: Cells, parse: Callable[[str], Moment]) -> Moments:
    # Each distinct text is parsed once; the three fields are then spread over the rows.
    parsed: dict[str, Moment] = {}
    day = table.parse(heading, cells, lambda text: parsed.setdefault(text, parse(text)).day)
    fields = []
    for field in (1, 2):
        values = [parsed.get(text, UNKNOWN)[field] for text in cells.texts]
        absent = np.isnan(values).all()
        fields.append(np.broadcast_to(np.nan, len(day)) if absent else cells.spread(values))
    return Moments(day, *fields)


def read_seasons(table: Table) -> Floats:
    return table.parse(table.heading("season"), table.cells("season"), parse_season)


def way_of_dating(table: Table) -> str:
    """The column, or the two, that date the rows."""
    if "date" in table.positions or (
        "date" in table and not DATE_PARTS.keys() & table.positions.keys()
    ):
        return "date"
    ways = (*STEPS, "month day", "day_of_year")
    return next((way for way in ways if all(name in table for name in way.split())), "week")


def read_row_times(table: Table, season_start: str | None = None) -> Moments:
    """Each row's date, which is required. Parts that fall before `season_start` are of the year
    after the season's."""
    year, way = "year" if "year" in table else "season", way_of_dating(table)
    if way in ("date", *STEPS):
        if way == "date":
            (moments,) = read_dates(table, way)
        else:
            (moments,) = read_day_numbers(table, way, step=STEPS[way])
        table.require(moments.day, way)
        return moments
    builders: dict[str, Callable[..., float]] = {
        "month day": calendar_day,
        "day_of_year": _ordinal_day,
        "week": week_day,
    }
    names, build = [year, *way.split()], builders[way]
    rolls_over = season_start if year == "season" else None

    def parse(text: str) -> Moment:
        first, *rest = text.split(" | ")
        numbers = [_whole(part) for part in rest]
        season = parse_season(first)
        day = build(season, *numbers)
        if rolls_over and day < season_first_day(season, rolls_over):
            day = build(season + 1, *numbers)
        return Moment(day)

    codes, combinations = combine([table.cells(name) for name in names])
    cells = Cells(codes, [" | ".join(parts) for parts in combinations])
    return _moments(table, " | ".join(table.heading(name) for name in names), cells, parse)


def season_first_day(season: int, season_start: str) -> float:
    month, day = map(int, season_start.split("-"))
    return calendar_day(season, month, 1) + day - 1


def season_of(day: Floats, season_start: str | None) -> Floats:
    """The year in which each day's season began."""
    inverse, distinct = pd.factorize(np.nan_to_num(day))
    years = [to_date(value).year for value in distinct]
    if season_start:
        years = [
            y - 1 if d < season_first_day(y, season_start) else y
            for y, d in zip(years, distinct, strict=True)
        ]
    seasons = np.where(np.array(years) < UNDATED_BEFORE, UNDATED_SEASON, years).astype(float)
    return np.where(np.isnan(day), np.nan, seasons[inverse])


def _whole(text: str) -> int:
    if match := re.fullmatch(r"[wW]?(\d{1,4})([.,]0+)?", text):
        return int(match[1])
    if month := month_number(text):
        return month
    raise BadValueError(
        "bad_date_part", "Part of this date is missing or is not a whole number. Correct it."
    )


def _ordinal_day(year: int, number: int) -> float:
    day = calendar_day(year, 1, 1) + number - 1
    if to_date(day).year != year:
        raise BadValueError("no_such_day", f"{year} has no such day. Correct it.")
    return day


def read_day_numbers(table: Table, *names: str, step: int = 1) -> list[Moments]:
    """Columns that count units of `step` days from the config's `start`."""
    starts = row_starts(table, names[0], step)
    return [_since(table, name, step, starts) for name in names]


def _since(table: Table, name: str, step: int, starts: Floats) -> Moments:
    cells = table.cells(name)
    decimal = table.decimal_mark(cells, whole=False)

    def elapsed(text: str) -> float:
        days = parse_number(text, decimal) * step
        if abs(days) > LONGEST_COUNT_DAYS:
            raise BadValueError(
                "far_from_start", "This is over a century from the start. Correct it."
            )
        return days

    time = starts + table.parse(table.heading(name), cells, elapsed)
    first, last = limits.FIRST_YEAR, limits.LAST_YEAR
    outside = (time < calendar_day(first, 1, 1)) | (time >= calendar_day(last, 12, 31) + 1)
    message = f"The year is outside {first} to {last}. Correct it."
    if not table.settings.start:
        outside = np.abs(time - starts) > FARTHEST_UNDATED
        message = "This is years from day 0. Correct it, or give that day under {settings}.start."
    table.flag(outside, name, "bad_year", message)
    time = np.where(outside, np.nan, time)
    return Moments(np.floor(time), time % 1, np.broadcast_to(np.nan, len(time)))


def parse_clock(text: str) -> float:
    """A time of day alone: 16:00, 4 pm, 16 or 1600, as a share of the day."""
    if re.fullmatch(r"\d{1,2}", text) and int(text) <= 24:
        return int(text) * HOUR
    rest, clock, _ = split_clock(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text))
    if rest or math.isnan(clock):
        raise BadValueError("not_a_time", "This is not a time of day. Write it like 16:00.")
    return clock
