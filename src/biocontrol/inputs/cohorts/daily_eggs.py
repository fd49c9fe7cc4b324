"""Cohort files that hold only each female's offspring by age, with no stages."""

import re

import numpy as np
import pandas as pd

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import Kind, match_headings, spelling, without_unit
from biocontrol.inputs.sheets.table import Table

# In a wide file these could head a stage, so they count only where the layout is plain.
LOOSE_SYNONYMS = {
    "individual": ("female", "femaleid", "femaleno", "mother", "motherid", "aphid"),
    "age": ("day", "days"),
    "offspring": ("nymphs", "births", "young"),
}
DAY = re.compile(r"(?:|d|day|age)(\d+)")
NO_STAGES = (
    "There are no stages, so each individual is taken to be {who} from the first census to its "
    "last record. Ages must count from birth; if they count from adulthood, r is too high."
)


def note_on(rows: pd.DataFrame) -> str:
    sexed = rows["sexed"].any()
    return NO_STAGES.format(who="an adult" if sexed else "female, and an adult")


def find_daily_columns(kind: Kind, grid: Grid, settings: FileSettings) -> tuple[Grid, FileSettings]:
    """Name the columns of a file such as `female,day,nymphs`."""
    found = match_headings(kind, settings, grid.headings)
    taken = {i for positions in found.values() for i in positions}
    free = {without_unit(h): h for i, h in enumerate(grid.headings) if h and i not in taken}
    loose = {
        name: (free[word],)
        for name, words in LOOSE_SYNONYMS.items()
        for word in reversed(words)
        if word in free and name not in found and name not in settings.columns
    }
    if not {"age", "offspring"} <= found.keys() | loose.keys():
        loose = {name: given for name, given in loose.items() if name == "individual"}
        others = [heading for heading in free.values() if (heading,) not in loose.values()]
        if not (others and all(DAY.fullmatch(spelling(heading)) for heading in others)):
            return grid, settings
    return grid, settings.with_columns(**loose)


def day_columns(table: Table) -> dict[int, int]:
    """Each column's age by its position, if all but the labels are headed by an age."""
    days = {
        i: DAY.fullmatch(spelling(heading)) if "." not in heading else None
        for i, heading in enumerate(table.grid.headings)
        if heading and i not in table.used
    }
    if not all(days.values()):
        return {}
    ages = {i: int(day[1]) for i, day in days.items() if day}
    first = min(ages.values(), default=0)
    if first > 1 or list(ages.values()) != list(range(first, first + len(ages))):
        raise FileRefusedError(
            "day_columns",
            "It has no stages, so its numbered columns were taken for the offspring at each age. "
            "They must run day by day from birth, with none left out.",
        )
    return ages


def across(table: Table, insects: pd.DataFrame, ages: dict[int, int]) -> pd.DataFrame:
    """A row for each female and a column for each age. Her row ends when she dies."""
    sources = [(table.grid.headings[i], table.grid.columns[i]) for i in ages]
    eggs = np.column_stack([table.counts_in(*source) for source in sources])
    alive = np.flip(np.cumsum(np.flip(~np.isnan(eggs), 1), 1), 1) > 0
    unreadable = table.refused.copy()
    for day, source in enumerate(sources):
        message = "This day's offspring are missing. Type 0 if there were none."
        table.flag_cells(
            np.isnan(eggs[:, day]) & alive[:, day] & ~unreadable,
            *source,
            "missing_offspring",
            message,
        )
    for i, cells in enumerate(table.grid.columns):
        if i > min(ages) and not any(table.grid.headings[i : i + 1]):
            table.flag_cells(
                cells.filled, None, cells, "no_age", "This column has no age. Give it one."
            )
    message = "It has no records. Type 0 for each day that it lived without offspring."
    table.flag(~alive.any(axis=1) & ~table.refused, "individual", "no_records", message)
    repeated = insects.duplicated(["treatment", "individual"]).to_numpy()
    table.flag(repeated, "individual", "repeated_id", "This id is repeated. Give each its own.")
    table.warn(
        "assumed_ages",
        "No column is headed by a stage, so the numbered ones were taken for the offspring at each "
        "age. If they are the days in each stage, list them under {settings}.stages.",
    )
    individual, day_number = np.nonzero(alive)
    return insects.iloc[individual].assign(
        age=day_number.astype(float), stage="", offspring=eggs[alive], pair=""
    )
