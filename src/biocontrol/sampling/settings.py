"""The `sampling` block of the config."""

from typing import Annotated

from pydantic import BeforeValidator, Field, NonNegativeFloat

from biocontrol.core.settings import Settings, as_list

Listed = BeforeValidator(as_list), Field(min_length=1, max_length=12)
Precision = Annotated[float, Field(ge=0.01, le=1)]
Plants = Annotated[int, Field(ge=2, le=10_000)]
Days = Annotated[float, Field(ge=1, le=21)]
Dissected = Annotated[int, Field(ge=0, le=10_000)]


class SamplingSettings(Settings):
    """How much to sample. All but `precision` are for `biocontrol plan`; see
    [scouting](scouting.md)."""

    precision: Annotated[tuple[Precision, ...], *Listed] = (0.25, 0.1)
    """Standard errors, as shares of the mean, for which the plants needed are listed."""
    plants: Annotated[tuple[Plants, ...], *Listed] | None = None
    """The plants a visit to try. By default, a quarter to twice the study's usual number."""
    days_between_visits: Annotated[tuple[Days, ...], *Listed] = (3.5, 7, 10.5)
    """The intervals to try."""
    dissected: Annotated[tuple[Dissected, ...], *Listed] = (0, 30, 120)
    """The aphids dissected a visit to try. Mummies are always counted."""
    minutes_a_visit: NonNegativeFloat = 45
    """The work of reaching a field."""
    minutes_a_plant: NonNegativeFloat = 2
    """That of counting one plant's aphids and mummies."""
    minutes_a_dissection: NonNegativeFloat = 1
    """That of dissecting one aphid."""
    seasons: int = Field(40, ge=10, le=2000)
    """The simulated seasons behind each plan."""
    width: float = Field(20, gt=0, le=100)
    """The wanted width of the 95% interval for one field's reduction, in percentage points."""
    difference: float = Field(30, ge=1, le=99)
    """The reduction by a treatment that a trial should detect, in percent."""
