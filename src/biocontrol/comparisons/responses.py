"""What is compared: each plot's responses over its window, from the published field tables."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from biocontrol.comparisons.design import Design, Key, is_left_out
from biocontrol.comparisons.notes import LEFT_OUT_BY_CHOICE
from biocontrol.comparisons.parasitism import parasitism
from biocontrol.comparisons.plots import RATIOS, RESPONSES, SHORTEST_FOR_REGROWTHS
from biocontrol.comparisons.windows import Window, shared_windows
from biocontrol.core.arrays import Floats
from biocontrol.core.names import name_key, natural_order
from biocontrol.core.notes import Note
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import PESTS
from biocontrol.inputs.field.records import HALF_AN_APHID
from biocontrol.inputs.field.roster import RosterEntry

MEASURES = (*RESPONSES, *(f"half_{name}" for name in RATIOS))
Series = dict[str, Floats]  # one plot's rows of a dated table, with the `day` of each
NO_APHIDS = Note("no_aphids", "note", f"No {PESTS} were seen on these dates.", title=f"No {PESTS}")


def measure_plots(results: Results, roster: Sequence[RosterEntry], design: Design) -> pd.DataFrame:
    """A row for each site-season, with the plots table's columns and `notes`. Dates are days."""
    roster = sorted(roster, key=lambda entry: (entry.season, natural_order(entry.site)))
    keys = [(entry.site, entry.season) for entry in roster]
    visits = _series(results, "field/visits", "plants", "density")
    curves = _series(results, "field/impact_daily", "density_with", "density_without")
    left_out = set(map(name_key, design.settings.leave_out))
    reasons = [_reason_left_out(entry, visits, design, left_out) for entry in roster]
    plots = pd.DataFrame(
        [(e.site, e.season, e.parent_site, e.cycle) for e in roster],
        columns=["site", "season", "parent_site", "cycle"],
    )
    rows: list[Row] = [
        {"notes": [reason or _unplaced(entry)]}
        for entry, reason in zip(roster, reasons, strict=True)
    ]
    if wanted := [i for i, reason in enumerate(reasons) if not reason]:
        days = [visits[keys[i]]["day"] for i in wanted]
        spans = plots.loc[wanted].assign(first=[d[0] for d in days], last=[d[-1] for d in days])
        factors = design_frame(spans, design)
        treatments, blocks = list(design.settings.treatments), list(design.settings.blocks)
        for window in shared_windows(spans, factors[treatments], factors[blocks]):
            own = [(visits[keys[i]], curves.get(keys[i])) for i in window.plots]
            for i, row in zip(window.plots, _measure_window(window, own), strict=True):
                rows[i] = row
    measured = pd.DataFrame(rows, columns=["window_start", "window_end", *MEASURES]).astype(float)
    plots = plots.join(measured).assign(notes=[row["notes"] for row in rows])
    plots["compared"] = plots["window_start"].notna()
    if plots["compared"].any():
        _add_parasitism(results, plots)
    return plots


