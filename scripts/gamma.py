"""Estimate each site's γ(t)."""

from biocontrol.field.published.gamma import Gamma, estimate_gamma
from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import GammaSettings
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.pipeline.batches import analyse_each, one_by_one
from biocontrol.pipeline.job import Job


def main(job: Job) -> None:
    inputs = job.stores(sites=SiteSeason, collections=tuple[Collections, ...])
    settings = job.site_arguments(GammaSettings)
    analyse_each(job, one_by_one(estimate_gamma), inputs, settings, Gamma | None)
