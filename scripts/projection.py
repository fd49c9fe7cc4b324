"""Project each site with and without its parasitoid."""

from biocontrol.core.results import Results
from biocontrol.field.published.growth import Growth
from biocontrol.field.published.mummification import Collections
from biocontrol.field.stings.effect import Impact
from biocontrol.field.tables import CAUSES, SUMMARY
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason
from biocontrol.pipeline.batches import analyse_each
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.locations import RESULTS
from biocontrol.pipeline.writing import publish
from biocontrol.projection.site_projection import SiteModelSettings, SiteProjection
from biocontrol.projection.site_rows import projection_tables
from biocontrol.projection.sites import project_sites


def main(job: Job) -> None:
    inputs = job.stores(
        sites=SiteSeason,
        periods=PeriodRecords,
        collections=tuple[Collections, ...],
        fit=Growth,
        impact=Impact,
    )
    settings = job.site_arguments(SiteModelSettings, job.settings["seed"])
    projections = analyse_each(job, project_sites, inputs, settings, SiteProjection)
    field = {schema: Results(RESULTS).table(schema.path) for schema in (SUMMARY, CAUSES)}
    publish(projection_tables(projections.by_site(), field), job.files("tables"))
