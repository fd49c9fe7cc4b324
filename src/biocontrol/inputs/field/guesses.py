"""Headings that may mean something else are guesses, which stand only where their values fit.

A guess never has the counts refused. What the config names is no guess, and is checked strictly.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.field.blanks import has_value
from biocontrol.inputs.field.dissections import DISSECTION_COLUMNS, read_dissections
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.headings import spelling, without_unit
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import read_row_times

VISIT = ["site", "time"]
NEARLY_ALL = 0.9


def is_guess(table: Table, name: str) -> bool:
    if name not in table.positions or table.settings.columns.get(name):
        return False
    return table.kind.is_loose(table.heading(name))


def leave_unused(table: Table, names: list[str], reason: str) -> None:
    """Stop reading these columns, and say which setting would read them."""
    headings = {name: table.heading(name) for name in names if name in table.positions}
    for name in names:
        table.positions.pop(name, None)
    table.settings = table.settings.with_columns(**dict.fromkeys(names, ()))
    _list_unused(table, headings, reason)


def _list_unused(table: Table, headings: dict[str, str], reason: str) -> None:
    listed = " and ".join(f"'{heading}'" for heading in headings.values())
    line = ", ".join(f"{name}: '{heading}'" for name, heading in headings.items())
    in_use = [table.heading(name) for name in headings if name in table.positions]
    confirm = f"'{in_use[0]}'" if in_use else "[]"
    table.warn(
        "unused_column",
        f"{listed} {'was' if len(headings) == 1 else 'were'} not used. {reason} To change that, "
        f"write {{settings}}.columns: {{{line}}}. To confirm it, give {confirm} there instead.",
        about=listed,
    )


def fault_in(table: Table, read: Callable[[Table], object]) -> str | None:
    """The first error that reading would meet. Nothing is reported or refused."""
    trial = Table(table.file, table.kind, table.settings, table.grid, dict(table.positions), [])
    trial.neighbours = table.neighbours
    try:
        read(trial)
    except FileRefusedError as refusal:
        return refusal.message
    for problem in trial.problems:
        if problem.severity == "error":
            cell = f" has '{problem.value}'" if problem.value else ""
            return f"Row {problem.row}{cell} under '{problem.column}': {problem.message}"
    return None


def choose_sheets(tables: list[Table], settings: FileSettings) -> list[Table]:
    """The sheets of one survey file that are read. `settings` are as the user wrote them."""
    filled = [table for table in tables if len(table)]
    named = [t for t in filled if any(n in t and not is_guess(t, n) for n in ("aphids", "density"))]
    counts = named or [table for table in filled if "aphids" in table]
    if not settings.columns.get("infested"):
        counts = counts or [table for table in filled if "infested" not in table]
    chosen = []
    for table in tables:
        beside = counts and len(table) and table not in counts and not settings.sheet
        if beside and (reason := _why_not_beside(table, counts[0], settings)):
            table.problems[:] = [each for each in table.problems if each.file != table.file]
            sheets = ", ".join(f"'{each.grid.sheet}'" for each in (*counts, table))
            message = f"This sheet was not read. {reason} To read it, write {{settings}}.sheet: "
            table.warn("unused_sheet", f"{message}[{sheets}].")
        else:
            chosen.append(table)
            _list_outranked(table, settings)
    return chosen


def _why_not_beside(table: Table, counts: Table, settings: FileSettings) -> str | None:
    for name in ("aphids", "density"):
        if name in table:
            return (
                f"'{table.heading(name)}' may be something else, since the sheet "
                f"'{counts.grid.sheet}' has the aphids."
            )
    if "infested" in table:
        return None if settings.columns.get("infested") else "Other sheets have the counts."
    if any(settings.columns.get(name) for name in DISSECTION_COLUMNS):
        return None
    return fault_in(
        table,
        lambda trial: (
            trial.names("site", required=True),
            read_row_times(trial),
            read_dissections(trial),
        ),
    )


def _list_outranked(table: Table, settings: FileSettings) -> None:
    """Loose headings whose role something else fills."""
    for heading in filter(table.kind.is_loose, table.unread_headings):
        for name in ("aphids", "density", "plants"):
            rivals = ("plants",) if name == "plants" else ("aphids", "density")
            words = {spelling(heading), without_unit(heading)} & {*table.kind.synonyms[name]}
            if words and settings.columns.keys().isdisjoint(rivals):
                _list_unused(table, {name: heading}, "The other columns give the counts.")


def settle_effort(table: Table, visits: pd.DataFrame, count: str) -> None:
    """Sweeps or traps stand for plants where every count has a number of them."""
    if not is_guess(table, "plants"):
        return

    def read(trial: Table) -> None:
        counted, effort = has_value(trial, count), trial.counts("plants")
        trial.flag(counted & ~(effort > 0), "plants", "no_effort", "The count needs a number.")

    fault = fault_in(table, read)
    if not fault and without_unit(table.heading("plants")) == "traps" and count == "aphids":
        # Traps are emptied one by one, so a number on all of a visit's rows is the field's.
        by_visit = visits.assign(traps=table.cells("plants").codes).groupby(VISIT, observed=True)
        repeated = (by_visit.size() > 1).mean() > 0.5 and (by_visit["traps"].nunique() == 1).all()
        if repeated and not is_guess(table, count):
            fault = "It is the same on all of a visit's rows, so it may not be each row's effort."
    if fault:
        leave_unused(table, ["plants"], fault)


def settle_dissections(table: Table) -> None:
    names = [name for name in DISSECTION_COLUMNS if name in table]
    counted = "aphids" in table or "density" in table
    if not (counted and names) or any(table.settings.columns.get(name) for name in names):
        return
    if not any(name in table.positions for name in names):
        return
    if fault := fault_in(table, read_dissections) or fault_in(table, _refuse_reared_mummies):
        leave_unused(table, names, fault)


def warn_of_rearings(table: Table) -> None:
    if _may_be_mummies(table) and "parasitised" in table:
        table.warn(
            "assumed_rearings",
            "These were taken for living aphids that were reared. To confirm that, set "
            f"{{settings}}.columns.dissected to '{table.heading('dissected')}'. If they are "
            "mummies, set it to [].",
            "dissected",
        )


def _may_be_mummies(table: Table) -> bool:
    heading = spelling(table.heading("dissected"))
    return is_guess(table, "dissected") and "reared" in heading and "aphid" not in heading


def _refuse_reared_mummies(table: Table) -> None:
    if _may_be_mummies(table) and "mummies" in table:
        reared, mummies = table.numbers("dissected"), table.numbers("mummies")
        both = (reared > 0) & ~np.isnan(mummies)
        if both.any() and (reared <= mummies)[both].mean() > NEARLY_ALL:
            raise FileRefusedError(
                "reared_mummies",
                "No more were reared than there were mummies, so they may not be living aphids.",
            )


def why_not_regrowths(rows: pd.DataFrame) -> str | None:
    """Regrowths follow one another, and are visited more than once. `rows` have a `cycle`."""
    dates = rows[["site", "season", "cycle"]].assign(day=np.floor(rows["time"])).dropna()
    dates = dates.drop_duplicates().sort_values(["site", "season", "day"])
    given = dates[dates["cycle"] != ""]
    if given.empty:
        return None
    season, day, cycle = (["site", "season", *more] for more in ([], ["day"], ["cycle"]))
    if given.duplicated(day).any():
        return "A site has two cycles on one date, so they are not regrowths."
    begins = (given[cycle] != given[cycle].shift()).any(axis=1)
    if (begins & given.duplicated(cycle)).any():
        return "A cycle comes back after another, so they are not regrowths."
    visits = given.groupby(cycle, observed=True).size()
    if (visits == 1).mean() > NEARLY_ALL and given.duplicated(season).any():
        return "It changes at each visit, like a round of sampling."
    labelled_seasons = dates.drop_duplicates(day).merge(given[season].drop_duplicates())
    if len(given) < len(labelled_seasons) / 2:
        return "Most dates have no cycle, and would be left out."
    if len(given) < len(labelled_seasons) and not given[begins].duplicated(season).any():
        return "It divides no season, and the dates without it would be left out."
    return None
