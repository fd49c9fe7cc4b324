"""Which of the plots' visits belong together. No count is ever interpolated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools, Floats

MOST_DAYS_APART = 2  # within a round of visits
PLOTS_KEPT = 2 / 3  # at least, if giving up dates can keep them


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

    Rounds are given up from the most missed, as far as that keeps the most counts. Plots come
    first, though: those that are watched longest, such as cages that never died out, are no fair
    sample of the rest.
    """
    fullest = np.argsort(-counted.sum(axis=0), kind="stable")
    had_all = np.logical_and.accumulate(counted[:, fullest], axis=1)
    plots = {size: had_all[:, size - 1].mean() for size in range(len(fullest), 1, -1)}
    enough = [size for size, share in plots.items() if share >= PLOTS_KEPT] or [2]
    best = max(enough, key=lambda size: size * plots[size])
    return had_all[:, best - 1], np.isin(np.arange(len(fullest)), fullest[:best])
