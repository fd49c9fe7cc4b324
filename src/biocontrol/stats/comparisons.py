"""Many comparisons at once: Holm's and Tukey's corrections, and letters for a table."""

from collections.abc import Iterable, Sequence
from functools import cache
from string import ascii_letters

import numpy as np
from scipy import special

from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.estimate import SIGNIFICANT

Term = tuple[str, ...]  # the factors that it crosses


def not_containing(term: Term, terms: Sequence[Term]) -> list[Term]:
    """The terms that a type II test of `term` allows for."""
    return [each for each in terms if not set(term) <= set(each)]


def holm(p: Floats) -> Floats:
    """A NaN is no test, and does not count."""
    adjusted, tested = p.copy(), ~np.isnan(p)
    if tested.sum() > 1:  # one test needs no correction, and statsmodels is slow to start
        from statsmodels.stats.multitest import multipletests

        adjusted[tested] = multipletests(p[tested], method="holm")[1]
    return adjusted


def tukey_p(t: float, df: float, means: int) -> float:
    """P of one pair among so many `means`. Its studentized range is √2 |t|.

    Each takes 7 ms, and statsmodels' `tukeyhsd` cannot leave them out.
    """
    from scipy import stats  # slow to import, and most studies need no Tukey test

    return float(stats.studentized_range.sf(np.sqrt(2) * abs(t), means, df))


@cache
def tukey_critical(level: float, df: float, means: int) -> float:
    """How many standard errors wide each half of a simultaneous interval is."""
    from scipy import stats

    return float(stats.studentized_range.ppf(level, means, df) / np.sqrt(2))


def tukey_differs(t: Floats, df: Floats, means: int) -> Bools:
    """Which pairs among so many `means` differ by Tukey's test, given each one's t and df."""
    # Tukey's P is slow. It lies between the plain P and Bonferroni's, and falls with t and df.
    t = np.abs(t)
    plain = 2 * special.stdtr(df, -t)
    differs = np.asarray(plain * means * (means - 1) / 2 < SIGNIFICANT)
    unsettled = (plain < SIGNIFICANT) & ~differs
    while unsettled.any():
        i = np.flatnonzero(unsettled)[np.argsort(t[unsettled])[unsettled.sum() // 2]]
        if tukey_p(t[i], df[i], means) < SIGNIFICANT:
            differs |= (t >= t[i]) & (df >= df[i])
            unsettled &= ~differs
        else:
            unsettled &= (t > t[i]) | (df > df[i])
    return differs


def letters(names: Sequence[str], different: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Two names share a letter exactly when they do not differ. The first name gets `a`."""
    groups = {frozenset(names)}
    for pair in different:
        split = {g - {name} if g >= set(pair) else g for g in groups for name in pair}
        groups = {group for group in split if not any(group < other for other in split)}
    ordered = sorted(groups, key=lambda group: sorted(map(names.index, group)))
    symbols = [ascii_letters[i % 52] + "′" * (i // 52) for i in range(len(ordered))]
    return {
        name: "".join(s for s, group in zip(symbols, ordered, strict=True) if name in group)
        for name in names
    }
