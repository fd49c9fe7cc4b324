"""Fit each site's parasitoid-free growth curve."""

from biocontrol.field.published.fit import fit_growth
from biocontrol.field.published.gamma import Gamma
from biocontrol.field.published.growth import Growth
from biocontrol.field.settings import FitSettings
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.pipeline.batches import analyse_each, one_by_one
from biocontrol.pipeline.job import Job


def main(job: Job) -> None:
    inputs = job.stores(sites=SiteSeason, gamma=Gamma | None)
    analyse_each(job, one_by_one(fit_growth), inputs, job.site_arguments(FitSettings), Growth)
