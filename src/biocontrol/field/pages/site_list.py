"""The first page's table of sites."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from biocontrol.core.results import Row
from biocontrol.field.answers import has_whole_effect
from biocontrol.field.default_thresholds import YIELD, default_caution
from biocontrol.field.pages.sites import site_link, site_path
from biocontrol.field.unfinished import HOW_TO_FINISH
from biocontrol.report.blocks import Cell, Filter, Table
from biocontrol.report.formatting import (
    DASH,
    day,
    estimate_cell,
    number,
    reduction_cell,
)

Levels = Mapping[tuple[str, int], str]  # of one treatment, by site and season
CUTS = {
    "Whole effect on aphid-days": "whole_cad_ratio",
    "Lower bound on aphid-days": "bound_r_cad",
    "Whole effect on the peak": "whole_peak_ratio",
    "Lower bound on the peak": "bound_gamma_peak",
}
ALL_CAUSES = "All causes, on the peak"
GAIN = "Yield gain (%)"


def site_table(rows: Sequence[Row], treatments: Mapping[str, Levels]) -> Table:
    labels = [("Season", [str(row["season"]) for row in rows])]
    labels += [
        (factor, [levels.get((row["site"], row["season"]), "") for row in rows])
        for factor, levels in treatments.items()
    ]
    statuses = [
        Cell(row["status"], detail="in progress" if row["in_progress"] else "") for row in rows
    ]
    estimates = _estimates(rows)
    # The treatments follow the estimates, so that a phone has room for the first of those.
    columns: list[tuple[str, Sequence[Cell | str]]] = [
        ("Site", [site_link(row) for row in rows]),
        labels[0],
        *estimates.items(),
        *labels[1:],
        ("Status", statuses),
        ("Warnings", list(map(_warnings_cell, rows))),
    ]
    filters = [
        *(Filter(name, [[text] if text else [] for text in texts]) for name, texts in labels),
        Filter("Status", [list(filter(None, (cell.text, cell.detail))) for cell in statuses]),
        Filter(
            "Warning", [list(dict.fromkeys(note.title for note in row["notes"])) for row in rows]
        ),
    ]
    cuts = (
        " An effect is the percentage by which the parasitoid cut the aphid-days or the peak."
        * any(heading in estimates for heading in CUTS)
        + " All causes adds predators and sprays to the lower bound." * (ALL_CAUSES in estimates)
    )
    return Table(
        [heading for heading, _ in columns],
        list(zip(*(cells for _, cells in columns), strict=True)),
        f"Brackets hold 95% intervals.{cuts} The field's peak is the highest point of its own "
        "curve up to the last visit. The status is the published method's."
        + f" {HOW_TO_FINISH}" * any(row["in_progress"] for row in rows)
        + default_caution(rows, YIELD) * (GAIN in estimates),
        sortable=True,
        filters=filters,
    )


def _estimates(rows: Sequence[Row]) -> dict[str, list[Cell]]:
    """Without the columns that no site has a value for."""
    cuts = CUTS | ({ALL_CAUSES: "gamma_peak"} if any(row["other_causes"] for row in rows) else {})
    columns = {title: [reduction_cell(row, name) for row in rows] for title, name in cuts.items()}
    columns |= {
        GAIN: [_yield_gain(row) for row in rows],
        "Field's peak (per plant)": [estimate_cell(row, "whole_peak_density") for row in rows],
        "Peak date": [
            replace(estimate_cell(row, "whole_peak_time", day), detail="") for row in rows
        ],
    }
    return {title: cells for title, cells in columns.items() if any(c.text != DASH for c in cells)}


def _warnings_cell(row: Row) -> Cell:
    """One serious warning sorts above any number of others."""
    if not (notes := row["notes"]):
        return Cell("0", 0)
    serious = sum(note.rank == "serious" for note in notes)
    return Cell(
        str(len(notes)),
        1000 * serious + len(notes),
        f"{site_path(row)}#warnings",
        f"{serious} serious" if serious else "",
    )


def _yield_gain(row: Row) -> Cell:
    name = "whole_yield_gain_percent" if has_whole_effect(row) else "bound_yield_gain_percent"
    cell = estimate_cell(row, name, lambda value: number(value, 2))
    if has_whole_effect(row) or row[name] is None:
        return cell
    return replace(cell, text=f"at least {cell.text}")
