"""Measure control over the threshold period, with intervals, for one batch of sites."""

from functools import partial

from biocontrol.field.gamma import Gamma
from biocontrol.field.growth import Growth
from biocontrol.field.mummification import Collections
from biocontrol.field.records import PeriodRecords, SiteSeason
from biocontrol.field.result import control_site
from biocontrol.field.settings import FieldSettings
from biocontrol.pipeline.step import step

with step("batch", "periods", "collections", "gamma", "fit") as job:
    sites = job.load("batch", list[SiteSeason])
    controls = map(
        partial(control_site, seed=job.settings["seed"]),
        sites,
        job.load("periods", list[PeriodRecords]),
        job.load("collections", list[Collections | None]),
        job.load("gamma", list[Gamma | None]),
        job.load("fit", list[Growth]),
        job.site_settings(FieldSettings, sites),
    )
    job.save(list(controls))
