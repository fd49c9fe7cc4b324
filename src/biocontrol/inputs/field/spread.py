"""Means as the tallies of single plants that would have given them.

Every analysis takes its uncertainty from the spread between rows. So a mean of n plants becomes
a negative binomial tally, in fractions of a plant, with exactly that mean and standard error.
"""

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.core.notes import Note
from biocontrol.core.wording import UNITS
from biocontrol.inputs.field.records import Samples

GRID_POINTS = 150
# Fractions are multiples of this, so that they add up to exactly n in any order.
GRAIN = 2.0**-36
NO_ERRORS = (
    "The survey gives means without standard errors. Each was taken as one pooled count of its "
    f"{UNITS}, so the intervals rest on the scatter between visits and on an assumed clumping."
)
SOME_ERRORS = (
    f"Some means have no standard error. Their {UNITS} were assumed to be as clumped as those of "
    "the other means."
)


def spread_note(density: Floats, error: Floats, plants: Floats) -> list[Note]:
    if not ((density > 0) & np.isnan(error) & (plants > 1)).any():
        return []
    text = SOME_ERRORS if _shows_spread(density, error, plants).any() else NO_ERRORS
    advice = f"Give each mean's standard error, or the counts of single {UNITS}, if you have them."
    title = "The survey's means lack standard errors"
    return [Note("no_standard_errors", "caution", text, advice, title)]


def _shows_spread(density: Floats, error: Floats, plants: Floats) -> "np.typing.NDArray[np.bool_]":
    return (density > 0) & (error >= 0) & (plants > 1)


def as_single_plants(rows: Samples, density: Floats, error: Floats) -> Samples:
    """`rows` has an entry for each row of the survey. Those with a `density` are means."""
    known = _shows_spread(density, error, rows.plants)
    if not known.any():
        return rows
    variance = error**2 * rows.plants
    weight = (rows.plants - 1)[known]
    excess = weight @ (variance - density)[known] / (weight @ density[known] ** 2)
    clumping = max(round(float(excess), 9), 0)
    variance = np.where(np.isnan(variance), density + clumping * density**2, variance)
    counted = np.isnan(density)
    parts = [(rows.visit[counted], rows.plants[counted], rows.aphids[counted], rows.rows[counted])]
    for i in np.flatnonzero(~counted):
        n = rows.plants[i]
        counts, shares = _distribution(density[i], variance[i] * (n - 1) / n)
        tally = np.round(shares * n / GRAIN) * GRAIN
        tally[tally.argmax()] += n - tally.sum()
        counts, tally = counts[tally > 0], tally[tally > 0]
        parts.append((np.full(len(counts), rows.visit[i]), np.ones(len(counts)), counts, tally))
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def _distribution(mean: float, variance: float) -> tuple[Floats, Floats]:
    """Counts and their shares, with this mean and variance."""
    if mean == 0 or variance == 0:
        return np.array([mean]), np.ones(1)
    if variance <= 1.001 * mean:  # no negative binomial is this even
        below = min(variance**0.5, mean)
        shares = np.array([variance, below**2]) / (variance + below**2)
        return np.array([mean - below, mean + variance / below]), shares
    theta, deviation = mean**2 / (variance - mean), variance**0.5
    lowest, highest = max(mean - 7 * deviation, 0), mean + 7 * deviation + 12 * variance / mean
    counts = np.unique(np.round(np.geomspace(lowest + 1, highest + 1, GRID_POINTS) - 1))
    edges = np.floor((counts[1:] + counts[:-1]) / 2)
    shares = np.diff(special.betainc(theta, edges + 1, mean / variance), prepend=0, append=1)
    # The grid is coarse among large counts, so the shares are tilted back onto the two moments.
    powers = np.vander((counts - mean) / deviation, 3, increasing=True)
    for _ in range(8):
        step = np.linalg.solve(powers.T * shares @ powers, [1, 0, 1] - shares @ powers)
        shares = shares * np.exp(powers @ step)
    return as_floats(counts), as_floats(shares)
