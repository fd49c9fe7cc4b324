"""Stage matrices: one square matrix a file."""

from pathlib import Path

import numpy as np
import pandas as pd

from biocontrol.core.names import name_key
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.experiments.matrix_layouts import heading_likeness, lay_out
from biocontrol.inputs.experiments.records import StageMatrix
from biocontrol.inputs.folders import display_name
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.headings import Kind
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.inputs.sheets.table import Table

MATRICES = Kind("matrices", {}, ())


def read_matrix(reader: Reader, path: Path, settings: FileSettings) -> list[StageMatrix]:
    """The file's matrix, or nothing if any of it is refused."""
    settings = settings.for_file(path.name)
    grids = [grid for grid in reader.grids(path, settings, heading_likeness) if len(grid.row)]
    if len(grids) != 1:
        raise FileRefusedError(
            "not_one_matrix",
            "It must hold one matrix. In a workbook, name its sheet under inputs.matrices.sheet.",
        )
    layout = lay_out(grids[0], surely_headed=path in reader.in_memory)
    grid, stages = layout.entries, layout.entries.headings
    table = Table(display_name(path, reader.study), MATRICES, settings, grid, {}, reader.problems)
    keys = [name_key(stage) for stage in stages]
    if len(set(keys)) < len(keys) or not all(keys):
        raise FileRefusedError("stage_names", "Each stage needs its own name.")
    if layout.doubt:
        table.warn("assumed_header", layout.doubt)
    if labels := layout.row_names:
        table.flag_cells(
            np.array([name_key(labels[i]) != key for i, key in enumerate(keys)]),
            layout.corner or None,
            labels,
            "row_names",
            "The rows must be named as the columns are, in the same order: "
            f"{', '.join(stages[:12])}.",
        )
    columns = []
    for stage, cells in zip(stages, grid.columns, strict=True):
        columns.append(table.numbers_in(stage, cells))
        missing = table.missing(cells)
        table.flag_cells(
            missing,
            stage,
            cells,
            "missing_entry",
            "This entry is missing. Type 0 if there is no such transition.",
        )
        table.flag_cells(
            (columns[-1] < 0) | (columns[-1] > 1e12),
            stage,
            cells,
            "bad_entry",
            "An entry cannot be negative, or over 1e12. Correct it.",
        )
    if table.refused.any():
        return []
    rows = pd.DataFrame(
        {"matrix": path.stem, "to_stage": stages, "file": table.file, "row": grid.row}
    )
    entries = [rows.assign(from_stage=s, value=v) for s, v in zip(stages, columns, strict=True)]
    reader.understood.setdefault(("matrices", path.stem), pd.concat(entries))
    return [StageMatrix(path.stem, tuple(stages), np.column_stack(columns))]
