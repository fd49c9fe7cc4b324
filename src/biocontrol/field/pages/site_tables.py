"""The tables on a site's page."""

from collections.abc import Iterator, Mapping
from datetime import date

from biocontrol.core.results import Row
from biocontrol.core.wording import A_UNIT, ENEMY, PEST, PESTS, UNIT
from biocontrol.field.answers import STATUSES, has_sting_estimate, is_doubtful
from biocontrol.field.default_thresholds import YIELD, default_caution
from biocontrol.field.pages.verdicts import side
from biocontrol.field.pages.words import agent, doubt_sentence
from biocontrol.report.blocks import Block, Cell, Heading, Table
from biocontrol.report.formatting import (
    DASH,
    day,
    estimate_cell,
    in_words,
    number,
    p_value,
    reduction_cell,
    value_cell,
)

LABELS = {
    "t0": "Colonisation, t0",
    "r0": "Growth rate at t0, r0 (per day)",
    "a": "Decline of the growth rate, a (per day)",
    "peak_time": "Date of the parabola's peak{without}, t*",
    "peak_density": f"The parabola's peak{{without}}, N(t*) (per {UNIT})",
    "gamma_peak": "γ(t*)",
    "threshold_end": "End of the threshold period",
    "cad_without": f"{PEST.capitalize()}-days{{without}}",
    "cad_with": f"{PEST.capitalize()}-days{{with}}",
    "r_cad": "r_CAD",
    "yield_gain_percent": "Yield gain (%)",
    "cad_fitted_without": f"Fitted {PEST}-days{{without}}",
    "cad_fitted_with": f"Fitted {PEST}-days{{with}}",
    "theta": "Dispersion, θ",
}
OWN_LABELS = {
    "peak_density": f"The field's peak as it was, by its own curve (per {UNIT})",
    "peak_time": "Its date",
    "peak_with": "Highest density in the threshold period",
    "peak_without": f"The same without the {ENEMY}",
    "cad_with": f"{PEST.capitalize()}-days in the threshold period",
    "cad_without": f"The same without the {ENEMY}",
}
LEVEL_LABELS = {
    "economic_threshold": f"Economic threshold, {{:,g}} {A_UNIT}",
    "injury_level": f"Injury level, {{:,g}} {A_UNIT}",
    "injury_aphid_days": f"Injury level, {{:,g}} {PEST}-days",
}
VERDICTS = {"above": "exceeded", "under": "not exceeded", "open": "uncertain", None: DASH}
UNSHOWN = " The published method cannot show that the field would have stayed under a level."
OTHER_CAUSES = " The last column also takes away the predators and sprays."
BASES = {"mummies": "mummies", "dissections": "dissections", "both": "mummies and dissections"}


def _estimate(row: Row, name: str) -> Cell:
    return estimate_cell(row, name, day if isinstance(row[name], date) else number)


def published_labels(*rows: Row) -> dict[str, str]:
    """Where γ is unknown, the parabola is of the aphids as they were."""
    what, has_gamma = agent(*rows), any(row["method"] or row["causes"] for row in rows)
    sides = {side: f" {side} {what}" if has_gamma else "" for side in ("with", "without")}
    return {name: label.format_map(sides) for name, label in LABELS.items()}


def _from_stings(row: Row) -> str:
    return "from stings (not reliable)" if is_doubtful(row) else "from stings"


def effect_table(row: Row) -> Iterator[Block]:
    own: list[list[Cell | str]] = [
        [label, _estimate(row, f"sting_{name}")]
        for name, label in OWN_LABELS.items()
        if row[f"sting_{name}"] is not None
    ]
    if has_sting_estimate(row):
        reductions = {"peak": ("peak_ratio", "gamma_peak"), f"{PEST}-days": ("cad_ratio", "r_cad")}
        effects: list[list[Cell | str]] = [
            [
                f"Reduction in {label}",
                reduction_cell(row, f"sting_{sting}"),
                reduction_cell(row, f"published_{published}"),
            ]
            for label, (sting, published) in reductions.items()
        ]
        gains = (_estimate(row, f"{kind}_yield_gain_percent") for kind in ("sting", "published"))
        use = "Quote the estimate from stings with its interval."
        if is_doubtful(row):
            use = doubt_sentence(row)
        yield Heading(f"The {ENEMY}'s effect")
        yield Table(
            ["", _from_stings(row).capitalize(), "Published method"],
            [*effects, ["Yield gain (%)", *gains], *([*line, ""] for line in own)],
            f"{use} It rests on {BASES[row['sting_basis']]}. Brackets hold 95% intervals, and “or "
            "more” marks an upper limit that is too uncertain to give."
            + default_caution([row], YIELD),
        )
    elif own:
        yield Heading("The field's own curve")
        yield Table(["", "Estimate (95% interval)"], own)


