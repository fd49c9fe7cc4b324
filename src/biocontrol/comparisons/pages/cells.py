"""What the sections of the experiment's page have in common."""

from collections.abc import Iterator

from biocontrol.comparisons.words import degrees
from biocontrol.core.notes import Note
from biocontrol.core.results import Row
from biocontrol.report.blocks import Block, Cautions, Cell, as_cautions
from biocontrol.report.formatting import Form, estimate_cell, number, p_value, value_cell

EFFECTS_SHOWN = 40
ROWS_SHOWN = 1000
TEST_HEADINGS = ["df", "Denominator df", "F", "P"]


def interval_cell(row: Row, name: str, form: Form = number) -> Cell:
    return estimate_cell({"x": row[name], "x_low": row["low"], "x_high": row["high"]}, "x", form)


def f_test_cells(test: Row) -> list[Cell]:
    return [
        value_cell(test["df"], degrees),
        value_cell(test["df_residual"], degrees),
        value_cell(test["statistic"]),
        value_cell(test["p"], p_value),
    ]


def note_blocks(notes: list[Note]) -> Iterator[Block]:
    if notes:
        yield Cautions(as_cautions(notes[:EFFECTS_SHOWN]))
