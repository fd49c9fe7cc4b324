"""Problems with the input as a table, a warning, or the reason why nothing can be analysed."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from biocontrol.core.errors import UserError
from biocontrol.core.problem_groups import by_cause
from biocontrol.core.problems import Problem, in_reading_order

COLUMN_TYPES = {
    "file": "str",
    "row": "Int64",
    "column": "str",
    "value": "str",
    "severity": "str",
    "message": "str",
    "code": "str",
}
LISTED = 5


class InputWarning(UserWarning):
    """Some input was refused or is doubtful, or the results are out of date."""


class Problems:
    """`index_label` gives, for a file and row, the row's label if the file is a DataFrame."""

    def __init__(
        self,
        problems: Iterable[Problem],
        index_label: Callable[[str, int | None], Any] = lambda file, row: None,
    ) -> None:
        self._problems = in_reading_order(problems)
        self._labels = [index_label(problem.file, problem.row) for problem in self._problems]

    def __str__(self) -> str:
        errors = sum(problem.severity == "error" for problem in self._problems)
        counts = {"error": errors, "warning": len(self._problems) - errors}
        parts = [f"{n:,} {word}{'s' * (n > 1)}" for word, n in counts.items() if n]
        return " and ".join(parts) or "no problems"

    def as_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(map(asdict, self._problems), columns=list(COLUMN_TYPES))
        frame = frame.astype(COLUMN_TYPES)
        frame.insert(2, "index", pd.Series(self._labels, dtype=object))
        return frame

    def warn(self) -> None:
        """Call it from the public function, so that the warning points at the user's line."""
        if self._problems:
            message = f"The input has {self}. The result's .problems lists all.{self._listing()}"
            warnings.warn(message, InputWarning, stacklevel=3)

    def nothing_to_analyse(self, reason: str = "") -> UserError:
        found = f"The input has {self}." if self._problems else ""
        sentences = filter(None, ["Nothing can be analysed.", reason, found])
        return UserError(" ".join(sentences) + self._listing(4 * LISTED))

    def _listing(self, most: int = LISTED) -> str:
        labels = dict(zip(self._problems, self._labels, strict=True))

        def row_name(problem: Problem) -> object:
            return problem.row if labels[problem] is None else labels[problem]

        lines, groups = [], by_cause(self._problems)
        for group in groups[:most]:
            problem = group.first
            if (label := labels[problem]) is not None:
                problem = replace(problem, file=f"{problem.file}, index {label}", row=None)
            lines.append(f"\n  {problem}")
            if extent := group.extent(row_name):
                lines.append(f"\n    {extent}")
        return "".join(lines) + "\n  …" * (len(groups) > most)
