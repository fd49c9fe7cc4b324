"""Weather files, as they are downloaded, as readings in °C on the field's clock."""

import copy
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pandera.pandas as pa

from biocontrol.core.arrays import Floats
from biocontrol.core.days import HOUR
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.settings import FileSettings, WeatherFileSettings
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.grid import Cells, Grid, combine
from biocontrol.inputs.sheets.headings import Kind, spelling, without_unit
from biocontrol.inputs.sheets.numbers import AMBIGUOUS
from biocontrol.inputs.sheets.rows import origin_columns
from biocontrol.inputs.sheets.table import Table, as_names, number_column
from biocontrol.inputs.sheets.timing import (
    DATE_PARTS,
    Moments,
    parse_clock,
    read_dates,
    read_row_times,
)
from biocontrol.inputs.weather.clocks import on_field_clock
from biocontrol.inputs.weather.layouts import (
    daily_summaries,
    recognise_layout,
    temperature_channels,
)
from biocontrol.inputs.weather.units import read_unit, to_celsius

WEATHER = Kind(
    "weather",
    {
        "station": "station_name station_id weather_station logger nom_de_la_station",
        "date": "datetime timestamp date_heure local_date datum fecha",
        "time": "hour hr local_time heure uhrzeit hora",
        "minute": "minutes",
        "am_pm": "",
        "temperature": "temp air_temperature air_temp hourlydrybulbtemperature hourlydrybulbtempc "
        "temperature_2m t2m tair temperatur temperatura tmpc tmpf t",
        "tmin": "min_temp temp_min min_temperature temperature_min minimum_temperature t2m_min "
        "temperature_2m_min min low",
        "tmax": "max_temp temp_max max_temperature temperature_max maximum_temperature t2m_max "
        "temperature_2m_max max high",
        "tmean": "mean_temp temp_mean temp_moy mean_temperature temperature_mean tavg avg_temp "
        "average_temperature temperature_2m_mean mean",
        **{name: words for name, words in DATE_PARTS.items() if "week" not in name},
    },
    required=(
        "time date year+month+day year+day_of_year days_since_start",
        "temperature tmean tmin+tmax",
    ),
)
TEMPERATURES = ("temperature", "tmin", "tmax", "tmean")
PLAUSIBLE_CELSIUS = (-70, 65)
IMPOSSIBLE_SHARE = 0.02  # of a file's days, up to which they are set aside
SCHEMA = pa.DataFrameSchema(
    dict.fromkeys(
        TEMPERATURES,
        number_column(
            (
                lambda x: x.between(*PLAUSIBLE_CELSIUS),
                "bad_temperature",
                "No field has this temperature. Correct it, check the unit, or if it means "
                "'not recorded', list it under {settings}.missing.",
            )
        ),
    )
)
# A date or a year in the two centuries before the first that is read, in any order.
EARLY_DATE = re.compile(r"1[78]\d\d(?:[-/._].*|\d{4})?|\d\d?[-/._ ][^\W_]+[-/._ ]1[78]\d\d\b.*")
UNNAMED_STATION = "station"
# Columns that may tell places apart in a file without a station column; "+" joins two.
PLACE_COLUMNS = (
    "location_id location site site_id field plot place city name sensor sensor_id logger_id "
    "serial serial_number climate_id latitude+longitude lat+lon lat+long"
)


@dataclass(frozen=True)
class WeatherFile:
    """`rows` has `time` and `temperature`, or else a midnight `time` with `tmin` and `tmax`."""

    rows: pd.DataFrame
    guessed_unit: str | None


