"""Back-calculate when each collected mummy formed, for one batch of sites."""

from biocontrol.field.mummification import back_calculate
from biocontrol.field.records import SiteSeason
from biocontrol.field.settings import MummificationSettings
from biocontrol.pipeline.step import step

with step("batch") as job:
    sites = job.load("batch", list[SiteSeason])
    settings = job.site_settings(MummificationSettings, sites)
    job.save(list(map(back_calculate, sites, settings)))
