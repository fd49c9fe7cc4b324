"""Laboratory files with a sheet for each level of a factor, or a column of days for each stage."""

import copy
import re
from collections.abc import Iterator

import numpy as np

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.settings import FileSettings, LabFileSettings
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import matching
from biocontrol.inputs.sheets.table import Table

NUMBER_IN_NAME = re.compile(
    r"(?:(?:t|temp|temperature|n|density|day|age)[\s_=]*)?(-?\d+(?:[.,]\d+)?)[\s_]*"
    r"(?:[°º˚]?\s*c|[°º˚℃]|deg(?:rees)?\s*c?|prey|hosts|aphids)?",
    re.IGNORECASE,
)
RATE = re.compile(r"rate|1\s*/\s*d|per day|/\s*day", re.IGNORECASE)


def with_stage_columns(settings: LabFileSettings, file: str) -> LabFileSettings:
    """Name the stages' columns as the days, so that the row of headings is found by them."""
    own = settings.for_file(file)
    if not own.stage_columns:
        return settings
    return own.with_columns(days=own.stage_columns).model_copy(update={"files": {}})


def stages_present(grid: Grid, settings: FileSettings) -> tuple[Grid, FileSettings]:
    """A sheet with only some of the stages is data, to be refused rather than passed over."""
    assert isinstance(settings, LabFileSettings)
    present = tuple(name for name in settings.stage_columns if matching(name, grid.headings))
    return grid, settings.with_columns(days=present) if present else settings


def read_number_in_sheet_name(table: Table, name: str) -> None:
    """Give the column the number in a name such as `15C` or `T 17,5`."""
    sheet = table.grid.sheet
    if sheet is None or name in table.positions:
        return
    if not (match := NUMBER_IN_NAME.fullmatch(sheet.strip())):
        example = "20C" if name == "temperature" else "20"
        raise FileRefusedError(
            "sheet_name",
            f"The sheet's name '{sheet}' does not give its {name}. Name it like '{example}', or "
            f"list the sheets to read under {table.kind.settings_path}.sheet.",
        )
    number = float(match[1].replace(",", "."))
    table.settings = table.settings.with_values(**{name: f"{number:.4f}"})


def drop_rows_of_other_columns(table: Table) -> None:
    """Columns that stand side by side need not be equally long."""
    ours = np.any([table.grid.entered(table.grid.columns[i]) for i in table.used], axis=0)
    if ours.any() and not ours.all():
        message = "This row is blank in every column that is read, so it was skipped."
        table.flag_cells(~ours, None, None, "other_columns_only", message, "warning")
        table.grid, table.refused = table.grid.take(ours), table.refused[ours]


def stage_by_stage(table: Table) -> Iterator[Table]:
    """The table once for each stage, with that stage's column as its days."""
    assert isinstance(table.settings, LabFileSettings)
    if not table.settings.stage_columns:
        yield table
        return
    key, headings = f"{table.kind.settings_path}.stage_columns", table.grid.headings
    if "stage" in table or "rate" in table:
        raise FileRefusedError(
            "stage_twice",
            f"It has a stage or rate column, so {key} does not fit it. If only this file differs, "
            f"give it stage_columns: [] under {table.kind.settings_path}.files.",
        )
    stages: dict[int, str] = {}
    for name in table.settings.stage_columns:
        if not (positions := matching(name, headings)):
            raise FileRefusedError(
                "unknown_stage",
                f"{key} names '{name}', which is not a heading here. Correct the heading, or add "
                "the column and leave it blank if none got that far.",
            )
        stages |= {i: headings[i] if "*" in name else name for i in positions}
    days = np.array([table.numbers_in(headings[i], table.grid.columns[i]) for i in stages])
    if any(RATE.search(headings[i]) for i in stages) or 0 < np.nanmax(days, initial=0) < 1:
        raise FileRefusedError(
            "rates_for_days",
            f"The columns in {key} must hold days, but these look like rates. Give 1 ÷ rate, or "
            "use stage and rate columns.",
        )
    for i, stage in stages.items():
        own = copy.copy(table)
        own.refused = np.zeros(len(table), bool)
        own.positions = table.positions | {"days": [i]}
        own.settings = table.settings.with_values(stage=stage)
        yield own
