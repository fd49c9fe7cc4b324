"""Parsed rows from several files as one frame, each row remembering where it came from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from biocontrol.core.days import UNDATED_BEFORE, date_text
from biocontrol.core.names import name_key
from biocontrol.core.problems import Problem, Severity, with_later_rows
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.table import Table, as_names

SITE_SYNONYMS = (
    "site_id site_name site_code field field_id field_name plot plot_id champ parcelle standort "
    "sitio"
)
ORIGIN = ["file", "row", "refused"]


def origin_columns(table: Table) -> dict[str, Any]:
    file = pd.Categorical.from_codes(
        np.zeros(len(table), np.int8), pd.Index([table.file], dtype="str")
    )
    return {"file": file, "row": table.grid.row, "refused": table.refused}


def stack(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate, keeping names as categories. A column that a file lacks is blank or NaN."""
    if len(frames) == 1:
        return frames[0]
    columns: dict[str, Any] = {}
    for name, dtype in {n: t for frame in frames for n, t in frame.dtypes.items()}.items():
        if isinstance(dtype, pd.CategoricalDtype):
            parts: list[Any] = [
                frame[name] if name in frame else as_names([""], np.zeros(len(frame), np.int8))
                for frame in frames
            ]
            columns[str(name)] = union_categoricals(parts)
        else:
            columns[str(name)] = np.concatenate(
                [frame[name] if name in frame else np.full(len(frame), np.nan) for frame in frames]
            )
    return pd.DataFrame(columns, copy=False)


def report_rows(
    rows: pd.DataFrame,
    code: str,
    message: str,
    column: str | None = None,
    values: "pd.Series[Any] | None" = None,
    severity: Severity = "error",
    about: str | None = None,
) -> list[Problem]:
    """A problem for each of these parsed rows, up to the limit on a listing."""
    listed = rows.head(limits.LISTED_ROWS)
    shown = (
        [None] * len(listed) if values is None else values.head(len(listed)).astype(str).tolist()
    )
    problems = [
        Problem(file, message, severity, int(row), column, value, code, about)
        for file, row, value in zip(listed["file"], listed["row"], shown, strict=True)
    ]
    return with_later_rows(problems, len(rows))


def unify_names(frames: Sequence[pd.DataFrame], column: str) -> list[Problem]:
    """Give each name one spelling throughout: the commonest in the first frame that has it."""
    chosen: dict[str, str] = {}
    problems = []
    for frame in frames:
        counts = {str(name): n for name, n in frame[column].value_counts().items()}
        for name in sorted(filter(counts.get, counts), key=lambda name: (-counts[name], name)):
            if (kept := chosen.setdefault(name_key(name), name)) != name:
                first = frame[frame[column] == name].head(1)
                message = (
                    f"This was read as '{kept}', from which it differs only by case or spaces."
                )
                problems += report_rows(
                    first, "respelled", message, column, first[column], "warning"
                )
            elif (stem := name_key(name).rstrip(".,;:")) != name_key(name) and stem in chosen:
                first = frame[frame[column] == name].head(1)
                message = f"This was kept apart from '{chosen[stem]}'. If they are one, correct it."
                problems += report_rows(
                    first, "similar_names", message, column, first[column], "warning"
                )
        names = [chosen.get(name_key(name), name) for name in frame[column].cat.categories]
        frame[column] = as_names(names, frame[column].cat.codes.to_numpy())
    return problems


def with_name_codes(rows: pd.DataFrame) -> pd.DataFrame:
    """Each name as a number, which is shared by those that differ only by case or spaces."""
    codes = {}
    for name in rows.select_dtypes("category").columns.difference(ORIGIN):
        keys = np.array([name_key(text) for text in rows[name].cat.categories], object)
        codes[name] = pd.factorize(keys)[0].astype(np.int32)[rows[name].cat.codes.to_numpy()]
    return rows.assign(**codes)


def as_stamps(days: "pd.Series[float]") -> "pd.Series[str]":
    moments = pd.to_datetime((days * 86_400).round(), unit="s")
    stamps, undated = moments.dt.strftime("%Y-%m-%d %H:%M"), moments.dt.year < UNDATED_BEFORE
    stamps[undated] = days[undated].map(date_text).astype("str")
    return stamps


def as_dates(days: "pd.Series[float]") -> "pd.Series[str]":
    return as_stamps(days).str[:10]
