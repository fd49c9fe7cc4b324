"""A station's readings, from any number of files, as an hourly series with its gaps filled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools, Floats, as_floats, totals
from biocontrol.core.days import HOUR, list_dates
from biocontrol.core.notes import Note
from biocontrol.core.problems import InputError, Problem
from biocontrol.core.temperature import HourlyWeather
from biocontrol.inputs.sheets.rows import report_rows, stack, unify_names
from biocontrol.inputs.weather.files import WeatherFile

SHORT_GAP_HOURS = 6
LONGEST_GAP_DAYS = 10
LONGEST_EXTENSION_DAYS = 3
# Weather is taken from this long before a first visit, to place that collection's window.
LEAD_DAYS = 21
COLDEST_HOUR, WARMEST_HOUR = 6, 15
# Two files for one station that typically differ by more are of different places or units.
CONFLICT_CELSIUS = 1.0
ROUNDING_CELSIUS = 0.11


class WeatherGapError(InputError):
    """The weather cannot stand for the dates asked for."""


def missing_weather(text: str) -> Note:
    advice = "Add the temperatures to raw/weather if you have them, and check the site's station."
    return Note("missing_weather", "caution", text, advice, "Weather is missing")


@dataclass(frozen=True)
class Station:
    """Readings in order of time."""

    name: str
    hour: Floats  # hours since the epoch
    celsius: Floats
    refused_hours: Floats  # of rows that were refused; NaN where even the time is unknown

    def hourly(self, first: int, last: int) -> tuple[Floats, Bools]:
        """Temperatures for these hours, NaN where unknown, and which of them fill a long gap."""
        start = np.searchsorted(self.hour, first)
        if np.array_equal(self.hour[start : start + last - first + 1], np.arange(first, last + 1)):
            return self.celsius[start : start + last - first + 1].copy(), np.zeros(
                last - first + 1, bool
            )
        margin = 24 * (LONGEST_GAP_DAYS + 2)
        near = slice(*np.searchsorted(self.hour, [first - margin, last + margin]))
        known, readings = self.hour[near], self.celsius[near]
        hours = np.arange(first - margin, last + margin + 1)
        celsius = np.full(len(hours), np.nan)
        gap = np.full(len(hours), np.inf)
        if len(known):
            padded = np.concatenate([[-np.inf], known, [np.inf]])
            after, before = (
                np.searchsorted(known, hours) + 1,
                np.searchsorted(known, hours, "right"),
            )
            gap = padded[after] - padded[before]
            short = gap <= SHORT_GAP_HOURS + 1
            celsius[short] = np.interp(hours[short], known, readings)
        filled = np.isnan(celsius) & (gap <= 24 * LONGEST_GAP_DAYS + 1)
        for hour_of_day in np.unique(hours[filled] % 24):
            same = hours % 24 == hour_of_day
            source, wanted = same & ~np.isnan(celsius), same & filled
            xp, fp = (hours[source], celsius[source]) if source.any() else (known, readings)
            celsius[wanted] = np.interp(hours[wanted], xp, fp)
        return celsius[margin:-margin], filled[margin:-margin]

    def whole_series(self) -> pd.DataFrame:
        """Every hour that is known or filled. Nothing is laid out across an unfillable gap."""
        breaks = np.flatnonzero(np.diff(self.hour) > 24 * LONGEST_GAP_DAYS + 1) + 1
        frames = []
        for run in filter(len, np.split(self.hour, breaks)):
            first, last = math.ceil(run[0]), math.floor(run[-1])
            celsius, filled = self.hourly(first, last)
            frames.append(
                pd.DataFrame(
                    {"hour": np.arange(first, last + 1), "temperature": celsius, "filled": filled}
                )
            )
        return (
            pd.concat(frames)
            if frames
            else pd.DataFrame({"hour": [], "temperature": [], "filled": []})
        )

    def for_season(self, first_visit: float, last_visit: float) -> tuple[HourlyWeather, list[Note]]:
        """The weather under a survey, and what the user should know of it."""
        lead = 24 * LEAD_DAYS
        first, last = math.floor(first_visit * 24) - lead, math.ceil(last_visit * 24)
        refused = self.refused_hours
        if ((refused >= first + lead - 24) & (refused <= last)).any():
            raise WeatherGapError(
                "refused_weather", f"Station '{self.name}' has refused rows in this season."
            )
        celsius, filled = self.hourly(first, last)
        unknown = np.isnan(celsius)
        if not (unknown.any() or filled.any()):
            return HourlyWeather(first * HOUR, np.round(celsius, 6)), []
        day = np.arange(first, last + 1) / 24
        surveyed = np.arange(len(day)) >= lead
        known = np.flatnonzero(~unknown)
        reach = 24 * LONGEST_EXTENSION_DAYS
        inside = (
            surveyed & (day >= day[known[0]]) & (day <= day[known[-1]]) if len(known) else surveyed
        )
        if (
            len(known) < 24
            or known[0] - lead > reach
            or len(day) - 1 - known[-1] > reach
            or (unknown & inside).any()
        ):
            raise WeatherGapError(
                "weather_gap",
                f"Station '{self.name}' has no temperatures for "
                f"{list_dates(day[unknown & surveyed])}. "
                f"Gaps are filled up to {LONGEST_GAP_DAYS} days, and the ends up to "
                f"{LONGEST_EXTENSION_DAYS}.",
            )
        # The remaining unknown hours repeat the nearest known day.
        for hour_of_day in range(24 if unknown.any() else 0):
            values = celsius[hour_of_day::24]
            lacking = np.isnan(values)
            values[lacking] = (
                np.interp(np.flatnonzero(lacking), np.flatnonzero(~lacking), values[~lacking])
                if not lacking.all()
                else celsius[known].mean()
            )
        estimated = (filled | unknown) & surveyed
        notes = []
        if estimated.sum() > SHORT_GAP_HOURS:
            notes.append(
                missing_weather(
                    f"Station '{self.name}' has no temperatures for {list_dates(day[estimated])}; "
                    "they were filled from the same hours of the nearest days."
                )
            )
        return HourlyWeather(first * HOUR, np.round(celsius, 6)), notes


def join_stations(files: Sequence[WeatherFile]) -> tuple[dict[str, Station], list[Problem]]:
    if not files:
        return {}, []
    rows = stack([file.rows for file in files])
    rows = rows.reindex(columns=rows.columns.union(["temperature", "tmin", "tmax"]))
    problems = unify_names([rows], "station")
    guesses = {str(file.rows["file"].iloc[0]): file.guessed_unit for file in files}
    stations = {}
    for name, own in rows.groupby("station", observed=True):
        units = {guesses[file] for file in own["file"].unique()} - {None}
        doubtful = _conflicts(own, CONFLICT_CELSIUS)
        if len(units) > 1:
            doubtful = own[
                own["file"].isin([file for file, unit in guesses.items() if unit == "C"])
            ]
            code = "mixed_units"
            message = (
                "This file looks like °C and the station's others like °F. Set inputs.weather.unit."
            )
        else:
            code = "weather_differs"
            message = (
                "Other rows give this station different temperatures at the same times. If they "
                "are from different places, name each file's station under inputs.weather.files."
            )
        if len(doubtful):
            problems += report_rows(doubtful.groupby("file", observed=True).head(1), code, message)
        elif len(averaged := _conflicts(own, ROUNDING_CELSIUS)):
            message = (
                "Other rows give this station slightly different temperatures at the same times, "
                "and they were averaged. If they are from different places, add a station column, "
                "or name each file's station under inputs.weather.files."
            )
            problems += report_rows(
                averaged.head(1), "averaged_weather", message, severity="warning"
            )
        refused = own["refused"].to_numpy() | own.index.isin(doubtful.index)
        if name:
            stations[str(name)] = _station(
                str(name), own[~refused], own["time"].to_numpy()[refused] * 24
            )
    return stations, problems


def _conflicts(rows: pd.DataFrame, celsius: float) -> pd.DataFrame:
    """Repeated readings that disagree too often for a clock change or an overlapping download."""
    if rows["time"].is_unique:
        return rows.head(0)
    for column, most in (("temperature", 12), ("tmax", 0)):
        readings = rows[rows[column].notna() & ~rows["refused"]]
        repeated = readings[readings["time"].duplicated(keep=False)]
        spread = repeated.groupby("time")[column].agg(np.ptp) if len(repeated) else repeated[column]
        differing = spread.index[spread > celsius]
        if len(differing) > max(most, len(spread) / 4):
            return repeated[repeated["time"].duplicated() & repeated["time"].isin(differing)]
    return rows.head(0)


def _station(name: str, rows: pd.DataFrame, refused_hours: Floats) -> Station:
    time, readings = rows["time"].to_numpy(), rows["temperature"].to_numpy()
    measured = np.lexsort([readings, time])  # a sum depends on the order of its terms
    measured = measured[~np.isnan(readings[measured])]
    hour, which = np.unique(np.round(time[measured] * 24, 4), return_inverse=True)
    celsius = totals(which, readings[measured], len(hour)) / np.bincount(which)
    if (rows["tmin"].notna() & rows["time"].notna()).any():
        daily = rows.dropna(subset="tmin").groupby("time")[["tmin", "tmax"]].mean()
        modelled_hour, modelled = diurnal_curve(
            daily.index.to_numpy(), daily["tmin"].to_numpy(), daily["tmax"].to_numpy()
        )
        # Measured hours are better than modelled ones.
        padded = np.concatenate([[-np.inf], hour, [np.inf]])
        after = np.searchsorted(padded, modelled_hour)
        needed = (padded[after] - padded[after - 1] > SHORT_GAP_HOURS + 1) & (
            padded[after] != modelled_hour
        )
        hour, celsius = np.append(hour, modelled_hour[needed]), np.append(celsius, modelled[needed])
    order = np.argsort(hour)
    return Station(name, hour[order], celsius[order], refused_hours)


def diurnal_curve(day: Floats, tmin: Floats, tmax: Floats) -> tuple[Floats, Floats]:
    """Hours and temperatures: half a cosine up from each minimum, and another down to the next."""
    follows = np.diff(day) == 1
    previous_max = np.where(np.append(False, follows), np.roll(tmax, 1), tmax)[:, None]
    next_min = np.where(np.append(follows, False), np.roll(tmin, -1), tmin)[:, None]
    low, high, hour = tmin[:, None], tmax[:, None], np.arange(24)
    rise = WARMEST_HOUR - COLDEST_HOUR

    def between(start: Floats, end: Floats, progress: Floats) -> Floats:
        return as_floats(start + (end - start) * (1 - np.cos(np.pi * progress)) / 2)

    celsius = np.select(
        [hour < COLDEST_HOUR, hour <= WARMEST_HOUR],
        [
            between(previous_max, low, (hour + 24 - WARMEST_HOUR) / (24 - rise)),
            between(low, high, (hour - COLDEST_HOUR) / rise),
        ],
        between(high, next_min, (hour - WARMEST_HOUR) / (24 - rise)),
    )
    return (day[:, None] * 24 + hour).ravel(), celsius.ravel()
