"""Running one job: read its inputs, call its function, and write what that gives."""

import traceback
from pathlib import Path
from pkgutil import resolve_name

from biocontrol.core.errors import OUT_OF_MEMORY, UserError, is_near_memory_cap, plain_message
from biocontrol.core.gathered import Gathered
from biocontrol.pipeline.atomic import write_text
from biocontrol.pipeline.cache import DamagedCacheError, Folder, remove_if_damaged, write_folder
from biocontrol.pipeline.locations import CACHE, DAMAGED, table_name
from biocontrol.pipeline.plan import Job
from biocontrol.steps.tables import SCHEMA_OF


def run_job(job: Job) -> str | None:
    """Give the reason if it failed."""
    try:
        _run(job)
    except DamagedCacheError:
        for folder in CACHE.glob("*/*/"):
            if folder.parent.name != "scratch":
                remove_if_damaged(folder)
        write_text(DAMAGED, "")
        return "biocontrol: Damaged files in results/.cache have been removed. Run again."
    except (UserError, OSError, MemoryError) as error:
        return f"biocontrol: {plain_message(error)}"
    except Exception:
        if is_near_memory_cap():
            return f"biocontrol: {OUT_OF_MEMORY}"
        return f"biocontrol: A step failed through a fault of ours.\n{traceback.format_exc()}"
    return None


def _run(job: Job) -> None:
    function = resolve_name(f"biocontrol.{job.function}")
    tables = Gathered([Folder(Path(path)) for path in job.inputs])
    if job.function.startswith("pipeline."):  # these read raw/ or write results/ themselves
        function(job, tables)
        return
    if "experiment" in job.arguments:
        from biocontrol.pipeline.reading import experiment_of

        found = function(experiment_of(job), job.config)
    else:
        found = function(tables, job.config)
    # A table for which nothing was found is published empty.
    names = dict.fromkeys(map(table_name, job.publishes))
    empty = {name: SCHEMA_OF[name].from_rows([]) for name in names if name not in found}
    write_folder(Path(job.output), (empty | dict(found)).items())
