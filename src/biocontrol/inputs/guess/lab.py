"""Which of a laboratory file's columns are those of each kind of experiment."""

import re

from biocontrol.inputs.experiments.lab import HOURS
from biocontrol.inputs.guess.columns import Column, Matching, groups
from biocontrol.inputs.guess.plan import guess, question
from biocontrol.inputs.guess.plots import BLOCK, MOST_LEVELS, REMARK, SAMPLE

# For each kind, words that suggest a column. `Prey eaten` is tried as attacks before it is as prey.
WORDS = {
    "functional_response": {
        "attacked": r"killed|eaten|consumed|attacked|parasiti[sz]ed|^n ?[ea]$",
        "enemies": r"predator|parasitoid|wasp|enem",
        "density": r"initial|offered|provided|exposed|prey|host|density|^n 0$",
        "duration": r"\b(time|duration|hours|exposure)\b",
    },
    "lifespan": {
        "days": r"at death|life ?span|longevity|survival time|days (alive|lived)",
        "density": r"density|hosts|prey|aphids",
    },
    "competition": {
        "offspring": r"offspring|progeny|recruits|^\w{1,6} ?t ?(p|plus)? 1$|^(adults|n) out$",
        "survivors": r"surviv(ors|ed|ing)",
        "density": r"density|initial|parents|founders|^\w ?t$|^(adults|n) in$",
    },
    "thermal": {
        "temperature": r"\btemp",
        "rate": r"\b(dev\w* )rate|^rate\b",
        "days": r"\bdays to\b|dev\w* (time|days|period)|^duration",
    },
    "preference": {"attacked": r"attacked|stung|parasiti[sz]ed", "available": r"offered|available"},
}
# For each kind that is a curve: what was set, and what was then measured.
CURVES = {
    "functional_response": ("density", "attacked"),
    "lifespan": ("density", "days"),
    "competition": ("density", "offspring"),
    "thermal": ("temperature", "days"),
}


def guess_experiment(match: Matching, kind: str, by_contents: bool) -> None:
    needed = bool(match.lacking)
    for name, pattern in WORDS.get(kind, {}).items():
        if needed or name in ("enemies", "duration"):
            columns = [column for column in match.free(pattern) if column.is_numeric]
            if name in ("attacked", "available"):
                columns = [column for column in columns if column.is_whole]
            match.choose(name, columns)
    if kind in CURVES:
        _curve(match, *CURVES[kind], by_contents)
    if kind == "competition":
        counts = [c for name in ("offspring", "survivors") for c in match.found.get(name, [])]
        if any((column.numbers % 1).any() for column in counts):
            why = "some counts are not whole, as if estimated from a sample"
            kept = guess("round_counts", "false", "the counts must be whole")
            match.proposals.append(guess("round_counts", "true", why, kept))
    for column in match.found.get("duration", []):
        if not (HOURS.search(column.heading) or column.says(r"\bdays?\b")):
            text = f"Is '{column.heading}' in days or hours?"
            match.proposals.append(question("duration_unit", text))


def _curve(match: Matching, level: str, response: str, by_contents: bool) -> None:
    match.carry_down(match.found.get(level, []) + match.found.get("group", []))
    group = match.found.get("group", [])
    attacked = match.found.get("attacked", [])
    if match.lacking == [level] and group and group[0].is_numeric and group[0].bounds(attacked):
        match.take(level, match.found.pop("group"), "its levels are numbers")
    if by_contents and match.lacking == [level]:
        # An experimenter's levels are few, and each is repeated.
        levels = [c for c in match.measured() if len(c.numbers) <= len(c.cells) / 2]
        levels = [column for column in levels if column.bounds(attacked)]
        match.choose(level, levels, "it has a few levels, each repeated")
    elif by_contents and level in match and match.lacking and (measured := match.measured()):
        match.ask(response, measured)
    if match.found.get(level) and not match.lacking:
        _groups(match, match.found[level])


def _groups(match: Matching, level: list[Column]) -> None:
    """A group has a curve of its own, so it must have been tried at several levels."""

    def has_curves(column: Column) -> bool:
        return groups([column, *level]) >= 2 * groups([column])

    group = match.found.get("group", [])
    if group and groups(group + level) == groups(group) > 1:
        match.take("group", [], f"'{group[0].heading}' only numbers the levels of one curve")
        group = []
    factors = [
        column
        for column in match.free(but=f"{BLOCK}|{REMARK}|{SAMPLE}")
        if (column.says(r"\btemp") or not (column.is_numeric or column.is_dates))
        and 1 < len(column.levels) <= MOST_LEVELS
        and column.cells.ne("").all()
        and has_curves(column)
        and groups([*group, column]) > groups(group)
    ]
    if factors:
        match.proposals = [each for each in match.proposals if each.name != "columns.group"]
        match.take("group", group + factors, "each of these seems to have a curve of its own")


def guess_sheet_per_temperature(match: Matching, sheets: list[str]) -> None:
    """Sheets named `15 °C`, `20 °C`, …, with a column of days for each stage."""
    named = all(re.fullmatch(r"T?\s*\d\d?([.,]\d)?\s*[°º]?\s*C?", sheet) for sheet in sheets)
    if len(sheets) < 2 or not named or "temperature" in match:
        return
    stages = [c for c in match.free(r"egg|larva|nymph|pupa|instar|mummy") if c.is_numeric]
    match.supply("temperature", guess("sheet_column", "temperature", "from the sheets' names"))
    if match.lacking and stages:
        headings = tuple(column.heading for column in stages)
        match.proposals.append(
            guess("stage_columns", headings, "these seem to be days in each stage")
        )
        match.found["days"] = stages
