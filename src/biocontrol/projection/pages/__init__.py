"""Projections and release plans in the report."""

from collections.abc import Callable

from biocontrol.core.results import Results
from biocontrol.field.settings import FieldSettings
from biocontrol.projection.pages.methods import projection_methods
from biocontrol.projection.pages.models import model_section
from biocontrol.projection.pages.releases import ReleasePlans
from biocontrol.projection.pages.sites import SiteProjections, projection_section
from biocontrol.projection.settings import ProjectionSettings
from biocontrol.report.blocks import Part, SiteSections, topic


def report_part(
    results: Results,
    projection: ProjectionSettings,
    field: FieldSettings,
    projection_of: Callable[[str], ProjectionSettings],
) -> Part:
    def follows_field(site: str) -> bool:
        return projection_of(site).follow_field

    sections = [
        *projection_section(results, follows_field),
        *model_section(results, projection, field.thresholds),
        *ReleasePlans(results).section(),
    ]
    return Part(
        pages=topic("projection.html", "Projections", sections),
        methods=projection_methods(results, projection, follows_field),
    )


def site_sections(
    results: Results, projection_of: Callable[[str], ProjectionSettings], **_: object
) -> SiteSections:
    projections = SiteProjections(results, lambda site: projection_of(site).follow_field)
    return SiteSections([ReleasePlans(results)], [projections])
