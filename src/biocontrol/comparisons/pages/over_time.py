"""The experiment's section on treatments over time."""

from collections.abc import Iterator

from biocontrol.comparisons.notes import as_notes, note_rows
from biocontrol.comparisons.pages.cells import (
    EFFECTS_SHOWN,
    ROWS_SHOWN,
    TEST_HEADINGS,
    f_test_cells,
    interval_cell,
    note_blocks,
)
from biocontrol.comparisons.words import by_date_sentence, over_time_sentence, period
from biocontrol.core.results import Results, Row
from biocontrol.report.blocks import Block, Bullets, Cell, Heading, Table
from biocontrol.report.formatting import day, full_date, p_value, value_cell
from biocontrol.report.plots import grouped


def over_time_section(results: Results) -> Iterator[Block]:
    if not (rows := results.rows("comparisons/over_time")):
        return
    tests = [row for row in rows if row["p"] is not None]
    dated = [row for row in results.rows("comparisons/by_date") if row["estimate"] is not None]
    several = len(set(map(period, rows))) > 1
    yield Heading("Treatments over time")
    sentences = [over_time_sentence(test, several) for test in tests[:EFFECTS_SHOWN]]
    compared = grouped((row for row in dated if row["p"] is not None), "factor")
    sentences += (by_date_sentence(own, several) for own in compared.values())
    if sentences:
        yield Bullets(sentences)
    if tests:
        yield _tests_table(tests[:ROWS_SHOWN], several)
    if dated:
        yield _dates_table(dated, several)
    yield from note_blocks(as_notes(note_rows(results, "over_time", "by_date")))


def _tests_table(tests: list[Row], several: bool) -> Table:
    return Table(
        ["Term", "Plots", "Dates", "ε", *TEST_HEADINGS],
        [
            [
                Cell(f"{test['term']} × date", detail=period(test) if several else ""),
                value_cell(test["plots"], str),
                value_cell(test["dates"], str),
                value_cell(test["epsilon"], "{:.2f}".format),
                *f_test_cells(test),
            ]
            for test in tests
        ],
        "Repeated-measures analysis of the log density at the visits. It asks whether the ratio "
        "between levels changed, and not whether they differ. To allow for repeated visits to a "
        "plot, the degrees of freedom are multiplied by Greenhouse and Geisser's ε.",
        sortable=len(tests) > EFFECTS_SHOWN,
    )


def _dates_table(rows: list[Row], several: bool) -> Table:
    shown = sorted(rows, key=lambda row: row["factor"])[:ROWS_SHOWN]
    form = full_date if several else day
    some = f" These are the first {len(shown):,} of {len(rows):,}." if rows[ROWS_SHOWN:] else ""
    return Table(
        ["Treatment", "Date", "Levels", "Ratio of densities (95% interval)", "Adjusted P"],
        [
            [
                row["factor"],
                Cell(form(row["date"]), row["date"].toordinal()),
                f"{row['level']} ÷ {row['reference']}",
                interval_cell(row, "estimate"),
                value_cell(row["p_adjusted"], p_value),
            ]
            for row in shown
        ],
        "Each level against its reference on each date. P has Holm's correction for all the dates "
        "and levels of its treatment. The intervals do not, so some will exclude 1 by chance."
        + some,
        sortable=len(shown) > EFFECTS_SHOWN,
    )
