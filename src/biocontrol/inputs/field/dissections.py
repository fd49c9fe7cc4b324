"""A survey's columns of living aphids that were dissected or reared, and those parasitised."""

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.field.blanks import has_value, question_blanks, read_counts
from biocontrol.inputs.sheets.table import Table


def _counted(*words: str) -> str:
    forms = ("{}", "n_{}", "no_{}", "num_{}", "number_{}", "total_{}", "aphids_{}", "{}_aphids")
    return " ".join(form.format(word) for word in words for form in forms)


DISSECTION_COLUMNS = {
    "dissected": _counted("dissected", "dissections", "reared", "disseques"),
    "parasitised": _counted("parasitised", "parasitized"),
    "unparasitised": _counted("unparasitised", "unparasitized")
    + " not_parasitised not_parasitized non_parasitised non_parasitized",
}
WAYS_TO_DISSECT = "dissected+parasitised unparasitised+parasitised"
DISSECTION_COUNTS = ["dissected", "parasitised"]


def read_dissections(table: Table) -> dict[str, Floats]:
    """`dissected` and `parasitised`, NaN unless a row has both. Empty if the file has none."""
    present = [name for name in DISSECTION_COLUMNS if name in table]
    if "parasitised" not in present or len(present) < 2:
        _report_lone_column(table, present)
        return {}
    begun = np.any([has_value(table, name) for name in present], axis=0)
    counts = {"dissected": table.counts("dissected")} if "dissected" in table else {}
    for name in (name for name in present if name != "dissected"):
        # Beside `dissected`, the unparasitised are only a check, and may be left blank.
        needed = begun & (name == "parasitised" or "dissected" not in table)
        parts = read_counts(table, name, needed)
        question_blanks(table, name, parts, needed)
        counts[name] = sum(parts, np.zeros(len(table)))
    parasitised = counts["parasitised"]
    added = parasitised + counts.get("unparasitised", np.nan)
    dissected = counts.get("dissected", added)
    table.flag(
        (np.abs(dissected - added) > 0) & ~table.refused,
        present[0],
        "dissection_sum",
        "This is not the sum of the parasitised and the unparasitised. Correct one of the three.",
    )
    dissected = np.where(np.isnan(dissected), added, dissected)
    table.flag(
        (parasitised > dissected) & ~table.refused,
        "parasitised",
        "over_dissected",
        f"This is more than '{table.heading(present[0])}'. Give the number of those aphids that "
        "were parasitised, not a percentage.",
    )
    table.flag(
        (parasitised > 0) & np.isnan(dissected) & ~table.refused,
        "dissected" if "dissected" in table else "unparasitised",
        "missing_dissected",
        "This is missing, though some aphids were parasitised. Fill it in, or clear both.",
    )
    incomplete = np.isnan(dissected) | np.isnan(parasitised)
    table.flag(
        incomplete & begun & (dissected != 0) & ~table.refused,
        "parasitised",
        "part_dissection",
        "Part of this dissection is missing, so it is left out. Type 0 where none was found.",
        "warning",
    )
    unused = incomplete & ~table.refused
    return {
        "dissected": np.where(unused, np.nan, dissected),
        "parasitised": np.where(unused, np.nan, parasitised),
    }


def _report_lone_column(table: Table, present: list[str]) -> None:
    """Such a heading may mean something else, unless the config itself chose it."""
    if not present:
        if table.settings.columns.keys().isdisjoint(DISSECTION_COLUMNS):
            table.warn_of_unread("dissect|dissequ", "dissected")
        return
    lacking = "dissected" if "parasitised" in present else "parasitised"
    path = table.kind.settings_path
    message = (
        f"'{table.heading(present[0])}' cannot be used without the number of aphids {lacking}. "
        f"Add that column, or name it under {path}.columns.{lacking}."
    )
    if any(table.settings.columns.get(name) for name in present):
        raise FileRefusedError("lone_column", message)
    table.warn("lone_column", f"{message} Until then it is not read.", present[0])