def parse_weather(table: Table) -> WeatherFile:
    settings = table.settings
    assert isinstance(settings, WeatherFileSettings)
    table = _without_early_rows(table)
    moments = _moments(table)
    station = read_stations(table, moments.time)
    values = {name: _temperatures(table, name) for name in TEMPERATURES if name in table}
    timed = bool((moments.clock > 0).any())
    hourly = timed and len(np.unique(moments.day)) < len(np.unique(moments.time))
    if hourly:
        name = next((name for name in ("temperature", "tmean") if name in values), None)
        values = {name: values[name]} if name else values
    unit, guessed = read_unit(table, values)
    frame = pd.DataFrame({name: to_celsius(value, unit[name]) for name, value in values.items()})
    frame = _without_impossible_days(table, frame, moments.day, hourly)
    table.validate(frame, SCHEMA)
    if hourly:
        rows = pd.DataFrame(
            {
                "time": on_field_clock(table, moments, station, settings.timezone),
                "temperature": frame.mean(axis=1),
            }
        )
    else:
        rows = _daily(table, frame, settings.daily_range).assign(time=moments.day)
    if rows.drop(columns="time").isna().all(axis=None) and not table.refused.any():
        table.warn(
            "no_temperatures",
            "No row has a temperature, or both a minimum and a maximum. Fill them in, or name "
            "other columns under {settings}.columns.",
        )
    return WeatherFile(rows.assign(station=station, **origin_columns(table)), guessed)


def _without_impossible_days(
    table: Table, frame: pd.DataFrame, day: Floats, hourly: bool
) -> pd.DataFrame:
    """A few such days are slips, and become gaps. Many mean a wrong unit, code or column."""
    low, high = PLAUSIBLE_CELSIUS
    faults = [
        (str(name), ((values < low) | (values > high)).to_numpy(), "No field has this temperature.")
        for name, values in frame.items()
    ]
    if not hourly and {"tmin", "tmax"} <= set(frame):
        crossed = (frame["tmin"] > frame["tmax"]).to_numpy()
        faults.append(("tmin", crossed, "The minimum is above the day's maximum."))
    impossible = np.any([rows for _, rows, _ in faults], axis=0)
    if not impossible.any():
        return frame
    bad_days, days = len(np.unique(day[impossible])), len(np.unique(day))
    if bad_days == days or bad_days > max(1, IMPOSSIBLE_SHARE * days):
        return frame
    for name, rows, fault in faults:
        message = f"{fault} The row was set aside, and is treated as a gap. Correct it if you can."
        table.flag(rows, name, "impossible_weather", message, "warning")
    frame.loc[impossible] = np.nan
    return frame


def _without_early_rows(table: Table) -> Table:
    """A station's whole record may begin before any date that a survey can have."""
    name = next((name for name in ("date", "year", "time") if name in table.positions), None)
    if name is None or (name == "time" and "days_since_start" in table):
        return table
    cells = table.cells(name)
    early = cells.where(EARLY_DATE.fullmatch)
    if not early.any() or early.all():
        return table
    table.warn(
        "early_rows",
        f"Rows from before {limits.FIRST_YEAR} were skipped: {early.sum():,} of them.",
        name,
    )
    later = copy.copy(table)
    later.grid, later.refused = table.grid.take(~early), table.refused[~early]
    return later


def _moments(table: Table) -> Moments:
    dated = any(name in table for name in ("date", "year", "days_since_start"))
    clock_only = "time" in table and all(
        len(text) <= 11 and not re.search(r"\d[-/.]\d+[-/.]", text)
        for text in table.cells("time").texts[:20]
    )
    if "time" in table and not (dated and clock_only):
        (moments,) = read_dates(table, "time")
        table.require(moments.day, "time")
        return moments
    moments = read_row_times(table)
    if "time" in table and not (moments.clock > 0).any():
        cells = table.cells("time")
        if any(re.fullmatch(r"\d{3,4}", text) for text in cells.texts):  # 30 then means 00:30
            cells = replace(cells, texts=[t.zfill(4) if t.isdigit() else t for t in cells.texts])
        if "am_pm" in table:
            codes, pairs = combine([cells, table.cells("am_pm")])
            cells = Cells(codes, [" ".join(pair) for pair in pairs])
        clock = table.parse(table.heading("time"), cells, parse_clock)
        minutes = table.numbers("minute") if "minute" in table else 0
        moments = replace(moments, clock=clock + minutes * HOUR / 60)
        table.require(moments.clock, "time")
    return moments


