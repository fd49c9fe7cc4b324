"""Laboratory files: one experiment each, with the columns of its kind."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Floats
from biocontrol.inputs.experiments.kinds import LAB_KINDS, ColumnType
from biocontrol.inputs.experiments.lab_groups import (
    warn_of_single_levels,
    warn_of_unlike_sheets,
    without_groups_of_levels,
)
from biocontrol.inputs.experiments.lab_layouts import (
    drop_rows_of_other_columns,
    read_number_in_sheet_name,
    stage_by_stage,
    stages_present,
    with_stage_columns,
)
from biocontrol.inputs.experiments.records import Experiment
from biocontrol.inputs.settings import LabFileSettings
from biocontrol.inputs.sheets.headings import Kind, spelling
from biocontrol.inputs.sheets.numbers import is_number
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.inputs.sheets.rows import unify_names
from biocontrol.inputs.sheets.table import Table, refuse_summary_rows

SYNONYMS = {
    "individual": "id",
    "group": "treatment species",
    "enemies": "predators parasitoids wasps",
    "temperature": "temp temperature_c",
    "rate": "rate_per_day development_rate",
    "parasitised": "parasitized",
    "moult": "molt",
}
OFFERED = "offered prey_offered hosts_offered aphids_offered number_offered no_offered"
ATTACKED = (
    "eaten prey_eaten aphids_eaten number_eaten no_eaten consumed prey_consumed killed prey_killed "
    "number_killed no_killed parasitised parasitized hosts_parasitised hosts_parasitized "
    "number_attacked no_attacked hosts_attacked ne"
)
# Words that mean a column in one kind of experiment only.
SYNONYMS_IN = {
    "competition": {"density": "initial_density starting_density"},
    "functional_response": {
        "density": f"{OFFERED} prey_density host_density initial_density initial_prey initial n0",
        "attacked": ATTACKED,
    },
    "lifespan": {"density": "host_density", "days": "longevity lifespan days_alive"},
    "preference": {"trial": "arena replicate rep", "available": OFFERED, "attacked": ATTACKED},
    "thermal": {"days": "development_time development_days"},
}
FLAGS = dict.fromkeys(["1", "y", "yes", "true", "parasitised", "parasitized"], 1) | dict.fromkeys(
    ["0", "n", "no", "false", "control"], 0
)
SEXES = {"f": 1, "female": 1, "m": 0, "male": 0}
IDENTIFIER = re.compile(r"|x|id|no|row|rep(licate)?|batch|block|date|year|notes?|cage|box|vial")
INSECT = ("insect", "individual", "arena")
LARGEST = 1e9
ODD_UNIT = re.compile(r"[(\[/](h|hrs?|hours?|min|weeks?|°F|µm|cm)[)\]]|%", re.IGNORECASE)
HOURS = re.compile(r"[(\[_\s](h|hrs?|hours?)\b", re.IGNORECASE)


def lab_kind(kind: str) -> Kind:
    synonyms = SYNONYMS | SYNONYMS_IN.get(kind, {})
    columns = {name: synonyms.get(name, "") for name in ("group", *LAB_KINDS[kind].columns)}
    return Kind(f"lab/{kind}", columns, LAB_KINDS[kind].required)


def read_lab(kind: str, reader: Reader, path: Path, settings: LabFileSettings) -> list[Experiment]:
    """The file's experiment, or nothing if any of it is refused."""
    before = len(reader.problems)
    sheets = reader.read(
        [path],
        lab_kind(kind),
        with_stage_columns(settings, path.name),
        lambda table: (table, _parse_sheet(kind, table)),
        stages_present,
    )
    if not sheets or any(problem.severity == "error" for problem in reader.problems[before:]):
        return []
    tables, frames = zip(*sheets, strict=True)
    rows = without_groups_of_levels(kind, pd.concat(frames), tables[0])
    warn_of_single_levels(kind, rows, tables[0])
    warn_of_unlike_sheets(kind, rows, tables)
    reader.understood.setdefault((f"lab/{kind}", path.stem), rows)
    rows = rows.drop(columns=["file", "row"])
    rows = rows.sort_values(list(rows.columns))
    numbers = {str(name): rows[name].to_numpy(float) for name in rows.select_dtypes("number")}
    labels = {
        str(name): rows[name].astype(str).fillna("").tolist()
        for name in rows
        if name not in numbers
    }
    return [Experiment(path.stem, kind, numbers, labels)]


def _parse_sheet(kind: str, table: Table) -> pd.DataFrame:
    name = table.settings.sheet_column
    if name and LAB_KINDS[kind].columns.get(name, "name") not in ("name", "flag", "sex"):
        read_number_in_sheet_name(table, name)
    refuse_summary_rows(table)
    if kind != "competition":  # whose other columns are read too, as responses
        drop_rows_of_other_columns(table)
    parts = []
    for part in stage_by_stage(table):
        parts.append(_parse(kind, part))
        _check_units(part)
    _warn_of_unread(table, set(parts[0].columns))
    return pd.concat(parts)


