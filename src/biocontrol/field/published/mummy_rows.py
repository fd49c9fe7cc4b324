"""When each collected mummy formed, as a table."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from biocontrol.core.tables import Tables
from biocontrol.field.published.mummification import Collections
from biocontrol.field.tables import MUMMIES
from biocontrol.inputs.field.records import SiteSeason

ROUNDING_ERROR = 1e-9  # the undated mummies are what a subtraction leaves


def mummy_table(sites: Iterable[tuple[SiteSeason, tuple[Collections, ...]]]) -> Tables:
    blocks = [_block(site, collections) for site, species in sites for collections in species]
    return {MUMMIES: MUMMIES.from_blocks(blocks)}


def _block(site: SiteSeason, collections: Collections) -> dict[str, Any]:
    """Each collection's dated mummies from the oldest, and then its undated ones."""
    dated, undated = collections.dated, np.flatnonzero(collections.undated > ROUNDING_ERROR)
    visit = np.append(dated.visit, undated)
    formed = np.append(dated.formed, np.full(len(undated), np.nan))
    columns = {
        "collected": site.survey.time[visit],
        "formed": formed,
        "count": np.append(dated.count, collections.undated[undated]),
        "weight": np.append(collections.weight[dated.visit], collections.unplaced[undated] > 0),
        "plants": collections.plants[visit],
        "window_start": collections.window_start[visit],
        "window_end": collections.window_end[visit],
        "incomplete": collections.incomplete[visit],
    }
    order = np.lexsort([formed, visit])
    key = {"site": site.site, "season": site.season, "enemy": collections.species or None}
    return key | {name: values[order] for name, values in columns.items()}
