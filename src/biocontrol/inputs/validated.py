"""A study's input rows as the tables of `results/validated/`."""

import json
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd
import pyarrow as pa

from biocontrol.core.arrays import Bools
from biocontrol.core.problems import Problem
from biocontrol.core.tables import Tables
from biocontrol.inputs.as_understood import in_our_columns
from biocontrol.inputs.experiments.files import Named
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.field.repeats import first_of_visits, visit_codes
from biocontrol.inputs.field.sprays import single_sprays
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.inputs.sheets.rows import stack, unify_names
from biocontrol.inputs.tables import EXPERIMENT_INPUTS, FIELD_INPUTS
from biocontrol.inputs.weather.stations import join_stations

SLICE_ROWS = 2**17


def validated_field_tables(study: FieldStudy, kinds: Iterable[str] = FIELD_INPUTS) -> Tables:
    """Call this after `study.sites()`, which finds some of the errors."""
    return {FIELD_INPUTS[kind]: pa.concat_tables(validated_slices(study, kind)) for kind in kinds}


def validated_slices(study: FieldStudy, kind: str) -> Iterator[pa.Table]:
    """One kind's table in parts, since the whole takes more memory than all else that is read."""
    schema = FIELD_INPUTS[kind]
    if (rows := _rows(study, kind)).empty:
        yield schema.from_rows([])
        return
    rows = rows.assign(refused=rows["refused"] | _have_errors(rows, study.problems))
    for start in range(0, len(rows), SLICE_ROWS):
        yield schema.from_frame(in_our_columns(kind, rows.iloc[start : start + SLICE_ROWS]))


def _rows(study: FieldStudy, kind: str) -> pd.DataFrame:
    if kind == "emergence":
        return _emergence(study.rows.emergence, study.rows.surveys)
    if kind == "weather":
        return _weather(study)
    rows: pd.DataFrame = getattr(study.rows, kind)
    return single_sprays(rows)[0] if kind == "sprays" else rows


def _have_errors(rows: pd.DataFrame, problems: Sequence[Problem]) -> Bools:
    """The rows at which a check across rows or files reported an error."""
    errors = [(p.file, p.row) for p in problems if p.severity == "error" and p.row is not None]
    found = rows["row"].isin({row for _, row in errors}).to_numpy(copy=True)
    found[found] = pd.MultiIndex.from_frame(rows.loc[found, ["file", "row"]]).isin(errors)
    return found


def _emergence(rows: pd.DataFrame, surveys: pd.DataFrame) -> pd.DataFrame:
    """Every row without a visit is refused, though the problems may list only the first."""
    if rows.empty:
        return rows
    counted = surveys["aphids"].notna() | surveys["refused"]
    visits = visit_codes(first_of_visits(surveys, counted.to_numpy()))
    sites = rows["site"].cat.set_categories(surveys["site"].cat.categories)
    visited = pd.Index(visit_codes(rows.assign(site=sites))).isin(visits)
    return rows.assign(refused=rows["refused"] | ~visited)


def _weather(study: FieldStudy) -> pd.DataFrame:
    """Where a station's readings disagree, all those of that time are refused."""
    if not study.rows.weather:
        return pd.DataFrame()
    rows = stack([file.rows for file in study.rows.weather]).copy(deep=False)
    unify_names([rows], "station")
    if _have_errors(rows, study.problems).any():
        for name, station in join_stations(study.rows.weather)[0].items():
            disputed = (rows["station"] == name) & (rows["time"] * 24).isin(station.refused_hours)
            rows["refused"] = rows["refused"] | disputed
    return rows


def validated_experiment_tables(found: Sequence[tuple[str, Named]], reader: Reader) -> Tables:
    """`found` is what `read_experiments` gave with this reader."""
    frames: dict[str, list[pd.DataFrame]] = {kind: [] for kind in EXPERIMENT_INPUTS}
    for kind, each in found:
        rows = reader.understood[kind, each.name]
        if kind.startswith("lab/"):
            rows = _lab_rows(kind.removeprefix("lab/"), rows).assign(experiment=each.name)
        frames[kind].append(rows)
    return {
        schema: schema.from_frame(pd.concat(frames[kind] or [pd.DataFrame()]))
        for kind, schema in EXPERIMENT_INPUTS.items()
    }


def _lab_rows(kind: str, rows: pd.DataFrame) -> pd.DataFrame:
    if "sex" in rows and kind == "parasitoid_development":
        rows = rows.assign(sex=rows["sex"].map({1: "F", 0: "M"}))
    others = rows.columns.difference(["file", "row", "group", *LAB_KINDS[kind].columns])
    if kind == "competition" and len(others):
        known = (row.dropna().to_dict() for _, row in rows[others].iterrows())
        responses = [json.dumps(row, ensure_ascii=False) for row in known]
        return rows.drop(columns=others).assign(other_responses=responses)
    return rows
