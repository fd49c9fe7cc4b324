"""Back-calculate when each collected mummy formed, for one batch of sites."""

from biocontrol.field.mummification import back_calculate
from biocontrol.field.records import SiteSeason
from biocontrol.field.settings import MummificationSettings
from biocontrol.pipeline.by_site import run_by_site

run_by_site(back_calculate, MummificationSettings, batch=SiteSeason)
