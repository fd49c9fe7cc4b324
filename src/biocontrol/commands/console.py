"""The few lines that end a run in the terminal."""

from collections.abc import Iterator, Sequence

from biocontrol.core.problem_groups import by_cause
from biocontrol.core.problems import Problem
from biocontrol.core.results import TERMINAL_FILE, Results
from biocontrol.report.formatting import plural

CAUSES_SHOWN = 3


def closing_lines(results: Results) -> Iterator[str]:
    yield from (results.folder / "report" / TERMINAL_FILE).read_text("utf-8").splitlines()
    if problems := results.problems:
        yield ""
        groups = by_cause(problems)
        yield from map(str, groups[:CAUSES_SHOWN])
        if len(groups) > CAUSES_SHOWN:
            yield f"… and {len(groups) - CAUSES_SHOWN:,} more."
        yield f"{count_problems(problems)}: see {results.folder / 'problems.csv'}"
    yield f"\nReport: {results.folder / 'report/index.html'}"


def count_problems(problems: Sequence[Problem]) -> str:
    errors, warnings = (
        sum(1 + each.later_rows for each in problems if each.severity == severity)
        for severity in ("error", "warning")
    )
    return f"{plural(errors, 'error')} and {plural(warnings, 'warning')}"
