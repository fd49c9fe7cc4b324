"""Read every field file of a study into frames of parsed rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from biocontrol.inputs.emergence import EMERGENCE, parse_emergence
from biocontrol.inputs.folders import files_of_kind
from biocontrol.inputs.problems import Problem
from biocontrol.inputs.reader import Reader
from biocontrol.inputs.repeats import drop_repeats
from biocontrol.inputs.rows import report_rows, stack, unify_names
from biocontrol.inputs.settings import InputSettings
from biocontrol.inputs.sites import SITES, parse_sites
from biocontrol.inputs.stations import Station, join_stations
from biocontrol.inputs.surveys import SURVEYS, find_plant_columns, parse_survey
from biocontrol.inputs.weather import UNNAMED_STATION, WEATHER, parse_weather, prepare_weather


@dataclass(frozen=True)
class FieldRows:
    surveys: pd.DataFrame
    emergence: pd.DataFrame
    sites: pd.DataFrame
    stations: dict[str, Station]
    weather_refused: bool
    problems: list[Problem]

    @property
    def station_unnamed(self) -> bool:
        return list(self.stations) == [UNNAMED_STATION]


def read_field_files(study: Path, settings: InputSettings) -> FieldRows:
    reader, raw = Reader(study), study / "raw"
    surveys = read_surveys(reader, files_of_kind(raw, "surveys"), settings)
    emergence = read_emergence(reader, files_of_kind(raw, "emergence"), settings)
    sites = read_sites(reader, files_of_kind(raw, "sites"), settings)
    before = len(reader.problems)
    stations = read_stations(reader, files_of_kind(raw, "weather"), settings)
    weather_refused = any(problem.refuses_file for problem in reader.problems[before:])
    reader.problems += unify_names([surveys, emergence, sites], "site")
    surveys, repeated_surveys = drop_repeats(surveys, "aphids")
    emergence, repeated_emergence = drop_repeats(emergence, "count")
    problems = reader.problems + repeated_surveys + repeated_emergence
    return FieldRows(surveys, emergence, sites, stations, weather_refused, problems)


def read_surveys(reader: Reader, paths: Sequence[Path], settings: InputSettings) -> pd.DataFrame:
    frames = reader.read(paths, SURVEYS, settings.surveys, parse_survey, find_plant_columns)
    if any("plants" in frame for frame in frames):
        pooled = {
            site
            for frame in frames
            if "plants" in frame
            for site in frame["site"][frame["plants"] > 1].unique()
        }
        frames = [
            frame if "plants" in frame else _one_plant_a_row(reader, frame, pooled)
            for frame in frames
        ]
    return _stacked(frames)


def _one_plant_a_row(reader: Reader, rows: pd.DataFrame, pooled_sites: set[str]) -> pd.DataFrame:
    doubtful = rows["site"].isin(pooled_sites)
    first = rows[doubtful].drop_duplicates("site")
    message = (
        "Another file pools several plants a row at this site, and this one does not say. "
        "Add a plants column, or give it under inputs.surveys.values."
    )
    reader.problems += report_rows(first, message, "site", first["site"])
    return rows.assign(plants=1.0, refused=rows["refused"] | doubtful)


def read_emergence(reader: Reader, paths: Sequence[Path], settings: InputSettings) -> pd.DataFrame:
    return _stacked(reader.read(paths, EMERGENCE, settings.emergence, parse_emergence))


def read_sites(reader: Reader, paths: Sequence[Path], settings: InputSettings) -> pd.DataFrame:
    return _stacked(reader.read(paths, SITES, settings.sites, parse_sites))


def read_stations(
    reader: Reader, paths: Sequence[Path], settings: InputSettings
) -> dict[str, Station]:
    files = reader.read(paths, WEATHER, settings.weather, parse_weather, prepare_weather)
    stations, problems = join_stations(files)
    reader.problems += problems
    return stations


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if frames:
        return stack(frames)
    names = pd.Categorical([], pd.Index([""], dtype="str"))
    numbers = dict.fromkeys(["season", "time", "aphids", "row"], np.zeros(0))
    return pd.DataFrame({"site": names, "file": names, "refused": np.zeros(0, bool), **numbers})
