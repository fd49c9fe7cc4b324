"""The replicates that a trial needs, from the variances that a study has shown.

With r replicates in place of r₀, a contrast's standard error is se₀ √(r₀ / r). In randomised,
blocked and split-plot designs alike, its degrees of freedom are df₀ (r − 1) / (r₀ − 1).
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from biocontrol.comparisons.plots import RATIOS
from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.core.results import Results, Row
from biocontrol.report.plots import grouped

POWER = 0.8
REPLICATES = np.arange(2, 1001)
FEWEST_SITES = 4


def replicates_needed(se: float, df: float, replicates: float, effect: float) -> Row:
    """For a two-sided t test at 5%. `se` and `df` are those found with so many `replicates`."""
    df_then = df * (REPLICATES - 1) / (replicates - 1)
    shift = abs(effect) / (se * np.sqrt(replicates / REPLICATES))
    # t² is F, which gives both tails at once.
    power = np.asarray(stats.ncf.sf(stats.f.isf(SIGNIFICANT, 1, df_then), 1, df_then, shift**2))
    if not len(enough := np.flatnonzero(power >= POWER)):
        return {"replicates": None, "power": None}
    return {"replicates": int(REPLICATES[enough[0]]), "power": float(power[enough[0]])}


def trial_rows(results: Results, difference: float) -> list[Row]:
    """`difference` is the reduction by a treatment, in percent."""
    effect = math.log1p(-difference / 100)
    return [
        {"response": response, "factor": factor, "difference": difference, "replicates_now": now}
        | replicates_needed(se, df, now or 2, effect)
        for response, factor, se, df, now in list(_contrasts(results)) or _between_sites(results)
    ]


Contrast = tuple[str, str | None, float, float, float | None]  # response, factor, se, df, r₀


def _contrasts(results: Results) -> Iterator[Contrast]:
    """Of each treatment, the level that is compared least precisely."""
    for response in RATIOS:
        means = [row for row in results.rows("comparisons/means") if row["response"] == response]
        # The combinations of all the treatments have the most rows.
        combinations = max(grouped(means, "factor").values(), key=len, default=[])
        plots = [row["plots"] for row in combinations if row["plots"]]
        tested = [
            row
            for row in results.rows("comparisons/contrasts")
            if row["response"] == response and row["level"] and row["se"] and row["df"]
        ]
        for factor, rows in grouped(tested, "factor").items():
            if (replicates := float(np.mean(plots))) > 1:
                worst = max(rows, key=lambda row: row["se"])
                yield response, factor, worst["se"], worst["df"], replicates


def _between_sites(results: Results) -> list[Contrast]:
    """Without an experiment: two treatments, on whole sites that differ as one season's did."""
    found: list[Contrast] = []
    finished = [row for row in results.rows("field/summary") if row["in_progress"] is False]
    for response, name in zip(RATIOS, ("cad_with", "own_peak_with"), strict=True):
        rows = [row | {"crop": (row["season"], row["cycle"])} for row in finished if row[name]]
        logs = [np.log([row[name] for row in own]) for own in grouped(rows, "crop").values()]
        df = len(rows) - len(logs)
        squares = sum(len(each) * each.var() for each in logs)
        if df >= FEWEST_SITES - 1 and squares:
            found.append((response, None, math.sqrt(squares / df), 2, None))
    return found
