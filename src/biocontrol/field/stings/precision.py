"""Random draws run in single precision, which is quicker. The best fit runs in double.

A function keeps the precision of the seasons that it is given, unless their range needs double.
"""

import numpy as np

from biocontrol.core.arrays import Floats, as_floats

# Single precision ends near e^±87, and there must be room to multiply two numbers and sum them.
SINGLE_LOG_LIMIT = 38


def single(values: Floats) -> Floats:
    return np.ascontiguousarray(values, np.float32)


def widened(logs: Floats, limit: float = SINGLE_LOG_LIMIT) -> Floats:
    """In double precision, if the exponential of any would be too large or small for single."""
    if logs.dtype == np.float64 or (logs.min() > -SINGLE_LOG_LIMIT and logs.max() < limit):
        return logs
    return as_floats(logs)


def times(matrix: Floats, seasons: Floats) -> Floats:
    """`matrix @ seasons`, in the precision of `seasons`."""
    return matrix.astype(seasons.dtype, copy=False) @ seasons