def threshold_table(row: Row) -> Iterator[Block]:
    levels = {
        label.format(row[key]): key for key, label in LEVEL_LABELS.items() if row[key] is not None
    }
    observed = "cad_with" if row["cad_with"] is not None else "sting_cad_with"
    peak = "sting_peak_with" if row["sting_peak_with"] is not None else "own_peak_with"
    sides = {"The field as it was": (peak, observed)}
    if has_sting_estimate(row):
        heading = f"Without the {ENEMY}: {_from_stings(row)}"
        sides[heading] = "sting_peak_without", "sting_cad_without"
    if row["own_peak_without"] is not None or row["cad_without"] is not None:
        sides[f"Without {agent(row)}: published method"] = "own_peak_without", "cad_without"
    yield Heading("Thresholds")
    yield Table(
        ["", *sides],
        [[label, *_verdicts(row, level, sides)] for label, level in levels.items()],
        "A density is exceeded once a visit's mean is above it. Otherwise a verdict is uncertain "
        "where the 95% interval spans the level. The densities shown are the highest of "
        "the field's own curve in the threshold period."
        + (
            f" The field's {PEST}-days are from its observed means, joined by curves. The "
            "trapezoid rule, which joins them by straight lines, usually gives more."
            if observed == "cad_with"
            else ""
        )
        + (UNSHOWN if row["cad_without"] is not None else "")
        + (OTHER_CAUSES if row["other_causes"] else "")
        + default_caution([row], list(LEVEL_LABELS)),
    )


def _verdicts(row: Row, level: str, sides: Mapping[str, tuple[str, str]]) -> Iterator[Cell]:
    for peak, aphid_days in sides.values():
        name = aphid_days if level == "injury_aphid_days" else peak
        if row[name] is None:
            yield Cell(DASH)
            continue
        found = side(row[name] > row[level], row, name, row[level])
        # The published method cannot show that the field would have stayed under a level.
        unshown = found == "under" and peak == "own_peak_without"
        verdict = "not shown" if unshown else VERDICTS[found]
        yield Cell(verdict, detail=in_words(estimate_cell(row, name)))


def published_table(row: Row) -> Iterator[Block]:
    estimates: list[list[Cell | str]] = [
        [
            label,
            _estimate(row, name),
            value_cell(row.get(f"{name}_se"), lambda se: number(se, 2)),
        ]
        for name, label in published_labels(row).items()
        if row[name] is not None
    ]
    if estimates:
        yield Table(
            ["", "Estimate (95% interval)", "SE"],
            estimates,
            "The SE of a date is in days."
            + (default_caution([row], YIELD) if row["yield_gain_percent"] is not None else ""),
        )


def diagnostics(row: Row) -> Iterator[Block]:
    mummies, method = row["mummies"], row["method"]
    values = {
        "Status": STATUSES[row["status"]] + (", in progress" if row["in_progress"] else ""),
        "Visits": f"{row['visits']}, from {day(row['first_visit'])} to {day(row['last_visit'])}",
        f"{PESTS.capitalize()} counted": f"{row['aphids']:,}",
        "Mummies": DASH if mummies is None else f"{mummies:,}",
        "Method for γ": f"{method} ({row['gamma_basis']})" if method else DASH,
        "R²dev": number(row["r2_dev"]),
        "P, against a constant model": p_value(row["lr_p"]),
        "P, lack of fit": p_value(row["lack_of_fit_p"]),
    }
    yield Heading("Diagnostics")
    yield Table([], [[label, value] for label, value in values.items() if value != DASH])