def _parse(kind: str, table: Table) -> pd.DataFrame:
    lab = LAB_KINDS[kind]
    rows = pd.DataFrame({"file": table.file, "row": table.grid.row})
    types: dict[str, ColumnType] = {"group": "name", **lab.columns}
    for name in (name for name in types if name in table):
        if types[name] == "name":
            rows[name] = table.names(name, required=True)
            table.problems += unify_names([rows], name)
            rows[name] = rows[name].astype(str)
        else:
            rows[name] = values = _values(table, name, types[name])
            if name not in lab.may_be_blank:
                table.require(values, name)
            elif kind != "host_development" and (
                blank := int((np.isnan(values) & ~table.refused).sum())
            ):
                table.warn(
                    "blank_values",
                    f"{blank:,} rows have no value here, and are left out where it is needed.",
                    name,
                )
    if "duration" in rows and HOURS.search(table.heading("duration")):
        rows["in_hours"] = 1.0
    if kind == "competition":
        rows = rows.assign(**_responses(table))
    if kind == "host_development" and "offspring" in rows:
        coded = np.isnan(rows["offspring"].to_numpy()) & table.cells("offspring").filled
        mothers = rows["offspring"].gt(0).groupby(rows["individual"]).cummax().to_numpy()
        table.flag(
            coded & mothers & ~table.refused,
            "offspring",
            "missing_offspring",
            "This day's offspring are missing. Type 0 if there were none.",
        )
    if kind in ("host_development", "reproduction") and table.file.endswith("]"):
        # Each sheet numbers its own individuals.
        rows["individual"] = f"{table.grid.sheet} " + rows["individual"]
    _check_rows(kind, table, rows)
    return rows


def _warn_of_unread(table: Table, read: set[str]) -> None:
    """An unread column could change what the numbers mean."""
    headings = [h for h, _ in table.unread_columns if h not in read and spelling(h) not in INSECT]
    if unread := [f"'{h}'" for h in headings if not IDENTIFIER.fullmatch(spelling(h))]:
        table.warn(
            "unread_columns",
            f"Not read: {', '.join(unread[:10])}. If one splits the rows or counts something, name "
            f"it under {{settings}}.columns.",
        )


def _check_units(table: Table) -> None:
    for name in table.positions:
        heading = table.heading(name)
        in_hours = name.startswith("days") and HOURS.search(heading)
        if name != "duration" and (in_hours or ODD_UNIT.search(heading)):
            table.refuse_all(
                name,
                "odd_unit",
                "This unit is not converted. Give times in days, rates per day, and temperatures "
                "in °C.",
            )


def _values(table: Table, name: str, column_type: ColumnType) -> Floats:
    assert isinstance(table.settings, LabFileSettings)
    if column_type == "flag":
        return table.choices(name, FLAGS, "Write 1 or 0.")
    if column_type == "sex":
        return table.choices(name, SEXES, "Write F or M, or leave it blank.")
    if column_type == "count" and not table.settings.round_counts:
        return table.counts(name)
    values = table.numbers(name)
    if table.settings.round_counts and (column_type == "count" or name == "density"):
        values = np.round(values)
    table.flag(np.abs(values) > LARGEST, name, "huge_value", "This is over a billion. Correct it.")
    if column_type == "positive":
        table.flag(values <= 0, name, "not_positive", "This must be above zero. Correct it.")
    elif column_type != "number":
        table.flag(values < 0, name, "negative", "This cannot be negative. Correct it.")
    return values


def _responses(table: Table) -> dict[str, Floats]:
    """Every other column that is mostly numbers, and is not a label."""
    responses = {}
    for heading, cells in table.unread_columns:
        texts = [text for text in cells.texts if not table.is_missing(text)]
        mostly_numbers = 2 * sum(map(is_number, texts)) > len(texts)
        if mostly_numbers and not IDENTIFIER.fullmatch(spelling(heading)):
            responses[heading] = table.numbers_in(heading, cells)
    return responses


def _check_rows(kind: str, table: Table, rows: pd.DataFrame) -> None:
    def refuse(faulty: "pd.Series[Any]", name: str, code: str, message: str) -> None:
        table.flag(faulty.sort_index().to_numpy(bool) & ~table.refused, name, code, message)

    if "survivors" in rows:
        message = "There are more survivors than the starting density."
        refuse(rows["survivors"] > rows["density"], "survivors", "many_survivors", message)
    if {"survivors", "container"} <= set(rows):
        container = list(rows.filter(["group", "density", "parasitoids", "stage", "container"]))
        totals = rows.groupby(container)["survivors"].transform("nunique")
        message = "Give the container's total on each of its rows."
        refuse(totals > 1, "survivors", "container_total", message)
    if "stage" in rows:
        dead = rows["stage"].str.fullmatch("dead|died|lost|missing", case=False)
        refuse(dead, "stage", "dead_row", "Give rows only for days alive. Delete this one.")
    if "status" in rows:
        message = "Write 1 for died, and 0 or -1 for lost."
        refuse(~rows["status"].isin([1, 0, -1]), "status", "unknown_status", message)
    if "temperature" in rows:
        message = "Give the temperature in °C."
        refuse(~rows["temperature"].between(-10, 55), "temperature", "not_celsius", message)
    if kind == "host_development":
        ordered = rows.sort_values("age")
        step = ordered.groupby(list(rows.filter(["group", "individual"])))["age"].diff()
        message = "This individual needs one row for each day. A day is missing or repeated."
        refuse(step.notna() & (step != 1), "age", "not_daily", message)
    if kind == "reproduction":
        same_day = rows.filter(["group", "parasitised", "stage", "individual", "day"])
        message = "This individual already has a row for this day."
        refuse(same_day.duplicated(), "day", "repeated_day", message)
