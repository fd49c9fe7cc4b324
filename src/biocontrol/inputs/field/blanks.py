"""Empty cells among counts: zeros that nobody typed, or counts that were not made."""

from collections.abc import Sequence

import numpy as np

from biocontrol.core.arrays import Bools, Floats
from biocontrol.inputs.settings import CountFileSettings
from biocontrol.inputs.sheets.grid import Cells
from biocontrol.inputs.sheets.table import Table

FEWEST_BLANKS = 3
MOSTLY, OFTEN = 0.5, 0.2
# Where some plants have none, others have few. So blanks among larger counts are not zeros.
FEW, SHARE_WITH_FEW = 10, 0.1
ADVICE = (
    "If a blank means that none was seen, set {settings}.blank to 0. If it means that nobody "
    "looked, set it to missing."
)


def blank_setting(table: Table) -> int | str | None:
    assert isinstance(table.settings, CountFileSettings)
    return table.settings.blank


def has_value(table: Table, name: str) -> Bools:
    """The rows with something other than a code for a missing value in a column of the file."""
    filled = np.zeros(len(table), bool)
    for _, cells in table.parts(name) if name in table.positions else []:
        filled |= ~table.missing(cells)
    return filled


def has_effort(table: Table) -> Bools:
    """A row whose number of plants is missing was not sampled."""
    return has_value(table, "plants") if "plants" in table.positions else np.ones(len(table), bool)


def zero_blanks(table: Table, cells: Cells, values: Floats, sampled: Bools) -> Floats:
    """`values` with 0 for the `sampled` rows' empty cells, if the config says so. `NA` stays."""
    blank = ~table.grid.entered(cells)
    return np.where(blank & sampled, 0.0, values) if blank_setting(table) == 0 else values


def read_counts(table: Table, name: str, sampled: Bools) -> list[Floats]:
    """The counts of each column that makes up `name`."""
    return [
        zero_blanks(table, cells, table.counts_in(heading, cells), sampled)
        for heading, cells in table.parts(name)
    ]


def until_last_count(time: Floats, counts: Sequence[Floats]) -> Bools:
    """Later rows may be a form that is still to be filled in."""
    counted = ~np.isnan(counts).all(axis=0) & ~np.isnan(time)
    return time <= float(time[counted].max(initial=-np.inf))


def question_blanks(
    table: Table,
    name: str,
    counts: Sequence[Floats],
    sampled: Bools,
    *,
    refuse: bool = True,
    added_up: bool = True,
    searched: bool = True,
) -> None:
    """Counts that are often blank and never 0 were probably typed without their zeros.

    `counts` has an entry for each column of `name`. Where they are `added_up`, one blank loses
    the whole row. They are refused only if the rows were `searched`, and zeros are plausible.
    """
    if blank_setting(table) is not None or table.refused.all():
        return
    used = [
        (cells, values)
        for (_, cells), values in zip(table.parts(name), counts, strict=True)
        if (values > 0).any()
    ]
    if not used or any(((values == 0) & sampled).any() for values in counts):
        return
    blank = np.array([~cells.filled[sampled] for cells, _ in used])
    blank = np.asarray(blank.any(axis=0)) if added_up else blank
    if blank.sum() < FEWEST_BLANKS or blank.mean() < OFTEN:
        return
    message = (
        f"{blank.sum():,} of these {blank.size:,} counts are blank and none is 0. Leaving out "
        f"zeros would make the mean too high. {ADVICE}"
    )
    found = np.concatenate([values[values > 0] for _, values in used])
    plausible = searched and (found <= FEW).mean() >= SHARE_WITH_FEW
    if blank.mean() > MOSTLY and refuse and plausible:
        table.refuse_all(name, "blank_counts", message)
    elif blank.mean() > MOSTLY or refuse:
        table.warn("blank_counts", f"{message} Until then the blanks are left out.", name)