def design_frame(plots: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The design's columns for these sites and seasons, under the same index."""
    keys = list(zip(plots["site"], plots["season"], strict=True))
    columns = {
        name: pd.Series(
            [values.get(key) for key in keys],
            plots.index,
            dtype=float if name in design.settings.covariates else "str",
        )
        for name, values in design.values.items()
    }
    return pd.DataFrame(columns, plots.index)


def _series(results: Results, name: str, *columns: str) -> dict[Key, Series]:
    table = results.table(name, ["site", "season", "date", *columns])
    blocks = Results.of_tables({name: table}).site_blocks(name)
    return {
        (site, int(season)): {"day": block["date"].astype(float), **block}
        for (site, season), block in blocks.items()
    }


def _reason_left_out(
    entry: RosterEntry, visits: dict[Key, Series], design: Design, left_out: set[str]
) -> Note | None:
    key = entry.site, entry.season
    if is_left_out(entry, left_out):
        return _left_out(LEFT_OUT_BY_CHOICE, "it is listed under design.leave_out.")
    if key not in visits:
        return _left_out("input_refused", "some of its input was refused.")
    if lacking := [name for name, values in design.values.items() if key not in values]:
        reason = f"its {' or '.join(lacking)} is missing or was refused. See the problems."
        return _left_out("unlabelled", reason)
    if not design.usable:
        return _left_out("design_refused", "the config's design has a mistake. See the problems.")
    if len(visits[key]["day"]) < 2:
        return _left_out("one_visit", "it has only one visit.")
    if entry.cycle and np.ptp(visits[key]["day"]) < SHORTEST_FOR_REGROWTHS:
        reason = (
            f"this regrowth was surveyed for under {SHORTEST_FOR_REGROWTHS} days, which is too "
            "short a time to compare."
        )
        return _left_out("short_regrowth", reason)
    return None


def _unplaced(entry: RosterEntry) -> Note:
    shared = f"under {SHORTEST_FOR_REGROWTHS} days" if entry.cycle else "no dates"
    reason = (
        f"it shares {shared} with most of the other plots. If groups of plots were surveyed at "
        "different times, name the groups under design.blocks."
    )
    return _left_out("no_shared_dates", reason)


def _left_out(code: str, reason: str) -> Note:
    return Note(code, "note", f"Left out: {reason}", title="Plot left out")


def _measure_window(window: Window, plots: list[tuple[Series, Series | None]]) -> Iterator[Row]:
    days = np.arange(window.start, window.end + 1)
    rows, log_density = [], {}
    for i, ((visits, curve), origin) in enumerate(zip(plots, window.origin, strict=True)):
        row: dict[str, Any] = {"window_start": origin + days[0], "window_end": origin + days[-1]}
        row |= _from_visits(visits, origin + days) | {"peak": 0.0}
        notes = [NO_APHIDS]
        if curve is not None and row["aphid_days"] > 0:
            density, without = (
                np.interp(origin + days, curve["day"], curve[f"density_{side}"])
                for side in ("with", "without")
            )
            row["peak"] = density.max()
            row["control"] = 1 - np.trapezoid(density) / np.trapezoid(without)
            log_density[i], notes = np.log(np.maximum(density, np.finfo(float).tiny)), []
        rows.append(row | {"notes": [*notes, *window.notes]})
    if log_density:
        # One date for all, since a plot's own peak would favour those whose counts stray upwards.
        rise = int(np.mean(list(log_density.values()), axis=0).argmax()) or len(days) - 1
        for i, course in log_density.items():
            rows[i]["growth_rate"] = (course[rise] - course[0]) / rise
    yield from rows


def _from_visits(visits: Series, days: Floats) -> Row:
    """Visits fall on whole days, so daily trapezoids equal those from visit to visit."""
    bearing = slice(
        np.searchsorted(visits["day"], days[0], "right") - 1,
        np.searchsorted(visits["day"], days[-1]) + 1,
    )
    half = HALF_AN_APHID / visits["plants"]

    def area(values: Floats) -> float:
        return float(np.trapezoid(np.interp(days, visits["day"], values)))

    # Half an aphid is as likely to have been seen at any of the visits that bear on the window.
    return {
        "aphid_days": area(visits["density"]),
        "half_aphid_days": area(half) / len(half[bearing]),
        "half_peak": half[bearing].mean(),
    }


def _add_parasitism(results: Results, plots: pd.DataFrame) -> None:
    compared = plots[plots["compared"]]
    table = results.table("field/visits", ["site", "season", "date", "plants", "density"])
    visits = table.to_pandas(date_as_object=False).merge(
        compared[["site", "season", "parent_site"]]
    )
    visits["day"] = visits["date"].to_numpy().astype("datetime64[D]").astype(float)
    plots["parasitism"], definition = parasitism(results, compared, visits)
    for notes in compared["notes"]:
        notes.extend(definition)
