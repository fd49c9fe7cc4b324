"""Short digests, which are equal for equal settings or records."""

import hashlib
import json
from typing import Any

import msgspec
import numpy as np

LENGTH = 20


def digest(value: Any) -> str:
    """Of anything that JSON can hold, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:LENGTH]


def fingerprint(records: Any) -> str:
    """Of dataclasses that hold NumPy arrays and numbers."""
    encoded = msgspec.msgpack.encode(records, enc_hook=_as_bytes)
    return hashlib.sha256(encoded).hexdigest()[:LENGTH]


def _as_bytes(array: Any) -> tuple[str, tuple[int, ...], bytes]:
    if array.dtype.kind == "f":  # NaN has several bit patterns, and zero has two
        array = np.where(np.isnan(array), np.nan, array + 0.0)
    return array.dtype.str, array.shape, array.tobytes()
