"""The `matrices` block of the config."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from biocontrol.core.settings import Names, Settings


class MatrixSettings(Settings):
    fertility: Literal["auto", "first_row", "last_column"] = "auto"
    """The entries that are births, for R0 and the generation time. `auto` takes the first of the
    two that leaves no stage with a survival above 1."""
    birth_rows: Names = ()
    """The stages into which offspring are born, in place of `fertility`. In their rows, every entry
    from a later stage is a birth."""
    start: dict[str, NonNegativeFloat] = {}
    """Numbers by stage from which to project. By default, one in each stage."""
    steps: int = Field(30, ge=1, le=1000)
    """Steps to project."""
