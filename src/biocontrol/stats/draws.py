"""Random numbers in single precision, several times quicker than NumPy's own.

Seven digits are plenty for draws, whose percentiles are good to two.
"""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from biocontrol.core.arrays import Floats


def single(values: ArrayLike) -> Floats:
    return cast(Floats, np.asarray(values, dtype=np.float32))


def normal_draws(rng: np.random.Generator, rows: int, columns: int) -> Floats:
    """Standard normal, by the Box–Muller transform."""
    size = rows * columns
    u, v = rng.random((2, (size + 1) // 2), dtype=np.float32)
    radius, angle = np.sqrt(-2 * np.log(1 - u)), 2 * np.pi * v
    pairs = np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])
    return single(pairs[:size].reshape(rows, columns))


def gamma_draws(rng: np.random.Generator, shape: Floats, draws: int) -> Floats:
    """A row of draws for each `shape` a, with mean and variance a.

    From a = 1 up, a gamma variable's cube root is all but normal (the Wilson–Hilferty rule), with
    mean ∛a (1 − 1/(9a)) and SD ∛a / (3√a). Smaller shapes are drawn exactly.
    """
    a = np.maximum(shape, 1)[:, None]
    root = normal_draws(rng, len(shape), draws)
    root *= single(np.cbrt(a) / (3 * np.sqrt(a)))
    root += single(np.cbrt(a) * (1 - 1 / (9 * a)))
    drawn = np.abs(root)
    drawn *= np.square(root, out=root)
    small = shape < 1
    drawn[small] = rng.standard_gamma(shape[small, None], (small.sum(), draws))
    return drawn