def _temperatures(table: Table, name: str) -> Floats:
    """The column's numbers, less those that the provider flags as missing or suspect."""
    heading, cells = table.parts(name)[0]
    if len(table.parts(name)) > 1:
        table.refuse_all(
            name, "several_temperatures", f"Name one column only under {{settings}}.columns.{name}."
        )
    unit_suffix = r"\s*[°º]\s*[CF]?$"
    texts = [
        ""
        if re.fullmatch(r"M|\*+|-?[\d.]+s|9999\.9", t)
        else re.sub(rf"{unit_suffix}|(?<=\d)[E*]$", "", t)
        for t in cells.texts
    ]
    # No temperature is in the thousands, so the mark in 15.087 is a decimal one.
    texts = [f"{text}0" if AMBIGUOUS.fullmatch(text) else text for text in texts]
    values = table.numbers_in(heading, Cells(cells.codes, texts))
    stem = spelling(heading.partition("(")[0])
    for other, flags in zip(table.grid.headings, table.grid.columns, strict=False):
        if spelling(other) == f"{stem}flag":
            values[flags.spread([text in ("M", "N", "Y") for text in flags.texts], bool)] = np.nan
        elif spelling(other) == f"{stem}attributes":  # NOAA: the second field is a failed check
            failed = [bool([*text.split(","), ""][1].strip()) for text in flags.texts]
            values[flags.spread(failed, bool)] = np.nan
    return values


def _daily(table: Table, frame: pd.DataFrame, daily_range: float) -> pd.DataFrame:
    frame = frame.reindex(columns=list(TEMPERATURES))
    if "tmin" in table:
        table.flag(
            (frame["tmin"] > frame["tmax"]).to_numpy(),
            "tmin",
            "min_above_max",
            "The minimum is above the day's maximum. Correct one of them.",
        )
    mean = frame["tmean"].fillna(frame["temperature"])
    measured = frame["tmin"].notna() & frame["tmax"].notna()
    assumed = ~measured & mean.notna()
    if assumed.any():
        table.warn(
            "assumed_range",
            f"{assumed.sum():,} days have only a mean temperature. They are taken to swing by "
            f"{daily_range:g} °C ({{settings}}.daily_range).",
        )
    return pd.DataFrame(
        {
            "tmin": frame["tmin"].where(measured, mean - daily_range / 2),
            "tmax": frame["tmax"].where(measured, mean + daily_range / 2),
        }
    )


def prepare_weather(grid: Grid, settings: FileSettings) -> tuple[Grid, FileSettings]:
    grid, station = recognise_layout(grid)
    if station and "station" not in settings.values:
        settings = settings.with_values(station=station)
    if not settings.columns.keys() & TEMPERATURES and (daily := daily_summaries(grid)):
        settings = settings.with_columns(temperature=(), **daily)
    if (channels := temperature_channels(grid)) and "temperature" not in settings.columns:
        if len(channels) > 1:
            raise FileRefusedError(
                "several_channels",
                f"The columns '{channels[0]}' and '{channels[1]}' could each be the air's "
                f"temperature. Choose under {WEATHER.settings_path}.columns.temperature.",
            )
        settings = settings.with_columns(temperature=channels)
    return grid, settings


def read_stations(table: Table, time: Floats) -> "pd.Categorical[str]":
    station = table.names("station", required="station" in table)
    if "station" in table:
        return station
    places = _places(table, time)
    return station.rename_categories({"": UNNAMED_STATION}) if places is None else places


def _places(table: Table, time: Floats) -> "pd.Categorical[str] | None":
    """The first such column that accounts for most of the times that repeat."""
    known = ~np.isnan(time)
    repeats = pd.Series(time[known]).duplicated().sum()
    headed = dict(zip(map(without_unit, table.grid.headings), table.grid.columns, strict=False))
    for option in PLACE_COLUMNS.split() if repeats else ():
        names = [spelling(name) for name in option.split("+")]
        if not all(name in headed and headed[name].filled.all() for name in names):
            continue
        codes, texts = combine([headed[name] for name in names])
        remaining = pd.DataFrame({"time": time, "place": codes})[known].duplicated().sum()
        if remaining < repeats / 2:
            return as_names([" ".join(parts) for parts in texts], codes)
    return None
