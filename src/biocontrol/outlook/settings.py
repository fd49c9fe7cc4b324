"""The `outlook` block of the config."""

from typing import ClassVar, Self

from pydantic import Field, PositiveFloat, model_validator

from biocontrol.core.settings import Preset, PresetSettings, Settings


class PresetPrior(PresetSettings):
    """How the growth curve varies between fields, until your own finished seasons say.

    Choosing one gives the curve more weight in the outlook.
    """

    presets: ClassVar = {
        "soybean_aphid": Preset(
            "soybean aphid in six Québec fields (Leblanc & Brodeur 2018)",
            {"a": 0.0274, "a_sd": 0.0020, "r0": 0.292, "r0_sd": 0.042, "colonisation_density": 1},
        )
    }

    a: float = Field(ge=0.002, le=1)
    """The mean decline of the growth rate, per day: 1 ÷ the days from colonisation to the peak."""
    a_sd: PositiveFloat
    """Its SD between fields."""
    r0: float = Field(ge=0.002, le=2)
    """The mean growth rate at colonisation, per day."""
    r0_sd: PositiveFloat
    """Its SD between fields."""
    colonisation_density: PositiveFloat
    """Aphids a plant at which those are measured. Every peak is taken to be higher."""


class PriorSettings(Settings):
    prior: PresetPrior = Field(default_factory=lambda: PresetPrior.model_validate({}))
    seasons_needed: int | None = Field(6, ge=3)
    """Finished site-seasons with a peak that replace `prior`. With `null`, none ever do."""

    @property
    def prior_chosen(self) -> bool:
        return "prior" in self.model_fields_set


class DecisionSettings(Settings):
    """What a treatment does and costs. See [scouting](scouting.md)."""

    lead_days: float = Field(7, ge=0, le=14)
    """Days from the decision to treat until the treatment is made."""
    efficacy: float = Field(0.95, gt=0, le=1)
    """The share of the aphids that it removes, for the rest of the season."""
    treatment_cost: PositiveFloat | None = None
    """Its cost for some area, in any currency. By default it is the loss at the injury level."""
    crop_value: PositiveFloat | None = None
    """The value of an undamaged crop on the same area."""

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        cost, value = self.treatment_cost, self.crop_value
        if (cost is None) != (value is None):
            raise ValueError("Give both treatment_cost and crop_value, or neither.")
        if cost and value and cost >= value:
            raise ValueError("treatment_cost must be under crop_value, and for the same area.")
        return self


class OutlookSettings(PriorSettings):
    """The outlook for seasons in progress."""

    draws: int = Field(2000, ge=500, le=20_000)
    """Possible seasons behind each site's outlook."""
    backtest: bool = False
    """Whether to replay the finished seasons. `run --backtest` sets it for one run."""
    backtest_days: int = Field(7, ge=1, le=60)
    """The fewest days between two dates of that replay."""
    decision: DecisionSettings = Field(default_factory=DecisionSettings)
    """What a treatment does and costs. See [scouting](scouting.md)."""
