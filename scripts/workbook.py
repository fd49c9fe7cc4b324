"""Write the summary tables as one Excel workbook."""

from biocontrol.core.results import Results
from biocontrol.core.spreadsheets import save_workbook
from biocontrol.core.wording import Words
from biocontrol.pipeline.atomic import draft_of
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.locations import RESULTS


def main(job: Job) -> None:
    summaries = (path for path in job.files("tables") if path.suffix == ".csv")
    names = [path.relative_to(RESULTS).with_suffix("").as_posix() for path in summaries]
    results = Results(RESULTS)
    words = Words.of(job.settings["labels"])
    with draft_of(job.file("output")) as draft:
        save_workbook(draft, {name: words.table(results.table(name)) for name in names})
