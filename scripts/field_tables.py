"""Gather every site's results into the field tables."""

from biocontrol.core.problems import Problem
from biocontrol.field.published.control import Control
from biocontrol.field.published.gamma import Gamma
from biocontrol.field.published.growth import Growth
from biocontrol.field.published.mummification import Collections
from biocontrol.field.rows import StudyFacts
from biocontrol.field.stings.effect import Impact
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.pipeline.field_tables import gathered_field_tables
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.writing import publish


def main(job: Job) -> None:
    steps = job.stores(
        sites=SiteSeason,
        collections=tuple[Collections, ...],
        gamma=Gamma | None,
        fit=Growth,
        control=Control,
        impact=Impact,
    )
    roster, problems = map(list, job.stores(roster=RosterEntry, problems=Problem))
    tables = gathered_field_tables(job, steps, roster, StudyFacts.of(roster, problems))
    publish(tables, job.files("tables"))
