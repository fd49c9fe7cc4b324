"""Each cohort's two-sex parameters, in the terminal."""

from collections.abc import Iterator

from biocontrol.core.results import Results
from biocontrol.report.formatting import ROWS_SHOWN, aligned, number

HEADINGS = {"r": "r a day", "R0": "offspring, R0", "T": "generation days", "C0": "prey eaten"}


def closing_lines(results: Results) -> Iterator[str]:
    cohorts: dict[str, dict[str, str]] = {}
    for row in results.rows("life_tables/summary"):
        if row["method"] == "two_sex":
            cohorts.setdefault(row["cohort"], {})[row["parameter"]] = number(row["estimate"], 4)
    shown = [p for p in HEADINGS if any(p in found for found in cohorts.values())]
    rows = [[name, *(found.get(p, "") for p in shown)] for name, found in cohorts.items()]
    yield from aligned(["cohort", *(HEADINGS[p] for p in shown)], rows[:ROWS_SHOWN])
