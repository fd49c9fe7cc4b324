"""The first page's table of sites."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from biocontrol.core.results import Row
from biocontrol.core.wording import ENEMY, PEST, UNIT
from biocontrol.field.answers import STATUSES, doubts, has_sting_estimate, is_doubtful, is_regrowth
from biocontrol.field.default_thresholds import YIELD, default_caution
from biocontrol.field.pages.sites import site_link, site_path, year_path
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.report.blocks import Cell, Filter, Table
from biocontrol.report.formatting import (
    DASH,
    day,
    estimate_cell,
    number,
    reduction_cell,
    season_name,
)

Levels = Mapping[tuple[str, int], str]  # of one treatment, by site and season
REDUCTIONS = {
    f"Reduction in {PEST}-days, from stings": "sting_cad_ratio",
    f"Reduction in {PEST}-days, published method": "published_r_cad",
    "Reduction in peak, from stings": "sting_peak_ratio",
    "Reduction in peak, published method": "published_gamma_peak",
}
FROM_STINGS = ("sting_cad_ratio", "sting_peak_ratio")
ALL_CAUSES = "Reduction in peak, all causes"
GAIN = "Yield gain (%)"


def site_table(
    rows: Sequence[Row], treatments: Mapping[str, Levels], with_seasons: bool = True
) -> Table:
    labels = [("Season", [season_name(row["season"]) for row in rows])]
    labels += [
        (factor, [levels.get((row["site"], row["season"]), "") for row in rows])
        for factor, levels in treatments.items()
    ]
    statuses = [
        Cell(STATUSES[row["status"]], detail="in progress" if row["in_progress"] else "")
        for row in rows
    ]
    estimates = _estimates(rows)
    # The treatments follow the estimates, so that a phone has room for the first of those.
    columns: list[tuple[str, Sequence[Cell | str]]] = [
        ("Site", [site_link(row) for row in rows]),
        *(_season_column(rows) if with_seasons else ()),
        *estimates.items(),
        *labels[1:],
        ("Status", statuses),
        ("Warnings", list(map(_warnings_cell, rows))),
    ]
    filters = [
        *(Filter(name, [[text] if text else [] for text in texts]) for name, texts in labels),
        Filter("Status", [list(filter(None, (cell.text, cell.detail))) for cell in statuses]),
        Filter("Estimate from stings", list(map(_reliability, rows))),
        Filter(
            "Warning", [list(dict.fromkeys(note.title for note in row["notes"])) for row in rows]
        ),
    ]
    caption = ["Brackets hold 95% intervals."]
    if any(heading in estimates for heading in REDUCTIONS):
        caption.append(f"A reduction is what the {ENEMY} took off the {PEST}-days or the peak.")
    if any(map(is_doubtful, rows)):
        caption.append("Do not quote an estimate that has doubts.")
    if ALL_CAUSES in estimates:
        caption.append("All causes adds predators and sprays to the published method's figure.")
    caption.append(
        "The field's peak is the highest point of its own curve up to the last visit. The status "
        "is the published method's."
    )
    if with_seasons and any(map(is_regrowth, rows)):
        caption.append("A regrowth's season leads to its field's whole year.")
    if any(row["in_progress"] for row in rows):
        caption.append(HOW_TO_FINISH)
    return Table(
        [heading for heading, _ in columns],
        list(zip(*(cells for _, cells in columns), strict=True)),
        " ".join(caption) + (default_caution(rows, YIELD) if GAIN in estimates else ""),
        sortable=True,
        filters=filters,
    )


def _season_column(rows: Sequence[Row]) -> list[tuple[str, Sequence[Cell]]]:
    """None for a study without dates."""
    cells = [
        Cell(season_name(row["season"]), link=year_path(row) if is_regrowth(row) else None)
        for row in rows
    ]
    return [("Season", cells)] if any(cell.text != DASH for cell in cells) else []


def _estimates(rows: Sequence[Row]) -> dict[str, list[Cell]]:
    """Without the columns that no site has a value for."""
    (first, name), *others = REDUCTIONS.items()
    columns = {
        first: [_reduction(row, name) for row in rows],
        "Doubts": [Cell("; ".join(doubts(row)) or DASH) for row in rows],
    }
    if any(row["other_causes"] for row in rows):
        others.append((ALL_CAUSES, "gamma_peak"))
    columns |= {title: [_reduction(row, name) for row in rows] for title, name in others}
    columns |= {
        GAIN: [_yield_gain(row) for row in rows],
        f"Field's peak (per {UNIT})": [estimate_cell(row, "sting_peak_density") for row in rows],
        "Peak date": [
            replace(estimate_cell(row, "sting_peak_time", day), detail="") for row in rows
        ],
    }
    return {title: cells for title, cells in columns.items() if any(c.text != DASH for c in cells)}


def _reduction(row: Row, name: str) -> Cell:
    cell = reduction_cell(row, name)
    return _marked(cell, "not reliable") if name in FROM_STINGS and is_doubtful(row) else cell


def _marked(cell: Cell, mark: str) -> Cell:
    return cell if cell.text == DASH else replace(cell, detail=f"{cell.detail} {mark}".strip())


def _reliability(row: Row) -> list[str]:
    if not has_sting_estimate(row):
        return []
    return ["not reliable" if is_doubtful(row) else "reliable"]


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
    name = "sting_yield_gain_percent" if has_sting_estimate(row) else "published_yield_gain_percent"
    cell = estimate_cell(row, name, lambda value: number(value, 2))
    if not has_sting_estimate(row):
        return _marked(cell, "published method")
    return _marked(cell, "not reliable") if is_doubtful(row) else cell
