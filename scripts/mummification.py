"""Back-calculate when each collected mummy formed."""

from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import MummificationSettings
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.pipeline.batches import analyse_each, one_by_one
from biocontrol.pipeline.field_tables import gathered_mummies
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.store import Store
from biocontrol.pipeline.writing import publish


def main(job: Job) -> None:
    sites = Store(job.file("sites"), SiteSeason)
    settings = job.site_arguments(MummificationSettings)
    collections = analyse_each(
        job, one_by_one(collect_mummies), [sites], settings, tuple[Collections, ...]
    )
    publish(gathered_mummies(job, sites, collections), job.files("tables"))
