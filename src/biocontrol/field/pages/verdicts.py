"""Verdicts on the thresholds, each as sure as its interval allows.

A density is passed by a visit's mean (see field/period.py). A curve can only leave that open.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

from biocontrol.core.results import Row
from biocontrol.core.wording import A_UNIT, ENEMY
from biocontrol.field.answers import has_sting_estimate
from biocontrol.field.default_thresholds import CALLED
from biocontrol.report.formatting import number, plural

Side = Literal["above", "under", "open"] | None
# From the lower level: each verdict's name, and its level's column.
LEVELS = {"above_threshold": "economic_threshold", "above_injury": "injury_level"}
PEAKS_WITH = ("sting_peak_with", "own_peak_with")
PEAKS = (*PEAKS_WITH, "sting_peak_without", "own_peak_without")
# By the field's side of a level with the parasitoid, and without it.
CLAUSES: dict[tuple[Side, Side], str] = {
    ("above", "above"): "the field would have passed the {} either way",
    ("above", None): "the field passed the {}",
    ("under", "above"): "it kept the field under the {}",
    ("under", "under"): "the field would have stayed under the {} either way",
    ("under", "open"): (
        "the field stayed under the {}, and the interval leaves open whether it would have done "
        f"so without the {ENEMY}"
    ),
    ("under", None): "the field stayed under the {}",
    ("open", "above"): (
        f"the field would have passed the {{}} without the {ENEMY}, and the survey leaves open "
        "whether it did so anyway"
    ),
    ("open", "open"): (
        "the survey leaves open which side of the {} the field was on, with or without the "
        f"{ENEMY}"
    ),
    ("open", None): "the survey leaves open whether the field passed the {}",
}


def level_name(verdict: str) -> str:
    return CALLED[LEVELS[verdict]]


def side(above: bool | None, row: Row, estimate: str, level: float | None) -> Side:
    """`above` is the estimate's own verdict, which stands unless its interval spans the level."""
    if above is None or level is None:
        return None
    if estimate in PEAKS and (counted := row.get("highest_mean")) is not None:
        if counted > level:
            return "above"
        if above and estimate in PEAKS_WITH:
            return "open"
    low, high = row.get(f"{estimate}_low"), row.get(f"{estimate}_high")
    if low is not None and low <= level and (high is None or level < high):
        return "open"
    return "above" if above else "under"


def sides(row: Row, verdict: str) -> tuple[Side, Side]:
    """With the parasitoid and without it: estimated from stings, where there is one."""
    level = row[LEVELS[verdict]]
    with_it = side(row[f"{verdict}_with"], row, "sting_peak_with", level)
    if has_sting_estimate(row):
        return with_it, side(row[f"sting_{verdict}_without"], row, "sting_peak_without", level)
    # The published method cannot show that the field would have stayed under without it.
    if not row[f"{verdict}_without"]:
        return with_it, None
    return with_it, "open" if with_it == "open" else "above"


def verdict_clauses(row: Row, credited: bool) -> list[str]:
    """One for each level that has something to add. `credited` if the site has an effect."""
    clauses = _density_clauses(row, credited)
    curve, counted = row["own_peak_with"], row.get("highest_mean")
    levels = [row[column] for column in LEVELS.values() if row[column] is not None]
    if curve and counted and any(curve <= level < counted for level in levels):
        clauses.append(
            f"that goes by a visit's mean of {number(counted)} {A_UNIT}, which is above the "
            "field's own curve and may be sampling error"
        )
    return clauses + _aphid_day_clauses(row, credited)


def _aphid_day_clauses(row: Row, credited: bool) -> list[str]:
    """A long season can pass this injury level at densities far under the other."""
    level = row["injury_aphid_days"]

    def side_of(name: str) -> Side:
        if level is None or row[name] is None:
            return None
        return side(row[name] > level, row, name, level)

    with_it = side_of("sting_cad_with" if row["cad_with"] is None else "cad_with")
    pair = with_it, side_of("sting_cad_without")
    if not (credited and pair in CLAUSES):
        pair = with_it, None
    if with_it is None or (with_it == "under" and pair[1] != "above"):
        return []
    return [CLAUSES[pair].format(CALLED["injury_aphid_days"])]


def _density_clauses(row: Row, credited: bool) -> list[str]:
    lower, upper = (
        pair if credited and pair in CLAUSES else (pair[0], None)
        for pair in (sides(row, name) for name in LEVELS)
    )
    threshold, injury = map(level_name, LEVELS)
    if lower[0] is None:
        return []
    if upper[0] == "above":
        return [CLAUSES[upper].format(injury)]
    if (lower[0], upper) == ("above", ("under", "above")):
        return [f"{CLAUSES[upper].format(injury)}, though not the {threshold}"]
    first = CLAUSES[lower].format(threshold)
    if upper[0] is None or upper in (("under", "under"), ("under", None)):
        return [first]
    if upper == lower:
        return [first, f"the same holds for the {injury}"]
    return [first, CLAUSES[upper].format(injury)]


def fields_kept(rows: Sequence[Row]) -> Iterator[str]:
    for name, column in LEVELS.items():
        level = level_name(name)
        if not (judged := [sides(row, name) for row in rows if row[column] is not None]):
            return
        if len(judged) < len(rows):
            yield f"Only {len(judged):,} of them {'have' if judged[1:] else 'has'} an {level}."
        passed = Counter(with_it for with_it, without in judged if without == "above")
        unsure = sum(without == "open" for _, without in judged)
        if passed:
            perhaps = f", and perhaps {passed['open']:,} more" if passed["open"] else ""
            kept = f"kept {passed['under']:,} under{perhaps}"
            if not passed["under"]:
                kept = f"may have kept {passed['open']:,} under" if perhaps else "kept none under"
            more = f" ({unsure:,} more might have)" if unsure else ""
            fields = plural(passed.total(), "field")
            yield f"Without it, {fields} would have passed the {level}{more}; it {kept}."
        elif unsure:
            fields = plural(unsure, "field")
            yield (
                f"The intervals leave open whether {fields} would have passed the {level} "
                "without it."
            )
        else:
            known = all(without for _, without in judged)
            none = "None would have passed" if known else "None is shown to pass"
            yield f"{none} the {level}, even without it."
            return
