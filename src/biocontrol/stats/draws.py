"""Random numbers in single precision, several times quicker than NumPy's own.

Seven digits are plenty for draws, whose percentiles are good to two.
"""

from functools import cache
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from biocontrol.core.arrays import Floats


def single(values: ArrayLike) -> Floats:
    return cast(Floats, np.asarray(values, dtype=np.float32))


@cache
def _normal_quantiles() -> Floats:
    return single(special.ndtri((np.arange(2**16) + 0.5) / 2**16))


def normal_draws(rng: np.random.Generator, rows: int, columns: int) -> Floats:
    """Standard normal, by inversion: 16 random bits pick one of 65,536 quantiles, out to ±4.3."""
    size = rows * columns
    picks = rng.bit_generator.random_raw((size + 3) // 4).view(np.uint16)
    # No pick is out of range; "wrap" is only the quickest mode.
    return _normal_quantiles().take(picks[:size], mode="wrap").reshape(rows, columns)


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
    drawn[shape == 0] = 0
    small = (shape > 0) & (shape < 1)
    if small.any():
        drawn[small] = rng.standard_gamma(shape[small, None], (small.sum(), draws))
    return drawn
