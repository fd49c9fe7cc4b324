from pathlib import Path

from biocontrol.commands.study import require_study
from biocontrol.config import study_config
from biocontrol.errors import UserError
from biocontrol.inputs.experiments import read_experiments
from biocontrol.inputs.field_study import FieldStudy
from biocontrol.inputs.folders import no_data_message, stray_files
from biocontrol.inputs.problems import in_reading_order
from biocontrol.inputs.reader import Reader
from biocontrol.inputs.study_checks import stray_problems, unused_setting_problems
from biocontrol.report.console import count_problems
from biocontrol.report.formatting import plural


def check(study: Path) -> int:
    require_study(study)
    config = study_config(study)
    field = FieldStudy(study, config.inputs)
    sites = [(site.site, site.records is not None) for site in field.sites()]
    reader = Reader(study)
    experiments = list(read_experiments(reader, config.inputs))
    if not (sites or experiments or field.problems or reader.problems):
        raise UserError(no_data_message(study))
    unknown = unused_setting_problems(
        config, [name for name, _ in sites], [(kind, each.name) for kind, each in experiments]
    )
    problems = in_reading_order(
        [*field.problems, *reader.problems, *stray_problems(stray_files(study)), *unknown]
    )
    for problem in problems:
        print(problem)
    accepted = sum(valid for _, valid in sites)
    print(
        f"{accepted:,} of {plural(len(sites), 'site-season')} and "
        f"{plural(len(experiments), 'other data set')} can be analysed; "
        f"{count_problems(problems)}."
    )
    return int(any(problem.severity == "error" for problem in problems))
