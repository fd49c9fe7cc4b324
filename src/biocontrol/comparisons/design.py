"""Each plot's place in the experiment, from its labels, and what is wrong with them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from biocontrol.comparisons.settings import DesignSettings
from biocontrol.core.names import name_key
from biocontrol.core.problems import Problem, Severity
from biocontrol.core.settings import suggestion
from biocontrol.inputs.field.roster import Label, RosterEntry

Key = tuple[str, int]
Value = str | float
LEFT_OUT = "Until then the plot is left out of the comparisons."
ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]00?$")  # as a spreadsheet may write a whole number
SITES_LISTED = 5


@dataclass(frozen=True)
class Design:
    settings: DesignSettings  # with each level spelled as the data spell it
    values: dict[str, dict[Key, Value]]  # by name; a plot without a sound value has no entry
    problems: list[Problem]
    usable: bool  # whether the config's names and levels were all found


def read_design(roster: Sequence[RosterEntry], settings: DesignSettings, source: str) -> Design:
    """`source` is what the problems call the config."""
    values, problems = {}, list[Problem]()
    for name in settings.names:
        numeric = name in settings.covariates
        if name in settings.columns:
            column = _Column(name, numeric, roster)
            values[name] = column.values()
            problems += column.problems
        else:
            values[name] = _built_in(name, numeric, roster)
            if roster and not values[name]:
                message = "No site has a cycle number. Give the survey a cycle column."
                problems.append(
                    Problem(source, message, "error", None, "design", name, code="no_cycle_numbers")
                )
    problems += _unlabelled(roster, settings, values, source)
    problems += _unknown_sites(roster, settings, source)
    spelled, unknown = _with_levels_found(settings, values, source)
    return Design(spelled, values, [*problems, *unknown], all(values.values()) and not unknown)


def is_left_out(entry: RosterEntry, left_out: set[str]) -> bool:
    """`left_out` is as `name_key` gives it. A site's name stands for all of its regrowths."""
    return name_key(entry.site) in left_out or name_key(entry.parent_site) in left_out


def _level_key(level: str) -> str:
    return ZERO_DECIMALS.sub("", name_key(level))


def _built_in(name: str, numeric: bool, roster: Sequence[RosterEntry]) -> dict[Key, Value]:
    texts = {(e.site, e.season): str(e.season) if name == "season" else e.cycle for e in roster}
    if numeric:
        return {key: float(text) for key, text in texts.items() if text and text.isdecimal()}
    return {key: text for key, text in texts.items() if text}


class _Column:
    def __init__(self, name: str, numeric: bool, roster: Sequence[RosterEntry]) -> None:
        self._numeric = numeric
        self._labels = [(e, [each for each in e.labels if each.name == name]) for e in roster]
        self.problems: list[Problem] = []
        self._spellings = {} if numeric else self._unify()

    def values(self) -> dict[Key, Value]:
        values = {}
        for entry, labels in self._labels:
            if labels and (value := self._agreed(entry, labels)) is not None:
                values[entry.site, entry.season] = value
        return values

    def _unify(self) -> dict[str, str]:
        """Each text's level: the commonest of the spellings that differ only by case or spaces."""
        labels = [label for _, own in self._labels for label in own]
        first = {label.text: label for label in reversed(labels)}
        counts, chosen = Counter(label.text for label in labels), dict[str, str]()
        for text in sorted(counts, key=lambda text: (-counts[text], text)):
            if (kept := chosen.setdefault(_level_key(text), text)) != text:
                message = f"This was read as '{kept}', which is the same but for how it is typed."
                self._report(first[text], "respelled_level", message, "warning")
        return {text: chosen[_level_key(text)] for text in counts}

    def _value(self, label: Label) -> Value | None:
        return label.number if self._numeric else self._spellings[label.text]

    def _agreed(self, entry: RosterEntry, labels: list[Label]) -> Value | None:
        if faulty := [label for label in labels if self._value(label) is None]:
            fault = faulty[0].fault.replace(
                "{settings}", "inputs.surveys" if faulty[0].in_survey else "inputs.sites"
            )
            message = (
                f"A covariate must be a number. {fault} If the column names groups, list it under "
                f"design.treatments or design.blocks instead. {LEFT_OUT}"
            )
            self._report(faulty[0], "bad_covariate", message)
            return None
        first = labels[0]
        for label in labels:
            if self._value(label) != self._value(first):
                self._report(label, "labels_differ", _disagreement(entry, first, label))
                return None
        return self._value(first)

    def _report(self, label: Label, code: str, message: str, severity: Severity = "error") -> None:
        self.problems.append(
            Problem(label.file, message, severity, label.row, label.heading, label.text, code=code)
        )


