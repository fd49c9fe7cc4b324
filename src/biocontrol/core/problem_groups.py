"""Problems gathered by their cause, so that one mistake gives one message."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from biocontrol.core.problems import Problem, in_reading_order, printable

LISTED = 5  # rows, values, columns or files
# Up to this many messages that are only alike stay apart, since each has its own advice.
KEPT_APART = 3
# Rows without a site or a date all seem to be of one visit, whose plants' labels then repeat.
NO_VISIT = {
    "not_a_date",
    "wrong_date_order",
    "date_order",
    "bad_date_part",
    "missing_date",
    "blank_site",
}
# A survey's faults that are reported at one row, but refuse them all.
REFUSE_ALL_ROWS = {
    *("date_order", "no_start", "shared_start", "no_season_column", "crosses_new_year"),
    *("blank_counts", "no_aphid_taxon", "unread_taxa"),
}
# What other files are told when a kind of input is lost.
FOLLOWS_FROM = {
    "surveys": {"unknown_site", "unsurveyed_season", "no_visit_near"},
    "weather": {
        "no_weather",
        "unknown_station",
        "refused_weather",
        "weather_gap",
        "missing_weather",
    },
}


@dataclass(frozen=True)
class ProblemGroup:
    problems: Sequence[Problem]
    knock_ons: int = 0  # other problems that these probably set off

    @property
    def first(self) -> Problem:
        return self.problems[0]

    @property
    def count(self) -> int:
        """With the rows that were too many to list."""
        return sum(1 + each.later_rows for each in self.problems)

    def extent(self, row_name: Callable[[Problem], object] = lambda each: each.row) -> str:
        """How often and where the problem occurs. Empty for one that stands alone."""
        sentences = []
        if self.count > 1:
            sentences.append(f"This occurs {self.count:,} times ({self._places(row_name)}).")
        if self.knock_ons:
            others = (
                "1 other problem" if self.knock_ons == 1 else f"{self.knock_ons:,} other problems"
            )
            sentences.append(f"Mend it first: it probably causes {others}.")
        return printable(" ".join(sentences))

    def _places(self, row_name: Callable[[Problem], object]) -> str:
        problems = self.problems
        files = _some(f"{len({p.file for p in problems}):,} files:", (p.file for p in problems))
        rows = "" if files else _some("rows", (str(row_name(p)) for p in problems if p.row))
        columns = _some("columns", (f"'{p.column}'" for p in problems if p.column))
        values = _some("values", (f"'{p.value[:40]}'" for p in problems if p.value))
        names = _some("about", (f"'{p.about}'" for p in problems if p.about))
        return "; ".join(filter(None, [files, rows, columns, values, names])) or "in one place"

    def __str__(self) -> str:
        return "\n  ".join(filter(None, [str(self.first), self.extent()]))


def by_cause(problems: Iterable[Problem]) -> list[ProblemGroup]:
    """Every problem is in one group, or is counted among one group's knock-ons."""
    ordered = in_reading_order(problems)
    causes = _causes(ordered)
    same: dict[Hashable, list[Problem]] = {}
    wording: dict[Hashable, str] = {}
    for each in ordered:
        if each not in causes:
            fault = (each.severity, each.file, each.column, each.code)
            # The last row of a listing belongs with those before it, though its message says more.
            if not each.later_rows or fault not in wording:
                wording[fault] = each.message
            same.setdefault((fault, wording[fault]), []).append(each)
    groups = _merged(list(same.values()), lambda each: (each.file, _kind(each)))
    groups = _merged(groups, _kind)
    position = {each: i for i, each in enumerate(ordered)}
    found = [ProblemGroup(sorted(group, key=position.__getitem__)) for group in groups]
    found.sort(key=lambda group: position[group.first])
    number = {each: i for i, group in enumerate(found) for each in group.problems}
    for cause in causes.values():
        group = found[number[cause]]
        found[number[cause]] = replace(group, knock_ons=group.knock_ons + 1)
    return found


def _kind(problem: Problem) -> tuple[str, str]:
    """Problems that an earlier release stored have no code, and are alike only if worded alike."""
    return problem.severity, problem.code or problem.message


def _merged(groups: list[list[Problem]], key: Callable[[Problem], Hashable]) -> list[list[Problem]]:
    alike: dict[Hashable, list[list[Problem]]] = {}
    for group in groups:
        alike.setdefault(key(group[0]), []).append(group)
    merged = []
    for family in alike.values():
        many = len(family) > KEPT_APART
        merged += [[each for group in family for each in group]] if many else family
    return merged


def _causes(problems: Sequence[Problem]) -> dict[Problem, Problem]:
    """Each problem that probably only follows from an error, with that error."""
    errors = [each for each in problems if each.severity == "error"]
    shifted = {(each.file, each.row): each for each in errors if each.code == "shifted_row"}
    causes = {
        each: cause
        for each in problems
        if (cause := shifted.get((each.file, each.row))) and each.code != "shifted_row"
    }
    unplaced = {each.file: each for each in reversed(errors) if each.code in NO_VISIT}
    causes |= {
        each: causes.get(cause, cause)
        for each in problems
        if (cause := unplaced.get(each.file)) and each.code == "repeated_plants"
    }
    for kind, follows in FOLLOWS_FROM.items():
        in_folder = re.compile(rf"(^|/){kind}\b", re.IGNORECASE)
        # One bad row loses a station's season, but it takes a whole file to lose a site's name.
        losses = (
            each
            for each in errors
            if (each.refuses_file or each.code in REFUSE_ALL_ROWS or kind == "weather")
            and in_folder.search(each.file)
            and each not in causes
            and not any(each.code in codes for codes in FOLLOWS_FROM.values())
        )
        if cause := next(losses, None):
            causes |= {each: cause for each in problems if each.code in follows}
    return causes


def _some(title: str, texts: Iterable[str]) -> str:
    """The first few distinct texts, or nothing if they are all the same."""
    distinct = list(dict.fromkeys(texts))
    if len(distinct) < 2:
        return ""
    if len(distinct) > LISTED:
        distinct[LISTED:] = ["…"]
    return f"{title} {', '.join(distinct)}"
