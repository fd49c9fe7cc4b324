"""What the functions take: data as DataFrames or paths, and a config as a dict or a path."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from biocontrol.config import CONFIG_FILE, Config, config_from, load_config
from biocontrol.core.errors import UserError
from biocontrol.core.problems import FileRefusedError, Problem
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.inputs.folders import display_name, files_under
from biocontrol.inputs.sheets.data_frame import FIRST_ROW, frame_grid
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.steps.study_checks import unused_setting_problems

PathName = str | os.PathLike[str]
Data = pd.DataFrame | PathName | Iterable[pd.DataFrame | PathName] | Mapping[str, pd.DataFrame]
GivenConfig = Mapping[str, Any] | PathName | None

# A DataFrame is read as the file `<name>.DataFrame` of this folder, which is on no disk.
IN_MEMORY = Path(os.devnull, "memory")


def as_config(given: GivenConfig) -> Config:
    if given is None or isinstance(given, Mapping):
        return config_from(given or {})
    if isinstance(given, str | os.PathLike):
        return load_config(Path(given).expanduser())
    raise TypeError(f"config must be a dict or a path, not {type(given).__name__}.")


class Sources:
    """The data of one call, as paths that `reader` can read."""

    def __init__(self) -> None:
        self.reader = Reader(IN_MEMORY)
        self._indexes: dict[str, pd.Index[Any]] = {}

    def add(self, name: str, data: Data) -> list[Path]:
        """`name` is the argument's, and serves for any DataFrame that has none of its own."""
        if isinstance(data, Mapping):
            paths = [self._add_frame(str(own), frame) for own, frame in data.items()]
        elif isinstance(data, pd.DataFrame | str | os.PathLike) or not isinstance(data, Iterable):
            paths = self._add_one(name, data)
        else:
            numbered = ((f"{name} {number}", each) for number, each in enumerate(data, 1))
            paths = [path for own, each in numbered for path in self._add_one(own, each)]
        if not paths:
            raise UserError(f"Nothing was given as {name}: it is an empty list, dict or folder.")
        return list(dict.fromkeys(paths))

    def index_label(self, file: str, row: int | None) -> Any:
        """The label of a DataFrame's row, or None for a file's."""
        if row is None or file not in self._indexes:
            return None
        position = row - FIRST_ROW
        return self._indexes[file][position : position + 1].tolist()[0]

    def _add_one(self, name: str, data: object) -> list[Path]:
        if isinstance(data, pd.DataFrame):
            return [self._add_frame(name, data)]
        if not isinstance(data, str | os.PathLike):
            raise TypeError(
                f"{name} must be a pandas DataFrame or a path, not {type(data).__name__}."
            )
        path = Path(data).expanduser()
        if not path.exists():
            raise UserError(f"There is no file or folder {path.absolute()}, given as {name}.")
        return files_under(path) if path.is_dir() else [path]

    def _add_frame(self, name: str, frame: object) -> Path:
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(
                f"A dict of data must hold a DataFrame under each name, but '{name}' holds a "
                f"{type(frame).__name__}."
            )
        path = IN_MEMORY / f"{name}.DataFrame"
        if path.stem != name or path in self.reader.in_memory:
            raise UserError(f"'{name}' cannot name a DataFrame. Give each its own name, with no /.")
        try:
            grid = frame_grid(frame)
        except FileRefusedError as refusal:
            raise UserError(f"The DataFrame '{name}' is too large. {refusal.message}") from None
        if not grid.columns:
            raise UserError(f"The DataFrame '{name}' has no columns.")
        self.reader.in_memory[path] = grid
        self._indexes[display_name(path, IN_MEMORY)] = frame.index
        return path


def setting_problems(
    config: Config,
    blocks: tuple[str, ...],
    roster: Sequence[RosterEntry] = (),
    experiments: Sequence[tuple[str, str]] = (),
) -> list[Problem]:
    """Names in these blocks that match nothing. A study's config may hold other analyses' too."""
    problems = []
    for problem in unused_setting_problems(config, roster, experiments):
        if problem.file != CONFIG_FILE.as_posix():
            problems.append(problem)
        elif (problem.column or "").partition(".")[0] in blocks:
            problems.append(replace(problem, file="config"))
    return problems


def as_date(day: date | str | None) -> date | None:
    if day is None:
        return None
    try:
        return datetime.fromisoformat(str(day)).date()
    except ValueError:
        raise UserError(f"as_of must be a date like 2024-07-15, not {day!r}.") from None
