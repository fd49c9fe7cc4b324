import importlib.util
from collections.abc import Sequence
from pathlib import Path

from biocontrol.commands.study import require_study
from biocontrol.errors import CANNOT_RUN, UserError
from biocontrol.pipeline.launcher import launch
from biocontrol.pipeline.locations import RESULTS


def run(study: Path, cores: int, slurm: bool, snakemake_arguments: Sequence[str]) -> int:
    require_study(study)
    if slurm and importlib.util.find_spec("snakemake_executor_plugin_slurm") is None:
        raise UserError('--slurm needs an extra package. In the checkout: pip install ".[slurm]"')
    code, record = launch(study, cores, "slurm" if slurm else "default", snakemake_arguments)
    if code:
        return CANNOT_RUN
    if record is None:
        if snakemake_arguments:  # it was asked for something other than the results
            return 0
        raise UserError("Snakemake stopped before the results were complete. Run again.")
    from biocontrol.outputs.results import Results
    from biocontrol.report.console import closing_lines

    if record.already_current:
        print("Nothing has changed, so every result was reused.")
    results = Results(study / RESULTS)
    print(*closing_lines(results), sep="\n")
    return int(any(problem.severity == "error" for problem in results.problems))
