"""Release planning: a grid of dates and numbers of parasitoids released."""

from typing import Any

import numpy as np

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.core.table_rows import Findings, rows_of
from biocontrol.core.wording import A_UNIT
from biocontrol.projection.coupled import Arrival, simulate
from biocontrol.projection.scenario import starting_state
from biocontrol.projection.settings import CoupledModel, ReleaseSettings, Scenario

STANDARD_DRAWS = 2000


def standard_release_grid(
    model: CoupledModel,
    settings: ReleaseSettings,
    scenario: Scenario,
    starts: tuple[Floats, Floats],
    level: float,
) -> Floats:
    """Release days × numbers: the share of standard seasons that stay under `level`.

    They have their wild parasitoid too. Days count from colonisation.
    """
    aphids, mummies = (draws[:STANDARD_DRAWS] for draws in starts)
    celsius, hosts, wild = starting_state(model, scenario, aphids, mummies)
    day, number = (
        grid.ravel() for grid in np.meshgrid(settings.days, settings.numbers, indexing="ij")
    )
    released, none = as_floats(number[:, None]), np.zeros((1, 1))
    stages = (released, none) if settings.stage == "mummies" else (none, released)
    hosts = hosts.repeat(len(day), axis=1)
    under = np.ones(hosts.shape[1:], bool)
    for state in simulate(model, celsius, hosts, Arrival(day, none, *stages), wild):
        under &= state.aphids <= level
    return as_floats(under.mean(axis=1).reshape(len(settings.days), -1))


def release_findings(
    chance: Floats,
    settings: ReleaseSettings,
    key: dict[str, Any],
    start: float = np.nan,
    passed: bool = False,
) -> Findings:
    """The grid and its smallest releases as rows.

    `start` is the date of day 0, and `passed` says that the injury level was exceeded by then.
    """
    label = "" if key else "The coupled model's standard season. "
    shortfall = f"Even {settings.numbers[-1]:g} {A_UNIT} fall short; the chance is for them."
    if passed:
        shortfall = "A visit's mean has already passed the injury level for density."
    grid, smallest = [], []
    for day, row in zip(settings.days, chance, strict=True):
        when = key | {"day": day, "date": start + day}
        grid += rows_of(when, released=settings.numbers, chance_under_injury=row)
        enough = np.flatnonzero(np.round(row, 9) >= settings.confidence)
        best = enough[0] if len(enough) else -1
        summary = {
            "stage": settings.stage,
            "confidence": settings.confidence,
            "chance_without_release": row[0],
            "smallest_release": settings.numbers[best] if len(enough) else None,
            "chance_under_injury": row[best],
            "note": label.strip() if len(enough) else label + shortfall,
        }
        smallest.append(when | summary)
    return {"release/grid": grid, "release/summary": smallest}
