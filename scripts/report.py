"""Write the report from the tables under results/."""

from biocontrol.core.results import Results
from biocontrol.pipeline.atomic import draft_of
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.locations import CACHE, RESULTS
from biocontrol.pipeline.study import Study
from biocontrol.study_report.sites import site_page_tables
from biocontrol.study_report.whole import write_report


def main(job: Job) -> None:
    results, config = Results(RESULTS), Study.from_json(job.settings).config
    charts = job.file("charts").read_text(encoding="utf-8")
    with draft_of(job.file("output")) as draft:
        shards = [site_page_tables(results, config)]
        write_report(draft, results, config, CACHE / "history.json", charts, shards)
