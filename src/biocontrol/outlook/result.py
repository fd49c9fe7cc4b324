"""What the outlook found for one site."""

from dataclasses import dataclass, field

from biocontrol.core.arrays import FloatMatrix, Floats
from biocontrol.core.notes import Note


@dataclass(frozen=True)
class Outlook:
    """A site that cannot be forecast has only its notes."""

    notes: tuple[Note, ...]
    values: dict[str, float] = field(default_factory=dict)  # by column name
    daily: dict[str, Floats] = field(default_factory=dict)
    release: FloatMatrix | None = (
        None  # the chance of staying under the injury level: days × numbers
    )
