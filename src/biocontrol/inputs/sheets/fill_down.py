"""Labels that are typed only on the first row of their group."""

from dataclasses import replace

import numpy as np

from biocontrol.core.problems import FileRefusedError
from biocontrol.core.settings import suggestion
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.grid import Cells, Grid
from biocontrol.inputs.sheets.headings import Kind, matching


def filled_down(kind: Kind, settings: FileSettings, grid: Grid) -> Grid:
    """The grid with each blank under the `fill_down` headings given the label above it."""
    columns = list(grid.columns)
    for pattern in settings.fill_down:
        positions = matching(pattern, grid.headings)
        if not positions:
            raise FileRefusedError(
                "unknown_heading",
                f"{kind.settings_path}.fill_down names the heading '{pattern}', which is not here. "
                f"{suggestion(pattern, filter(None, grid.headings))} If only this file differs, "
                f"give it its own fill_down under {kind.settings_path}.files.",
            )
        for i in positions:
            own_row = np.where(grid.entered(columns[i]), np.arange(len(grid.row)), 0)
            columns[i] = columns[i].take(np.maximum.accumulate(own_row))
    return replace(grid, columns=columns)


def fill_down_advice(kind: Kind, parts: list[tuple[str, Cells]]) -> str:
    """A sentence that names the key, for columns that begin with a label and are often blank."""
    headings = [
        f"'{heading}'" for heading, cells in parts if cells[0] and np.mean(~cells.filled) >= 0.25
    ]
    if not headings:
        return ""
    return (
        " If it is a label that is typed only on the first row of each group, list "
        f"{' and '.join(headings)} under {kind.settings_path}.fill_down."
    )
