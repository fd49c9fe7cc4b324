"""What a result's values must satisfy. A column's checks follow from its name, type and unit."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

import pandas as pd
from pandera.pandas import Check

SLACK = 1e-6  # draws are in single precision
# Shares, chances, P values, and ratios of what is left to what would have been.
SHARES = re.compile(
    r"(gamma|gamma_peak|peak_ratio|cad_ratio|share|share_parasitised)(_low|_high)?"
    r"|(p|chance|share_below|weight|brier)_\w+|\w+_(p|share|chance|coverage)"
    r"|p|chance|brier|coverage|share_passed|confidence|known_base_rate|i_squared|lx|sxj"
)
NOT_NEGATIVE = re.compile(r"\w+_se|se|sd|sd_\w+|df|theta|crps\w*|r_cad(_low|_high)?|count")
# Of the usual words for the pest and the sampling unit.
DENSITIES = ("aphids/plant", "aphid-days/plant")
# Their percentile intervals are of resamples alone, and can miss the estimate.
UNCENTRED = ("life_tables/projection", "projection/scenario_peaks")


def value_checks(name: str, type: str, unit: str) -> list[Check]:
    if type == "integer":
        return [Check.ge(0)]
    if type != "number":
        return []
    if SHARES.fullmatch(name):
        return [Check.in_range(-SLACK, 1 + SLACK)]
    if unit in DENSITIES or NOT_NEGATIVE.fullmatch(name):
        return [Check.ge(0)]
    if name.startswith("yield_gain_percent"):
        return [Check.in_range(-100, 100)]
    return []


def interval_checks(table: str, names: Collection[str]) -> Iterator[Check]:
    """Each interval's limits are in order, and hold its estimate."""
    for low in (name for name in names if name.endswith("low")):
        stem = low.removesuffix("low")
        if f"{stem}high" not in names:
            continue
        estimates = [stem.rstrip("_"), f"{stem}estimate", f"{stem}mean"]
        middle = [name for name in estimates if name in names and table not in UNCENTRED]
        yield _in_order([low, *middle[:1], f"{stem}high"])


def _in_order(names: list[str]) -> Check:
    def holds(table: pd.DataFrame) -> bool:
        for below, above in pairwise(names):
            first, second = table[below], table[above]
            if pd.api.types.is_float_dtype(first):
                second = second + SLACK * second.abs()
            if (first > second).any():  # a null is neither
                return False
        return True

    return Check(holds, ignore_na=False, error=" ≤ ".join(names))
