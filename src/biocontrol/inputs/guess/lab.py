"""Which of a laboratory file's columns are those of each kind of experiment."""

import re

from biocontrol.inputs.experiments.lab import HOURS
from biocontrol.inputs.guess.columns import Matching
from biocontrol.inputs.guess.plan import guess, question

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


def guess_experiment(match: Matching, kind: str) -> None:
    needed = bool(match.lacking)
    for name, pattern in WORDS.get(kind, {}).items():
        if needed or name in ("enemies", "duration"):
            match.choose(name, [column for column in match.free(pattern) if column.is_numeric])
    group = match.found.get("group", [])
    if kind == "lifespan" and match.lacking == ["density"] and group and group[0].is_numeric:
        match.take("density", match.found.pop("group"), "its levels are numbers")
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
