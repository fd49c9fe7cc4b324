from biocontrol.api.experiments import analyse_experiment, analyse_life_table, analyse_matrix
from biocontrol.api.field import analyse_field
from biocontrol.api.planning import plan_sampling
from biocontrol.api.problems import InputWarning
from biocontrol.api.stored import load_results, run_study
from biocontrol.api.validated import read_study
from biocontrol.core.errors import UserError

__all__ = [
    "InputWarning",
    "UserError",
    "analyse_experiment",
    "analyse_field",
    "analyse_life_table",
    "analyse_matrix",
    "load_results",
    "plan_sampling",
    "read_study",
    "run_study",
]
