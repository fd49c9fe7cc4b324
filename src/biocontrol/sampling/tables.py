"""The tables of Taylor's law."""

import math

import numpy as np
import pyarrow as pa

from biocontrol.core.tables import Tables, TableSchema, column, number
from biocontrol.core.taylor import Taylor
from biocontrol.core.wording import UNITS
from biocontrol.field.tables import DENSITY

TAYLOR = TableSchema(
    "sampling/taylor",
    "study with counts for single plants",
    [
        number("a", "Taylor's a, in variance = a × mean^b"),
        number("a_se", "Its standard error"),
        number("b", "Taylor's b; above 1, the clumping grows with the mean"),
        number("b_se", "Its standard error"),
        column("visits", "integer", f"The visits used: those whose single {UNITS}' counts varied"),
        number("r_squared", "The share of the log variances' scatter that the law explains"),
    ],
    summary=True,
)
PLANTS_NEEDED = TableSchema(
    "sampling/sample_size",
    "precision and density, over the range of the visits' means",
    [
        number("precision", "The wanted standard error, as a share of the mean"),
        number("density", "The field's mean", DENSITY),
        column("plants", "integer", f"The {UNITS} that a visit needs"),
    ],
    summary=True,
    unique=["precision", "density"],
)
SAMPLING_SCHEMAS = (TAYLOR, PLANTS_NEEDED)


def taylor_tables(visits: pa.Table, precisions: tuple[float, ...]) -> Tables:
    """From field/visits. They are empty without enough counts for single plants."""
    mean, variance = (visits[name].to_numpy() for name in ("density", "variance"))
    if (law := Taylor.fit(mean, variance)) is None:
        return {schema: schema.from_rows([]) for schema in SAMPLING_SCHEMAS}
    least, most = mean[variance > 0].min(), mean[variance > 0].max()
    decades = np.arange(math.floor(math.log10(least)), math.log10(most) + 1)
    round_means = np.outer(10.0**decades, [1, 2, 5]).ravel().round(12)
    density = round_means[(round_means > least / 2.5) & (round_means < most * 2.5)]
    blocks = [
        {"precision": each, "density": density, "plants": law.plants_needed(density, each)}
        for each in dict.fromkeys(precisions)
    ]
    return {TAYLOR: TAYLOR.from_rows([vars(law)]), PLANTS_NEEDED: PLANTS_NEEDED.from_blocks(blocks)}
