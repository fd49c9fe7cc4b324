"""Each site's two answers in one row: the estimate from stings, and the published method's."""

import math
from collections.abc import Sequence

from biocontrol.core.notes import Note
from biocontrol.core.results import Results, Row

STATUSES = {
    "ok": "ok",
    "provisional": "parabola still rising",
    "no_peak": "parabola has no peak",
    "too_few_dates": "too few dates",
    "no_aphids": "none seen",
    "invalid": "input refused",
}
ENDINGS = ("", "_low", "_high", "_se")
ESTIMATES = (
    "peak_density",
    "peak_time",
    "peak_ratio",
    "cad_ratio",
    "yield_gain_percent",
    "peak_with",
    "peak_without",
    "cad_with",
    "cad_without",
)
FROM_STINGS = (
    "basis",
    "reliable",
    "doubts",
    "days_to_mummy",
    "above_threshold_without",
    "above_injury_without",
    *(name + ending for name in ESTIMATES for ending in ENDINGS),
)
STING_KEYS = {name: f"sting_{name}" for name in FROM_STINGS}
PUBLISHED = [
    name + ending for name in ("gamma_peak", "r_cad", "yield_gain_percent") for ending in ENDINGS
]


def site_answers(results: Results) -> list[Row]:
    return results.once(_site_answers)


def _site_answers(results: Results) -> list[Row]:
    impacts, causes, dissections, notes = (
        results.site_rows(f"field/{name}") for name in ("impact", "causes", "dissections", "notes")
    )
    rows = []
    for row in results.rows("field/summary"):
        key = row["site"], row["season"]
        (impact,) = impacts.get(key, [{}])
        parasitised = sum(each["parasitised"] for each in dissections.get(key, []))
        answers = both_answers(row, impact, causes.get(key, []), parasitised)
        own = {"notes": _distinct(notes.get(key, [])), "has_dissections": key in dissections}
        rows.append(answers | own)
    return rows


def _distinct(rows: Sequence[Row]) -> list[Note]:
    """Those of the estimate from stings first. What both tables say is given once."""
    ordered = sorted(rows, key=lambda row: row["table"] != "impact")
    notes = (
        Note(row["code"], row["rank"], row["text"], row["advice"] or "", row["title"] or "")
        for row in ordered
    )
    return list(dict.fromkeys(notes))


def both_answers(summary: Row, impact: Row, causes: list[Row], parasitised: float) -> Row:
    """The summary's row, with the impact's columns as `sting_*` and the published as `published_*`.

    Both are of the parasitoids alone, whereas the summary's γ takes in any `other_causes`.
    """
    parasitoids = [cause for cause in causes if cause["kind"] == "parasitoid"]
    other_causes = len(parasitoids) < len(causes)
    published = _together(parasitoids) if other_causes else summary
    return {
        **summary,
        **{key: impact.get(name) for name, key in STING_KEYS.items()},
        **{f"published_{name}": published.get(name) for name in PUBLISHED},
        "notes": [],
        "has_dissections": False,
        "other_causes": other_causes,
        "none_found": bool(impact.get("basis")) and not (summary["mummies"] or parasitised),
    }


def _together(parasitoids: list[Row]) -> Row:
    """Species' γs multiply, but their limits and their reductions in aphid-days do not."""
    if len(parasitoids) == 1:
        return parasitoids[0]
    gammas = [each["gamma_peak"] for each in parasitoids]
    return {"gamma_peak": math.prod(gammas)} if gammas and None not in gammas else {}


def has_enemy_records(row: Row) -> bool:
    """Whether mummies, dissections, predators or sprays were recorded, even as zeros."""
    recorded = row["has_dissections"], row["method"], row["causes"], row["sting_basis"]
    return row["mummies"] is not None or any(recorded)


def is_regrowth(row: Row) -> bool:
    """Whether it is one of several parts of its site's season."""
    return row.get("parent_site") not in (None, row["site"])


def has_sting_estimate(row: Row) -> bool:
    return row["sting_peak_ratio"] is not None


def is_doubtful(row: Row) -> bool:
    """Whether the site has an estimate from stings that is not reliable."""
    return row["sting_reliable"] is False


def doubts(row: Row) -> list[str]:
    """Why the estimate from stings is not reliable, each reason in a few words."""
    titles = {note.code: note.title for note in row["notes"]}
    return [titles[code] for code in (row["sting_doubts"] or "").split(", ") if code]
