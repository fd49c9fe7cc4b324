"""Estimate γ(t), for one batch of sites."""

from biocontrol.field.gamma import estimate_gamma
from biocontrol.field.mummification import Collections
from biocontrol.field.records import SiteSeason
from biocontrol.field.settings import GammaSettings
from biocontrol.pipeline.step import step

with step("batch", "collections") as job:
    sites = job.load("batch", list[SiteSeason])
    collections = job.load("collections", list[Collections | None])
    surveys = [site.survey for site in sites]
    job.save(
        list(map(estimate_gamma, surveys, collections, job.site_settings(GammaSettings, sites)))
    )
