from pathlib import Path

from biocontrol.commands.console import count_problems
from biocontrol.commands.study import require_study
from biocontrol.config import study_config
from biocontrol.core.errors import UserError
from biocontrol.core.problem_groups import by_cause
from biocontrol.report.formatting import plural
from biocontrol.steps.checking import CheckedStudy


def check(study: Path, each_row: bool = False) -> int:
    require_study(study)
    checked = CheckedStudy.read(study, study_config(study))
    problems, sites, experiments = checked.problems, checked.roster, checked.experiments
    shown = problems if each_row else by_cause(problems)
    for each in shown:
        print(each)
    if len(shown) < len(problems):
        print("Problems with one cause are shown once. To list each, add --all.")
    accepted = sum(site.valid for site in sites)
    print(
        f"{accepted:,} of {plural(len(sites), 'site-season')} and "
        f"{plural(len(experiments), 'other data set')} can be analysed; "
        f"{count_problems(problems)}.",
        flush=True,
    )
    if reasons := checked.reasons_to_stop():
        raise UserError("\n".join(["A run would stop.", *reasons]))
    return int(any(problem.severity == "error" for problem in problems))
