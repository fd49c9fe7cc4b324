"""Any stage matrix: its growth rate, stable structure and sensitivities (Caswell 2001)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from biocontrol.core.arrays import Bools, Floats, as_floats

SAME = 1e-9
SURVIVAL_ROUNDING = 0.01  # published columns can sum to a little over 1


@dataclass(frozen=True)
class MatrixAnalysis:
    """What is not defined for this matrix is NaN, and `notes` says why."""

    growth: float  # λ
    damping_ratio: float
    stable: Floats
    reproductive_value: Floats  # relative to the first stage that has any
    sensitivity: Floats
    elasticity: Floats
    notes: tuple[str, ...]

    @property
    def r(self) -> float:
        return math.log(self.growth) if self.growth > 0 else math.nan

    @property
    def doubling_time(self) -> float:
        return math.log(2) / self.r if self.r > SAME else math.nan


def dominant_root(matrix: Floats) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def analyse_matrix(matrix: Floats) -> MatrixAnalysis:
    """λ is the largest root of any group of stages that lead to each other.

    With stable shares w and reproductive values v, sensitivity[i, j] = v[i] w[j] / (v · w).
    Taking roots group by group keeps them accurate where the whole matrix repeats one.
    """
    count, group = connected_components(matrix > 0, connection="strong")
    roots = [
        np.abs(np.linalg.eigvals(matrix[np.ix_(group == g, group == g)])) for g in range(count)
    ]
    growth, second = np.append(np.sort(np.concatenate(roots))[::-1], 0)[:2].tolist()
    leading = sum(each.max() >= growth * (1 - SAME) for each in roots)
    notes = []
    stable = value = np.full(len(matrix), np.nan)
    if growth == 0:
        notes.append("No stage leads back to itself, so every population dies out.")
    elif leading > 1:
        notes.append(
            "Separate groups of stages share λ, so no one stable distribution or sensitivity "
            "exists."
        )
    else:
        left, _, right = np.linalg.svd(matrix - growth * np.eye(len(matrix)))
        stable, value = (
            np.where(np.abs(x) < 1e-14, 0, np.abs(x)) for x in (right[-1], left[:, -1])
        )
        stable, value = stable / stable.sum(), value / value[value > 0][0]
        if count > 1:
            notes.append(
                "The matrix is reducible: a population that starts in only some stages may not "
                "reach λ."
            )
        if second >= growth * (1 - SAME):
            notes.append(
                "The matrix is cyclic: a population oscillates around its stable distribution for "
                "ever."
            )
    sensitivity = np.outer(value, stable) / (value @ stable)
    elasticity = sensitivity * matrix / (growth or math.nan)
    damping_ratio = growth / second if second > SAME * growth else math.nan
    return MatrixAnalysis(
        growth, damping_ratio, stable, value, sensitivity, elasticity, tuple(notes)
    )


def births_in_rows(matrix: Floats, rows: Sequence[int]) -> Bools:
    """What later stages contribute to these ones."""
    births = np.zeros(matrix.shape, bool)
    for row in rows:
        births[row, row + 1 :] = True
    for row in rows:
        # More than staying in the stage could give.
        births[row, row] = matrix[~births[:, row], row].sum() > 1 + SURVIVAL_ROUNDING
    return births & (matrix > 0)


def fertility_entries(matrix: Floats, rule: str) -> tuple[str, Bools] | None:
    """The rule that applies, and the entries that it takes for births; None if neither fits."""
    for name in ("first_row", "last_column") if rule == "auto" else (rule,):
        if name == "first_row":
            births = births_in_rows(matrix, [0])
        else:
            births = np.zeros(matrix.shape, bool)
            births[:-1, -1] = True
            births[-1, -1] = matrix[-1, -1] > 1
        if rule != "auto" or (matrix * ~births).sum(axis=0).max() <= 1 + SURVIVAL_ROUNDING:
            return name, births & (matrix > 0)
    return None


def net_reproductive_rate(survival: Floats, births: Floats) -> float:
    """R0, the dominant root of births (I − survival)⁻¹; NaN if some stage never dies."""
    if dominant_root(survival) >= 1 - SAME:
        return math.nan
    return dominant_root(as_floats(births @ np.linalg.inv(np.eye(len(births)) - survival)))


def generation_time(transitions: Floats, fecundity: float) -> float:
    """ln R0 / r, where the last stage bears the first; NaN if that is not defined."""
    births = np.zeros(transitions.shape)
    births[0, -1] = fecundity
    r0 = net_reproductive_rate(transitions, births)
    if not r0 > 0 or abs(r0 - 1) < SAME:
        return math.nan
    return math.log(r0) / math.log(dominant_root(transitions + births))


def project(matrix: Floats, start: Floats, steps: int) -> Floats:
    """Numbers by step (rows) and stage."""
    numbers = [start]
    with np.errstate(over="ignore", invalid="ignore"):  # reported as null
        for _ in range(steps):
            numbers.append(matrix @ numbers[-1])
    return np.array(numbers)
