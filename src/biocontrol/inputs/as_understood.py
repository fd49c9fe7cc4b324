"""One input file as a plain table in our own columns, for `biocontrol read`."""

from pathlib import Path

import numpy as np
import pandas as pd

from biocontrol.core.days import NOON
from biocontrol.core.problems import Problem
from biocontrol.inputs.experiments.files import read_experiment
from biocontrol.inputs.field.files import READERS, read_weather
from biocontrol.inputs.field.records import Outcome
from biocontrol.inputs.folders import EXPERIMENT_KINDS
from biocontrol.inputs.settings import InputSettings
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.inputs.sheets.rows import ORIGIN, as_dates, as_stamps, unify_names
from biocontrol.inputs.weather.stations import LONGEST_GAP_DAYS, join_stations

WHOLE_NUMBERS = (
    *("season", "aphids", "plants", "mummies", "dissected", "parasitised", "count"),
    *("infested", "tally"),
)


def as_understood(kind: str, reader: Reader, path: Path, settings: InputSettings) -> pd.DataFrame:
    kind = f"lab/{kind}" if f"lab/{kind}" in EXPERIMENT_KINDS else kind
    if kind in EXPERIMENT_KINDS:
        frames = [
            pd.DataFrame(each.as_columns())
            for each in read_experiment(kind, reader, path, settings)
        ]
        return pd.concat(frames) if frames else pd.DataFrame()
    if kind == "weather":
        return _weather(reader, path, settings)
    rows = READERS[kind](reader, [path], settings)
    reader.problems += unify_names([rows], "site")
    rows = rows[~rows["refused"]].drop(columns=ORIGIN)
    if rows.empty:
        return rows
    rows = in_our_columns(kind, rows)
    timed = rows.pop("time_given") if "time_given" in rows else None
    if kind == "emergence":
        rows["collected"] = as_dates(rows["collected"])
        rows["emerged"] = _as_times(rows["emerged"], timed)
    for name in rows.columns.intersection(["date", "threshold_start", "threshold_end"]):
        rows[name] = _as_times(rows[name])
    # A mean times its plants need not be whole.
    whole = [name for name in WHOLE_NUMBERS if name in rows and not (rows[name] % 1 > 0).any()]
    return rows.astype(dict.fromkeys(whole, "Int64"))


def in_our_columns(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Parsed field rows under the names that the manual uses. Times are still days."""
    if kind == "surveys" and "plants" not in rows:
        rows = rows.assign(plants=1.0)
    rows = rows.drop(columns="all_infested", errors="ignore")
    if kind == "emergence":
        words = {int(outcome): outcome.name.lower() for outcome in Outcome}
        rows = rows.assign(outcome=rows["outcome"].astype("category").map(words))
        return rows.rename(columns={"time": "collected", "found": "emerged"})
    return rows if kind == "weather" else rows.rename(columns={"time": "date"})


def _as_times(days: "pd.Series[float]", timed: "pd.Series[bool] | None" = None) -> "pd.Series[str]":
    """Dates, with the time of day only where one was given."""
    stamps = as_stamps(days)
    return stamps.where(days % 1 != NOON if timed is None else timed, stamps.str[:10])


def _weather(reader: Reader, path: Path, settings: InputSettings) -> pd.DataFrame:
    frames = []
    stations, problems = join_stations(read_weather(reader, [path], settings))
    reader.problems += problems
    for name, station in stations.items():
        hours = station.whole_series()
        unfilled = int(np.sum(np.diff(hours["hour"]) > 1))
        if hours["filled"].any() or unfilled:
            message = (
                f"Station '{name}': {hours['filled'].sum():,} hours were filled from the days "
                f"around them, and {unfilled} gaps of over {LONGEST_GAP_DAYS} days were left."
            )
            reader.problems.append(
                Problem(str(path), message, "warning", code="filled_weather", about=name)
            )
        time = as_stamps(hours["hour"] / 24)
        frames.append(
            pd.DataFrame(
                {"station": name, "time": time, "temperature": hours["temperature"].round(2) + 0.0}
            )
        )
    return pd.concat(frames) if frames else pd.DataFrame()
