"""How often two simulated laboratory groups with the same curve are said to differ.

python benchmarks/lab_groups.py [experiments]
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from biocontrol.lab.curves import CurveFit, Family
from biocontrol.lab.functional_response import fit_response, holling_2
from biocontrol.lab.groups import compare_groups, offer_for_comparison
from biocontrol.lab.recorder import Recorder

HOSTS = np.repeat([4.0, 8, 16, 32, 64, 128], 8)


def attacks(
    rng: np.random.Generator, correlation: float, handling: float, likelihood: Family
) -> CurveFit:
    """A fit to beta-binomial attacks on a type II curve with an attack rate of 0.7."""
    chance = 0.7 / (1 + 0.7 * handling * HOSTS)
    if correlation:
        size = 1 / correlation - 1
        chance = rng.beta(size * chance, size * (1 - chance))
    attacked = rng.binomial(HOSTS.astype(int), chance).astype(float)
    return fit_response(
        holling_2, np.array([HOSTS, np.ones_like(HOSTS)]), attacked, likelihood, True
    )


def rejections(fit: Callable[[], CurveFit], experiments: int) -> pd.DataFrame:
    """Shares by parameter and allowance. With no difference, `covered` is 1 − `rejected`."""
    rows = []
    for _ in range(experiments):
        fits = {"A": fit(), "B": fit()}
        for widen in (False, True):
            recorder = Recorder(defaultdict(list), {}, 0)
            for group, own in fits.items():
                offer_for_comparison(recorder.in_group(group), [own], list(own.curve.limits), widen)
            compare_groups(recorder)
            rows += [row | {"allowed": widen} for row in recorder.findings["lab/comparisons"]]
    found = pd.DataFrame(rows).dropna(subset="p")
    found["rejected"] = found["p"] < 0.05
    found["covered"] = (found["low"] <= 0) & (found["high"] >= 0)
    return found.groupby(["response", "allowed"]).agg(
        tested=("p", "size"), rejected=("rejected", "mean"), covered=("covered", "mean")
    )


def main(experiments: int) -> None:
    cases: list[tuple[float, float, Family]] = [
        (0.1, 0.04, "binomial"),
        (0.1, 0.04, "poisson"),
        (0.1, 0, "binomial"),
        (0, 0.04, "binomial"),
    ]
    for case in cases:
        print("correlation {}, handling time {}, {}".format(*case))
        print(
            rejections(partial(attacks, np.random.default_rng(0), *case), experiments).round(3),
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
