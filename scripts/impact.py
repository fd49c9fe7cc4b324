"""Fit each site's own curve, and count the parasitoid's effect from the sting."""

from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import ImpactSettings
from biocontrol.field.stings.effect import Impact, estimate_impact
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason
from biocontrol.pipeline.batches import analyse_each, one_by_one
from biocontrol.pipeline.job import Job


def main(job: Job) -> None:
    inputs = job.stores(
        sites=SiteSeason, periods=PeriodRecords, collections=tuple[Collections, ...]
    )
    settings = job.site_arguments(ImpactSettings, job.settings["seed"])
    analyse_each(job, one_by_one(estimate_impact), inputs, settings, Impact)
