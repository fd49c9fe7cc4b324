"""Each site's projection as tables, in the field summary's order."""

from collections.abc import Mapping

from biocontrol.core.tables import Tables
from biocontrol.field.tables import CAUSES, SUMMARY
from biocontrol.projection.site_projection import SiteProjection
from biocontrol.projection.tables import SITE_DAYS, SITE_PROJECTIONS

NOT_PROJECTED = SiteProjection(("Its input was refused, or projection is turned off for it.",))


def projection_tables(
    projections: Mapping[tuple[str, int], SiteProjection], field: Tables
) -> Tables:
    rows, days = [], []
    parasitoids: dict[tuple[str, int], float] = {}
    for cause in field[CAUSES].to_pylist() if CAUSES in field else []:
        if cause["kind"] == "parasitoid" and cause["gamma_peak"] is not None:
            key = cause["site"], cause["season"]
            parasitoids[key] = parasitoids.get(key, 1) * cause["gamma_peak"]
    for site in field[SUMMARY].select(["site", "season", "gamma_peak", "causes"]).to_pylist():
        key = site["site"], site["season"]
        projection = projections.get(key, NOT_PROJECTED)
        remaining = parasitoids.get(key) if site["causes"] else site["gamma_peak"]
        measured = None if remaining is None else 1 - remaining
        own = {name: site[name] for name in ("site", "season")}
        rows.append(
            own
            | projection.values
            | {"measured_reduction": measured, "note": " ".join(projection.notes)}
        )
        if projection.daily:
            days.append(own | projection.daily)
    return {
        SITE_PROJECTIONS: SITE_PROJECTIONS.from_rows(rows),
        SITE_DAYS: SITE_DAYS.from_blocks(days),
    }
