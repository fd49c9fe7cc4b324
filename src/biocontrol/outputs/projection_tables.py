"""Each site's projection as tables, in the field summary's order."""

from collections.abc import Mapping

import pyarrow as pa

from biocontrol.matrix.site_projection import SiteProjection
from biocontrol.outputs.matrix_schemas import SITE_DAYS, SITE_PROJECTIONS
from biocontrol.outputs.schema import Tables

NOT_PROJECTED = SiteProjection(("Its input was refused, or projection is turned off for it.",))


def projection_tables(
    projections: Mapping[tuple[str, int], SiteProjection], field_summary: pa.Table
) -> Tables:
    rows, days = [], []
    for site in field_summary.select(["site", "season", "gamma_peak"]).to_pylist():
        projection = projections.get((site["site"], site["season"]), NOT_PROJECTED)
        measured = None if site["gamma_peak"] is None else 1 - site["gamma_peak"]
        rows.append(
            site
            | projection.values
            | {"measured_reduction": measured, "note": " ".join(projection.notes)}
        )
        days += [site | projection.daily] if projection.daily else []
    return {
        SITE_PROJECTIONS: SITE_PROJECTIONS.from_rows(rows),
        SITE_DAYS: SITE_DAYS.from_blocks(days),
    }
