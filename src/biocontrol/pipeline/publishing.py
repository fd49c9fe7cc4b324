"""The jobs that write results/. They always run on the machine where the run was started."""

import json
import platform
from pathlib import Path

import pyarrow as pa

from biocontrol.core.gathered import Gathered
from biocontrol.core.problems import Problem, save_problems
from biocontrol.core.results import FORMAT_VERSION, Results
from biocontrol.core.spreadsheets import save_csv, save_workbook, table_rows
from biocontrol.core.undated import with_day_numbers
from biocontrol.core.wording import USUAL
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.inputs.folders import stray_files
from biocontrol.pipeline.atomic import draft_of, remove, write_text
from biocontrol.pipeline.cache import Folder
from biocontrol.pipeline.digests import versions
from biocontrol.pipeline.locations import HISTORY, REPORT_INDEX, RESULTS, table_name
from biocontrol.pipeline.plan import Job
from biocontrol.steps.records import read_listing
from biocontrol.steps.study_checks import study_problems


def publish(job: Job, _: Gathered) -> None:
    path, source = Path(job.output), Folder(Path(job.inputs[0]))
    name = table_name(path)
    with draft_of(path) as draft:
        if path.suffix == ".csv":
            table = with_day_numbers(USUAL.table(source[name]))
            save_csv(draft, table.column_names, table_rows(table))
        else:
            draft.write_bytes(source.file(name))


def audit(job: Job, tables: Gathered) -> None:
    found, roster, experiments = (
        tables.get(name, pa.table({})) for name in ("problems", "study_roster", "experiments")
    )
    problems = study_problems(
        read_listing(found, Problem),
        stray_files(Path()),
        job.config,
        read_listing(roster, RosterEntry),
        [(row["kind"], row["name"]) for row in experiments.to_pylist()],
    )
    with draft_of(RESULTS / "problems.csv") as draft:
        save_problems(draft, problems)
    files = job.arguments["files"].values()
    provenance = {
        "format_version": FORMAT_VERSION,
        "seed": job.config.seed,
        "inputs": {name: content for of_kind in files for name, content in of_kind.items()},
        "config": job.config.model_dump(mode="json"),
        "versions": {"python": platform.python_version(), **versions()},
    }
    text = json.dumps(provenance, indent=2, ensure_ascii=False)
    write_text(RESULTS / "provenance.json", f"{text}\n")


def workbook(job: Job, _: Gathered) -> None:
    results = Results(RESULTS)
    names = map(table_name, job.arguments["sheets"])
    words = job.config.labels.words
    sheets = {name: with_day_numbers(words.table(results.table(name))) for name in names}
    with draft_of(RESULTS / "summary.xlsx") as draft:
        save_workbook(draft, sheets)


def report(job: Job, tables: Gathered) -> None:
    from biocontrol.study_report.whole import write_report

    shards = (dict(part) for part in tables.parts if "pages" in part)
    library = tables["chart_library"]["script"][0].as_py()
    with draft_of(REPORT_INDEX.parent) as draft:
        write_report(draft, Results(RESULTS), job.config, HISTORY, library, shards)
        remove(REPORT_INDEX.parent)  # Snakemake has made it, and Windows cannot rename onto it
