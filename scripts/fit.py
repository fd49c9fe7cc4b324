"""Fit the parasitoid-free growth curve, for one batch of sites."""

from biocontrol.field.fit import fit_growth
from biocontrol.field.gamma import Gamma
from biocontrol.field.records import SiteSeason
from biocontrol.field.settings import FitSettings
from biocontrol.pipeline.step import step

with step("batch", "gamma") as job:
    sites = job.load("batch", list[SiteSeason])
    gammas = job.load("gamma", list[Gamma | None])
    surveys = [site.survey for site in sites]
    job.save(list(map(fit_growth, surveys, gammas, job.site_settings(FitSettings, sites))))
