"""Which of the plots' visits belong together. No count is ever interpolated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools, Floats

MOST_DAYS_APART = 2  # within a round of visits


@dataclass(frozen=True)
class Rounds:
    """Those in which most plots were counted. A plot is a row, and a round is a column."""

    dates: Floats  # the commonest day of each
    days: Floats  # NaN where the plot was not counted
    density: Floats
    unused: int  # visits that are in none of them


def rounds_of(visits: pd.DataFrame, plots: int) -> Rounds:
    """`visits` has a `day` and a `density`, and numbers each `plot` from 0."""
    by_plot = visits.pivot(index="plot", columns="day", values="density").reindex(range(plots))
    days, counts = by_plot.columns.to_numpy(float), by_plot.to_numpy(float)
    counted = np.isfinite(counts)
    rounds: list[list[int]] = []
    for i, day in enumerate(days):
        near = rounds and day - days[rounds[-1][0]] <= MOST_DAYS_APART
        if near and not counted[counted[:, i]][:, rounds[-1]].any():
            rounds[-1].append(i)
        else:
            rounds.append([i])
    kept = [own for own in rounds if counted[:, own].sum() > plots / 2]
    dates = np.array([days[own][counted[:, own].sum(axis=0).argmax()] for own in kept])
    when, density = np.full((2, plots, len(kept)), np.nan)
    for i, own in enumerate(kept):
        plot, day = np.nonzero(counted[:, own])
        when[plot, i], density[plot, i] = days[own][day], counts[:, own][plot, day]
    return Rounds(dates, when, density, int(counted.sum() - np.isfinite(density).sum()))


def complete(counted: Bools) -> tuple[Bools, Bools]:
    """Plots, and two or more rounds that all of them had.

    Rounds are given up from the most missed, as far as that keeps the most counts.
    """
    fullest = np.argsort(-counted.sum(axis=0), kind="stable")
    had_all = np.logical_and.accumulate(counted[:, fullest], axis=1)
    sizes = range(len(fullest), 1, -1)
    best = max(sizes, key=lambda size: size * had_all[:, size - 1].sum())
    return had_all[:, best - 1], np.isin(np.arange(len(fullest)), fullest[:best])
