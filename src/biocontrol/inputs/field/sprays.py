"""Spray files: when a field was treated, and the share of its aphids that this killed."""

import numpy as np
import pandas as pd
import pandera.pandas as pa

from biocontrol.core.arrays import Floats
from biocontrol.core.problems import Problem
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.grid import Cells, Grid
from biocontrol.inputs.sheets.headings import Kind, without_unit
from biocontrol.inputs.sheets.rows import SITE_SYNONYMS, origin_columns, report_rows
from biocontrol.inputs.sheets.table import Table, number_column
from biocontrol.inputs.sheets.timing import DATE_PARTS, WAYS_TO_DATE, read_row_times

SPRAYS = Kind(
    "sprays",
    {
        "site": SITE_SYNONYMS,
        "date": "spray_date date_sprayed date_applied application_date treatment_date "
        "datetime datum fecha",
        "efficacy": "efficiency kill mortality efficacite wirkungsgrad eficacia",
        "season": "saison",
        **DATE_PARTS,
    },
    required=("site", WAYS_TO_DATE, "efficacy"),
)
SCHEMA = pa.DataFrameSchema(
    {
        "efficacy": number_column(
            (
                lambda x: x.between(0, 1),
                "bad_efficacy",
                "Efficacy is the share killed, from 0 to 1. Write 85% as 0.85, or with its sign.",
            ),
            (
                lambda x: x != 1,
                "full_efficacy",
                "A spray that left no aphid would end the curve. Give the efficacy that trials "
                "found, such as 0.99.",
            ),
        )
    }
)


def find_percentages(grid: Grid, settings: FileSettings) -> tuple[Grid, FileSettings]:
    """A heading with % is passed over in other files, but is the usual one for efficacy."""
    for heading in grid.headings:
        if "%" in heading and without_unit(heading) in [*SPRAYS.synonyms["efficacy"], "control"]:
            return grid, settings.with_columns(efficacy=settings.columns.get("efficacy", [heading]))
    return grid, settings


def parse_sprays(table: Table) -> pd.DataFrame:
    moments = read_row_times(table)
    rows = pd.DataFrame(
        {
            "site": table.names("site", required=True),
            "time": moments.time,
            "time_given": moments.clock > 0,
            "efficacy": _efficacy(table),
        }
    )
    table.require(rows["efficacy"].to_numpy(), "efficacy")
    table.validate(rows, SCHEMA)
    return rows.assign(**origin_columns(table))


def _efficacy(table: Table) -> Floats:
    heading, cells = table.heading("efficacy"), table.cells("efficacy")
    values = table.numbers_in(heading, Cells(cells.codes, [t.rstrip("% ") for t in cells.texts]))
    percent = cells.spread([text.endswith("%") for text in cells.texts], bool)
    if "%" in heading or "percent" in heading.casefold():
        bare = ~percent & (values > 0)
        if bare.any() and (values[bare] <= 1).all():  # a spreadsheet stores 85% as 0.85
            table.warn(
                "assumed_shares",
                "No value is above 1, so they were read as shares: 0.85 is 85%.",
                "efficacy",
            )
        else:
            message = (
                "Other rows are percentages, and this looks like a share. Write it as they are."
            )
            table.flag(bare & (values <= 1), "efficacy", "mixed_shares", message)
            percent[:] = True
    return np.where(percent, values / 100, values)


def single_sprays(sprays: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem]]:
    """One row for each site and time."""
    if sprays.empty:
        return sprays, []
    repeated = sprays.duplicated(["site", "time", "efficacy"]) & ~sprays["refused"]
    message = "An earlier row has this spray. It was counted once."
    problems = report_rows(sprays[repeated], "repeated_spray", message, severity="warning")
    sprays = sprays[~repeated].reset_index(drop=True)
    clashing = sprays.duplicated(["site", "time"]) & ~sprays["refused"]
    message = (
        "An earlier row gives this spray another efficacy. Keep one row, with the efficacy of "
        "the whole mixture, or give each its time of day."
    )
    problems += report_rows(
        sprays[clashing], "sprays_differ", message, "efficacy", sprays["efficacy"][clashing]
    )
    return sprays.assign(refused=sprays["refused"] | clashing), problems
