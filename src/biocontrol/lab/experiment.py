"""The records of one laboratory experiment."""

from dataclasses import dataclass
from typing import Any

from biocontrol.arrays import Floats


@dataclass(frozen=True)
class Experiment:
    """One file's rows, by column, in a canonical order."""

    name: str
    kind: str
    numbers: dict[str, Floats]
    labels: dict[str, list[str]]

    def as_columns(self) -> dict[str, Any]:
        return {**self.labels, **self.numbers}