def _disagreement(entry: RosterEntry, first: Label, other: Label) -> str:
    place = f"row {first.row}" + (f" of {first.file}" if first.file != other.file else "")
    advice = "Correct one of them."
    if first.in_survey and other.in_survey:
        advice = (
            f"If these are different plots, add '{other.heading}' to inputs.surveys.columns.site, "
            "beside the column that names the site. Otherwise give the plot one value."
        )
    return (
        f"Site '{entry.parent_site}' has '{first.text}' in {place}, and a plot can have only one "
        f"{first.name} in season {entry.season}. {advice} {LEFT_OUT}"
    )


def _unlabelled(
    roster: Sequence[RosterEntry],
    settings: DesignSettings,
    values: dict[str, dict[Key, Value]],
    source: str,
) -> Iterator[Problem]:
    left_out = set(map(name_key, settings.leave_out))
    wanted = [entry for entry in roster if entry.valid and not is_left_out(entry, left_out)]
    for name in settings.names:
        blank = [
            f"{entry.site} ({entry.season})"
            for entry in wanted
            if (entry.site, entry.season) not in values[name]
            and not any(label.name == name for label in entry.labels)
        ]
        if blank and (values[name] or name in settings.columns):
            unlisted = len(blank) - SITES_LISTED
            more = f" and {unlisted:,} more" if unlisted > 0 else ""
            message = (
                f"There is no {name} for {', '.join(blank[:SITES_LISTED])}{more}. A plot without "
                "one is left out of the comparisons. Fill it in, in the survey or in sites.csv."
            )
            yield Problem(source, message, "warning", None, "design", name, code="unlabelled_sites")


def _unknown_sites(
    roster: Sequence[RosterEntry], settings: DesignSettings, source: str
) -> Iterator[Problem]:
    sites = {name_key(name): name for e in roster for name in (e.parent_site, e.site)}
    for name in settings.leave_out:
        if sites and name_key(name) not in sites:
            message = f"No survey has this site. {suggestion(name, sites.values())}"
            yield Problem(
                source, message, "warning", None, "design.leave_out", name, code="unknown_site"
            )


def _with_levels_found(
    settings: DesignSettings, values: dict[str, dict[Key, Value]], source: str
) -> tuple[DesignSettings, list[Problem]]:
    problems = []

    def found(name: str, level: str, key: str) -> str:
        levels = {_level_key(each): each for each in sorted(set(map(str, values[name].values())))}
        if levels and _level_key(level) not in levels:
            message = (
                f"No plot has this {name}. {suggestion(level, levels.values())} Until then the "
                "treatments are not compared."
            )
            problems.append(
                Problem(
                    source, message, "error", None, f"design.{key}", level, code="unknown_level"
                )
            )
        return levels.get(_level_key(level), level)

    reference = {
        name: found(name, level, f"reference.{name}") for name, level in settings.reference.items()
    }
    if cages := settings.exclusion:
        levels = {
            role: found(cages.factor, level, f"exclusion.{role}")
            for role, level in cages.model_dump(exclude={"factor"}, exclude_none=True).items()
        }
        cages = cages.model_copy(update=levels)
    return settings.model_copy(update={"reference": reference, "exclusion": cages}), problems
