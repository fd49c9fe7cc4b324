"""A study's field files as they stood at the end of one day."""

from dataclasses import fields, is_dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from biocontrol.core.days import NOON, to_days
from biocontrol.inputs.field.files import FieldFiles
from biocontrol.inputs.field.records import Outcome

# An outcome without a date, such as `none`, is taken as unknown for this long after collection.
REARING_DAYS = 21


def known_on(files: FieldFiles, day: date) -> FieldFiles:
    """Later rows go, with their problems. A mummy whose wasp came later is still pending."""
    midnight = to_days(day) + NOON
    faulty = {(problem.file, problem.row) for problem in files.problems}
    later: set[tuple[str, int | None]] = set()

    def until_then(rows: pd.DataFrame) -> pd.DataFrame:
        cut = (rows["time"] >= midnight).to_numpy()
        # One problem may stand for many rows, so it stays while any of its file's are refused.
        standing = rows["file"].isin(rows.loc[rows["refused"] & ~cut, "file"].unique())
        gone = rows[cut & ~standing & rows["row"].isin({row for _, row in faulty})]
        later.update(zip(gone["file"], gone["row"], strict=True))
        return rows[~cut].reset_index(drop=True)

    weather = [replace(file, rows=until_then(file.rows)) for file in files.weather]
    surveys, later_season = until_then(files.surveys), files.sites["season"] > day.year
    known = replace(
        files,
        surveys=surveys,
        emergence=_still_rearing(until_then(files.emergence), midnight),
        enemies=until_then(files.enemies),
        sites=files.sites[
            ~(later_season & ~files.sites["season"].isin(surveys["season"].unique()))
        ],
        events=until_then(files.events),
        labels=[each for each in files.labels if each.since < midnight],
        sprays=until_then(files.sprays),
        weather=[file for file in weather if len(file.rows)],
    )
    return replace(known, problems=[p for p in files.problems if (p.file, p.row) not in later])


def contents(value: Any) -> Any:
    """Field files as plain values that are equal when their sites' records must be.

    Row numbers are left out, with the problems and labels that quote them: a later visit may be
    typed above an earlier one.
    """
    if isinstance(value, pd.DataFrame):
        cells = value.drop(columns="row", errors="ignore")
        return list(cells), pd.util.hash_pandas_object(cells, index=False).to_numpy()
    if is_dataclass(value):
        remarks = ("problems", "labels", "findings")
        names = (each.name for each in fields(value) if each.name not in remarks)
        return {name: contents(getattr(value, name)) for name in names}
    return list(map(contents, value)) if isinstance(value, list) else value


def _still_rearing(rows: pd.DataFrame, midnight: float) -> pd.DataFrame:
    if rows.empty:
        return rows
    pending = rows["found"].fillna(rows["time"] + REARING_DAYS) >= midnight
    pending &= rows["outcome"] != Outcome.PENDING
    if "enemy" in rows:  # it may have been written down with the wasp
        rows = rows.assign(enemy=rows["enemy"].mask(pending, ""))
    return rows.assign(
        outcome=rows["outcome"].mask(pending, float(Outcome.PENDING)),
        found=rows["found"].mask(pending, np.nan),
        time_given=rows["time_given"] & ~pending,
    )
