"""Measure control over each site's threshold period, with intervals."""

from biocontrol.field.published.analysis import control_site
from biocontrol.field.published.control import Control
from biocontrol.field.published.gamma import Gamma
from biocontrol.field.published.growth import Growth
from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason
from biocontrol.pipeline.batches import analyse_each, one_by_one
from biocontrol.pipeline.job import Job


def main(job: Job) -> None:
    inputs = job.stores(
        sites=SiteSeason,
        periods=PeriodRecords,
        collections=tuple[Collections, ...],
        gamma=Gamma | None,
        fit=Growth,
    )
    settings = job.site_arguments(FieldSettings, job.settings["seed"])
    analyse_each(job, one_by_one(control_site), inputs, settings, Control)
