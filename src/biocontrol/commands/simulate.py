from pathlib import Path

from biocontrol.commands.study import require_no_study
from biocontrol.report.formatting import plural
from biocontrol.simulation.instar_fields import write_random_fields
from biocontrol.simulation.study import write_random_study


def simulate(study: Path, sites: int, seed: int, model: str = "published") -> int:
    require_no_study(study)
    if model == "stages":
        write_random_fields(study, sites, seed)
        meaning = (
            "Each field was grown with and without its parasitoid. After a run, compare "
            "cad_ratio with the estimate from stings in results/field/impact.csv."
        )
    else:
        write_random_study(study, sites, seed)
        meaning = (
            "They are the published method's, so they cannot check the estimate from stings. "
            "For that, use --model stages."
        )
    print(
        f"Simulated {plural(sites, 'site')} in {study}. The true values are in "
        f"{study / 'truth.csv'}.\n{meaning}"
    )
    return 0
