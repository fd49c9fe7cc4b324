from pathlib import Path

from biocontrol.commands.study import require_no_study
from biocontrol.report.formatting import plural
from biocontrol.simulation.study import write_random_study


def simulate(study: Path, sites: int, seed: int) -> int:
    require_no_study(study)
    write_random_study(study, sites, seed)
    print(
        f"Simulated {plural(sites, 'site')} in {study}. The true values are in "
        f"{study / 'truth.csv'}."
    )
    return 0
