"""Projections and release plans in the report."""

from collections.abc import Callable, Iterator
from functools import cache

from biocontrol.core.results import Results, Row
from biocontrol.core.settings import Settings
from biocontrol.core.wording import A_UNIT, PESTS
from biocontrol.field.answers import has_enemy_records, site_answers
from biocontrol.field.settings import FieldSettings
from biocontrol.projection.pages.models import model_section
from biocontrol.projection.pages.releases import ReleasePlans
from biocontrol.projection.pages.sites import SiteProjections, projection_section
from biocontrol.projection.settings import ProjectionSettings
from biocontrol.report.blocks import Part, Section, SiteSections, topic
from biocontrol.report.presets import cite_preset


def report_part(
    results: Results,
    projection: ProjectionSettings,
    field: FieldSettings,
    projection_of: Callable[[str], ProjectionSettings],
) -> Part:
    def follows_field(site: str) -> bool:
        return projection_of(site).follow_field

    sites = site_answers(results)
    if sites and not any(_is_wanted(site, projection_of(site["site"])) for site in sites):
        return Part()
    sections = [
        *projection_section(results, follows_field),
        *model_section(results, projection, field.thresholds),
        *ReleasePlans(results).section(),
    ]
    return Part(
        pages=topic("projection.html", "Projections", sections),
        methods=_methods(results, projection, follows_field),
    )


def site_sections(
    results: Results, projection_of: Callable[[str], ProjectionSettings], **_: object
) -> SiteSections:
    projections = SiteProjections(results, lambda site: projection_of(site).follow_field)

    def where_wanted(section: Section) -> Section:
        return lambda site: section(site) if _is_wanted(site, projection_of(site["site"])) else ()

    return SiteSections([where_wanted(ReleasePlans(results))], [where_wanted(projections)])


def _is_wanted(site: Row, settings: ProjectionSettings) -> bool:
    """A parasitoid's models are shown where one was recorded, or where the config sets them up."""
    models = settings.scenario, settings.coupled, settings.preference, settings.release
    return has_enemy_records(site) or _chosen(*models)


@cache
def _defaults(kind: type[Settings]) -> Settings:
    return kind.model_validate({})


def _chosen(*blocks: Settings) -> bool:
    return any(block != _defaults(type(block)) for block in blocks)


def _methods(
    results: Results, settings: ProjectionSettings, follows_field: Callable[[str], bool]
) -> Iterator[str]:
    rows = results.rows("projection/summary", ["site", "peak_reduction"])
    follow = {follows_field(row["site"]) for row in rows if row["peak_reduction"] is not None}
    # These two use none of the study's data, so they are its own only with its own settings.
    scenario = results.rows("projection/scenario") and _chosen(settings.scenario, settings.coupled)
    preference = results.rows("projection/preference") and _chosen(settings.preference)
    if True in follow:
        yield (
            "The effect on the peak was also projected with a stage matrix (Miksanek & Heimpel "
            "2019), whose daily survival and fertility were set to follow each field's own curve, "
            "with and without the fitted stings."
        )
    if False in follow:
        yield (
            "A coupled host–parasitoid matrix model (Miksanek & Heimpel 2019) was run freely from "
            f"a site's first {PESTS} and mummies."
        )
    if follow:
        yield f"Each site's intervals came from {settings.draws:,} possible seasons."
    if scenario:
        yield (
            "The coupled host–parasitoid model (Miksanek & Heimpel 2019) was run from "
            f"{settings.scenario.draws:,} starting densities through a standard season of "
            f"{settings.scenario.days} days. Its values were {cite_preset(settings.scenario)}."
        )
    if follow or scenario:
        yield f"The matrices' rates were {cite_preset(settings.coupled)}."
    if preference:
        yield (
            "The effect of a preference for host sizes was explored with the model of Lin & Ives "
            f"(2003). Its rates were {cite_preset(settings.preference)}."
        )
    planned = [row["site"] for row in results.rows("release/summary", ["site"])]
    if any(planned) or (planned and _chosen(settings.release, settings.scenario)):
        release = settings.release
        yield (
            f"Releases of up to {max(release.numbers):g} {release.stage} {A_UNIT} were "
            "simulated, to "
            f"find the fewest that gave a {release.confidence:.0%} chance of staying under the "
            "injury level for density."
        )
