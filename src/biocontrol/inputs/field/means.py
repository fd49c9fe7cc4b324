"""Surveys that give a mean, its standard error and n, in place of counts."""

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.field.blanks import question_blanks, zero_blanks
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.table import Table

MEAN_COLUMNS = ("density", "density_se", "density_sd", "mummy_density")
# Counts cannot have a standard error above their mean, but each was rounded for printing.
ROUNDING = 1.5


def read_mean(table: Table, name: str, sampled: Bools, refuse_blanks: bool = True) -> Floats:
    """A column of means a plant. Several columns add up."""
    if "plants" not in table:
        path = table.kind.settings_path
        raise FileRefusedError(
            "mean_without_plants",
            f"'{table.heading(name)}' is a mean, so it needs the number of plants behind it. Name "
            f"that column under {path}.columns.plants, or give it under {path}.values.plants.",
        )
    parts = [
        zero_blanks(table, cells, table.numbers_in(heading, cells), sampled)
        for heading, cells in table.parts(name)
    ]
    question_blanks(table, name, parts, sampled, refuse=refuse_blanks)
    impossible = np.any([(part < 0) | (part > limits.LARGEST_COUNT) for part in parts], axis=0)
    table.flag(
        impossible, name, "bad_mean", "A mean count lies between 0 and a billion. Correct it."
    )
    return sum(parts, np.zeros(len(table)))


def total_of(mean: Floats, plants: Floats) -> Floats:
    """Not a whole number, since the mean was rounded."""
    return np.round(mean * plants, 9)


def with_totals(table: Table, frame: pd.DataFrame, sampled: Bools) -> pd.DataFrame:
    """`frame` has each row's `density` and `plants`."""
    density, plants = frame["density"].to_numpy(), frame["plants"].to_numpy()
    frame = frame.assign(aphids=total_of(density, plants))
    frame["density_se"] = _standard_error(table, density, plants)
    if "mummy_density" in table and "mummies" not in table:
        mean = read_mean(table, "mummy_density", sampled, refuse_blanks=False)
        frame["mummies"] = np.round(mean * plants)
    return frame


def _standard_error(table: Table, density: Floats, plants: Floats) -> Floats:
    name = "density_se" if "density_se" in table else "density_sd"
    if name not in table:
        table.warn_of_unread(r"error|\bs\.?[ed]m?\b|_se\b|std|±", "density_se")
        return np.full(len(table), np.nan)
    if len(table.parts(name)) > 1 or len(table.parts("density")) > 1:
        raise FileRefusedError(
            "added_errors",
            "Standard errors cannot be added up. Give one column of means and one of errors, or "
            f"set inputs.surveys.columns.{name} to [].",
        )
    error = table.numbers(name)
    if name == "density_sd":
        error = error / np.sqrt(np.maximum(plants, 1))
    table.flag(error < 0, name, "negative", "This cannot be negative. Correct it.")
    table.flag(
        (error > ROUNDING * density) & (density > 0),
        name,
        "large_error",
        "Counts with this mean cannot vary so much. Correct it, or if the column holds standard "
        "deviations, name it under {settings}.columns.density_sd.",
    )
    return np.where(np.isnan(density), np.nan, error)
