from pathlib import Path

from biocontrol.commands.console import count_problems
from biocontrol.commands.study import require_study
from biocontrol.config import study_config
from biocontrol.core.days import to_date
from biocontrol.core.errors import UserError
from biocontrol.core.problem_groups import by_cause
from biocontrol.core.problems import printable
from biocontrol.inputs.weather.stations import Station, join_stations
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
    code = int(any(problem.severity == "error" for problem in problems))
    if checked.awaits_counts:
        for station in join_stations(checked.field.rows.weather)[0].values():
            print(_extent(station))
        print(f"There is only weather so far, with {count_problems(problems)}.")
        print("A run needs counts too. Put them in raw/surveys/.")
        return code
    accepted = sum(site.valid for site in sites)
    print(
        f"{accepted:,} of {plural(len(sites), 'site-season')} and "
        f"{plural(len(experiments), 'other data set')} can be analysed; "
        f"{count_problems(problems)}.",
        flush=True,
    )
    if reasons := checked.reasons_to_stop():
        raise UserError("\n".join(["A run would stop.", *reasons]))
    return code


def _extent(station: Station) -> str:
    name = printable(station.name)
    if not len(station.hour):
        return f"Station '{name}' has no temperatures."
    first, last = (to_date(hour / 24) for hour in station.hour[[0, -1]])
    return (
        f"Station '{name}' has temperatures from {first} to {last}, between "
        f"{station.celsius.min():.1f} and {station.celsius.max():.1f} °C."
    )
