"""The dates over which each plot is compared: those that it shares with the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from biocontrol.comparisons.notes import DATES_MATCHED
from biocontrol.comparisons.plots import SHORTEST_FOR_REGROWTHS
from biocontrol.core.arrays import Floats, Ints
from biocontrol.core.notes import Note

# A window under this share of the usual plot's survey earns a note.
MUCH_SHORTER = 0.75
PLOTS_NAMED = 3


@dataclass(frozen=True)
class Window:
    """It runs from `start` to `end` days after each plot's own `origin`."""

    plots: Ints
    origin: Floats
    start: float
    end: float
    notes: tuple[Note, ...] = ()


def shared_windows(
    spans: pd.DataFrame, treatments: pd.DataFrame, blocks: pd.DataFrame
) -> list[Window]:
    """`spans` has site, season, cycle, and the days of the `first` and `last` visits.

    The frames share an index, by which the windows name their plots. Some plots may be in none.
    """
    spans = spans.assign(origin=0.0, cycle=spans["cycle"].fillna(""))
    apart, notes = ["season", "cycle"], []
    if _only_between(treatments, spans["season"]):
        new_year = (spans["season"].to_numpy() - 1970).astype("datetime64[Y]")
        spans["origin"] = new_year.astype("datetime64[D]").astype(float)
        apart.remove("season")
        notes = [_matched("Seasons are matched by the day of the year.")]
    if _only_between(treatments, spans["cycle"]):
        spans["origin"] = spans["first"]
        apart.remove("cycle")
        notes = [_matched("Regrowths are matched by the days since their first visits.")]
    spans[["first", "last"]] = spans[["first", "last"]].sub(spans["origin"], axis=0)
    groups = [group for _, group in spans.groupby(apart)] if apart else [spans]
    levels = [blocks[name] for name in blocks]
    windows = [window for group in groups for window in _place(group, levels, tuple(notes))]

    number = pd.Series({plot: i for i, window in enumerate(windows) for plot in window.plots})
    cautions = [
        Note(
            "dates_confounded",
            "serious",
            f"No two levels of {name} share their dates, so its effect includes that of the dates.",
            "Report the difference as one between both the levels and their dates.",
            "Treatments on different dates",
        )
        for name in _only_between(treatments.loc[number.index], number)
    ]
    return [replace(window, notes=(*window.notes, *cautions)) for window in windows]


def _matched(text: str) -> Note:
    return Note(DATES_MATCHED, "note", text, title="How dates were matched")


def _only_between(treatments: pd.DataFrame, groups: "pd.Series[int]") -> list[str]:
    """The treatments that differ between the groups, and within none."""
    within = treatments.groupby(groups).nunique().max()
    return [name for name in treatments.columns if within[name] == 1 < treatments[name].nunique()]


def _place(
    spans: pd.DataFrame, blocks: Sequence["pd.Series[str]"], notes: tuple[Note, ...]
) -> Iterator[Window]:
    start, end = spans["first"].max(), spans["last"].min()
    shortest = SHORTEST_FOR_REGROWTHS if spans["cycle"].ne("").any() else 1
    if end - start >= shortest:
        notes += _shortened(spans, start, end)
        yield Window(spans.index.to_numpy(), spans["origin"].to_numpy(), start, end, notes)
    elif blocks:
        shared = "too few" if start < end else "no"
        note = _matched(f"The plots share {shared} dates, so each {blocks[0].name} has its own.")
        for _, block in spans.groupby(blocks[0].loc[spans.index]):
            yield from _place(block, blocks[1:], (*notes, note))
    else:
        first, last = spans["first"].to_numpy(), spans["last"].to_numpy()
        starts = np.unique(first)[:, None]
        surveyed = (first <= starts) & (last >= starts + shortest)
        most = surveyed[surveyed.sum(axis=1).argmax()]
        if most.sum() > len(spans) / 2:
            yield from _place(spans[most], (), notes)


def _shortened(spans: pd.DataFrame, start: float, end: float) -> tuple[Note, ...]:
    first, last = spans["first"].to_numpy(), spans["last"].to_numpy()
    usual_start = np.quantile(first, 0.5, method="lower")
    usual_end = np.quantile(last, 0.5, method="higher")
    if end - start >= MUCH_SHORTER * (usual_end - usual_start):
        return ()
    lost = np.maximum(first - usual_start, 0) + np.maximum(usual_end - last, 0)
    names = spans["site"][lost >= lost.max() / 2].tolist()
    more = f" and {len(names) - PLOTS_NAMED:,} more" if len(names) > PLOTS_NAMED else ""
    comma = "; " if any("," in name for name in names) else ", "
    text = (
        "The treatments were compared over only part of the season. The visits of "
        f"{comma.join(names[:PLOTS_NAMED])}{more} shortened the shared dates from "
        f"{usual_end - usual_start:.0f} days to {end - start:.0f}."
    )
    advice = (
        "To compare the other plots over more dates, name those under design.leave_out in the "
        "config."
    )
    return (Note("dates_shortened", "serious", text, advice, "Shared dates shortened"),)
