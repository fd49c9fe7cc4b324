"""The `projection` block of the config."""

from biocontrol.settings import Settings


class ProjectionSettings(Settings):
    enabled: bool = True
    """Whether to project each site-season with the coupled model."""
