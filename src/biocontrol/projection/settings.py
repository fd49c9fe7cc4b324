"""The `projection` block of the config."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from biocontrol.core.settings import Preset, PresetSettings, Settings
from biocontrol.core.thermal_settings import HostCurve, LarvaCurve, ThermalCurve

Share = Annotated[float, Field(ge=0, le=1)]
Rates = tuple[NonNegativeFloat, ...]
Transitions = tuple[tuple[Share, ...], ...]


def _check_transitions(transitions: Transitions) -> int:
    stages = len(transitions)
    if stages < 2 or any(len(row) != stages for row in transitions):
        raise ValueError("transitions must be a square matrix of two or more stages.")
    if any(sum(column) > 1 + 1e-9 for column in zip(*transitions, strict=True)):
        raise ValueError("No column of transitions may sum to more than 1.")
    return stages


class PreferenceModel(PresetSettings):
    """A size-structured host whose parasitoid prefers some sizes."""

    presets: ClassVar = {
        "lin_ives_2003": Preset(
            "Aphis glycines and Aphidius colemani (Lin & Ives 2003)",
            {
                "transitions": [
                    [0.27, 0, 0, 0, 0, 0],
                    [0.68, 0.40, 0, 0, 0, 0],
                    [0.05, 0.54, 0.26, 0, 0, 0],
                    [0, 0.06, 0.70, 0.25, 0, 0],
                    [0, 0, 0.04, 0.75, 0.48, 0],
                    [0, 0, 0, 0, 0.52, 0.86],
                ],
                "fecundity": 2.56,
                "parasitised_fecundity": [2.30, 0.63, 0.049],
                "preferences": {
                    "A. colemani": [0.053, 0.096, 0.19, 0.32, 0.34],
                    "No preference": [0.2] * 5,
                    "A. ervi": [0.1224, 0.2755, 0.3980, 0.1837, 0.0204],
                },
            },
        )
    }

    transitions: Transitions
    """Daily shares moving from each size (columns) to each (rows). The last is the adult."""
    fecundity: NonNegativeFloat
    """Offspring of an adult a day."""
    parasitised_fecundity: Rates = Field(min_length=1)
    """Offspring on each day after an adult is parasitised."""
    preferences: dict[str, Rates] = Field(min_length=1)
    """Relative attack rates on each size, by name. The first is also run with barren hosts."""
    more_preferences: dict[str, Rates] = {}
    """Cases to add to those."""
    adult_survival_by_age: tuple[Share, ...] = ()
    """With `adult_fecundity_by_age`, gives the adults a stage for each day of age."""
    adult_fecundity_by_age: Rates = ()
    """Offspring on each day of adult age."""
    background_survival: tuple[Annotated[float, Field(gt=0, le=1)], ...] = Field(
        (1.0, 0.8), min_length=1
    )
    """Daily survival from other causes; each value makes one panel."""
    background_applies_to: Literal["survival", "survival_and_fertility", "nymphs"] = "survival"
    """The entries that it multiplies."""
    weighting: Literal["parasitoid_free", "parasitised"] = "parasitoid_free"
    """The stable distribution that weights the sizes in daily parasitism."""

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        sizes = _check_transitions(self.transitions) - 1
        for name, rates in (self.preferences | self.more_preferences).items():
            if len(rates) != sizes or not any(rates):
                raise ValueError(f"The preference '{name}' needs {sizes} rates, not all zero.")
        if len(self.adult_survival_by_age) != len(self.adult_fecundity_by_age):
            raise ValueError("adult_survival_by_age and adult_fecundity_by_age need one length.")
        return self


class CoupledModel(PresetSettings):
    """A stage-structured host and its parasitoid. Rates are daily, at the reference temperature."""

    presets: ClassVar = {
        "miksanek_heimpel_2019": Preset(
            "Aphis glycines and Aphelinus certus (Miksanek & Heimpel 2019)",
            {
                "transitions": [
                    [0.5, 0, 0, 0, 0],
                    [0.484, 0.143, 0, 0, 0],
                    [0.016, 0.857, 0.311, 0, 0],
                    [0, 0, 0.689, 0.205, 0],
                    [0, 0, 0, 0.795, 0.86],
                ],
                "fecundity": 2.56,
                "carrying_capacity": 6000,
                "preference": [0.2] * 5,
                "attack_rate": 0.979,
                "handling_time": 0.045,
                "parasitised_fecundity": [0, 0, 0.563, 1.521, 1.471],
                "larva_to_mummy": 0.168,
                "mummy_to_wasp": 0.131,
                "wasp_survival": 0.932,
                "starvation": 13.5,
                "starvation_slope": -0.562,
                "female_share": 0.588,
                "reference_temperature": 25,
                "coldest": 5,
                "warmest": 30,
            },
        )
    }

    transitions: Transitions
    """Shares moving from each host stage (columns) to each (rows). The last is the adult."""
    fecundity: NonNegativeFloat
    """Offspring of an adult host."""
    carrying_capacity: PositiveFloat
    """Living aphids a plant at which growth stops."""
    preference: Rates
    """The parasitoid's share of attention for each host stage."""
    attack_rate: NonNegativeFloat
    """α of the type II functional response."""
    handling_time: NonNegativeFloat
    """Its Th, in days."""
    parasitised_fecundity: Rates
    """Offspring of a parasitised host of each stage."""
    larva_to_mummy: Share
    """The share of larvae that mummify their host."""
    mummy_to_wasp: Share
    """The share of mummies that emerge. The preset is 1/7.64; the paper's assay gives 6.64 days."""
    wasp_survival: Share
    """Adult survival among plenty of hosts: 1 − 1/lifespan."""
    starvation: NonNegativeFloat
    """Survival at N aphids a plant is divided by 1 + starvation × exp(starvation_slope × N)."""
    starvation_slope: float = Field(le=0)
    """See `starvation`."""
    female_share: Share
    """The share of adult wasps that are female."""
    reference_temperature: float
    """°C at which the rates hold."""
    coldest: float
    """On a day whose mean is below this, both species stand still."""
    warmest: float
    """A day whose mean is above this counts as this warm."""
    lifespan: float | None = Field(None, ge=1)
    """Days that an adult wasp lives; replaces `wasp_survival`."""
    fertility_includes_survival: bool = True
    """Whether fecundity is multiplied by adult survival."""
    development_scaling: Literal["published", "ratio"] = "published"
    """Scale the wasp's development by exp(B(T) − B(25)), or by B(T)/B(25), which slows it more
    in cool weather."""
    larvae_per_mummy: NonNegativeFloat = 2
    """Larvae that arrive with each first mummy. The paper does not give its starting mix."""
    wasps_per_mummy: NonNegativeFloat = 0.5
    """Adults that arrive with each first mummy."""
    growth_decline: NonNegativeFloat = 0
    """Multiplies the host matrix by λ^(−growth_decline × day). The paper's variant uses 0.0247."""
    host_development: HostCurve = Field(default_factory=lambda: HostCurve.model_validate({}))
    """L(T), which scales the host's rates."""
    larva_development: LarvaCurve = Field(default_factory=lambda: LarvaCurve.model_validate({}))
    """B(T) from egg to mummy."""
    mummy_development: ThermalCurve = Field(default_factory=lambda: ThermalCurve.model_validate({}))
    """B(T) from mummy to wasp."""

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        stages = _check_transitions(self.transitions)
        if not len(self.preference) == len(self.parasitised_fecundity) == stages:
            raise ValueError(
                f"preference and parasitised_fecundity need {stages} values, one for each host "
                "stage."
            )
        if not self.coldest <= self.reference_temperature <= self.warmest:
            raise ValueError("reference_temperature must lie between coldest and warmest.")
        return self


class Scenario(PresetSettings):
    """A season for the coupled model's own experiment and sensitivity analyses."""

    presets: ClassVar = {
        "marshall_minnesota": Preset(
            "Marshall, Minnesota, from 22 June (Miksanek & Heimpel 2019)",
            {
                "days": 90,
                "temperature_days": [-7, 23, 54, 85, 115],
                "temperatures": [20.1, 22.5, 21.2, 16.1, 8.7],
                "aphids": [0.3, 1.82],
                "mummies": [0.15, 4.08],
                "arrival_day": 20,
                "draws": 10_000,
            },
        )
    }

    days: int = Field(ge=2, le=365)
    """Length of the season."""
    temperature_days: tuple[float, ...] = Field(min_length=1)
    """Days on which the mean temperature is given; it is interpolated between them."""
    temperatures: tuple[float, ...]
    """°C on those days."""
    aphids: tuple[PositiveFloat, PositiveFloat]
    """The range of first-stage aphids a plant on day 0."""
    mummies: tuple[NonNegativeFloat, NonNegativeFloat]
    """The range of mummies a plant on the day of arrival."""
    arrival_day: int = Field(ge=0)
    """When the parasitoid arrives."""
    draws: int = Field(ge=10, le=100_000)
    """Uniform draws from those ranges."""

    @model_validator(mode="after")
    def _check_weather(self) -> Self:
        days = self.temperature_days
        if len(days) != len(self.temperatures) or list(days) != sorted(set(days)):
            raise ValueError("temperature_days must rise, and have one of temperatures each.")
        return self


class ReleaseSettings(Settings):
    days: tuple[Annotated[int, Field(ge=0, le=365)], ...] = Field(
        (0, 3, 7, 14, 21), min_length=1, max_length=20
    )
    """When to release: days after the outlook's date, or the standard season's colonisation."""
    numbers: tuple[Annotated[float, Field(ge=0, le=1e6)], ...] = Field(
        (0, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50), min_length=1, max_length=30
    )
    """Parasitoids released a plant, of both sexes."""
    stage: Literal["wasps", "mummies"] = "wasps"
    """What is released."""
    confidence: float = Field(0.9, gt=0, lt=1)
    """The chance of staying under the injury level that the smallest release must reach."""
    draws: int = Field(300, ge=20, le=2000)
    """Seasons behind each cell of a field's grid. Only those that a release could save are run."""

    @field_validator("days", "numbers")
    @classmethod
    def _in_order_from_zero(cls, values: tuple[float, ...], info: ValidationInfo) -> Any:
        return tuple(sorted({*values, *[0.0] * (info.field_name == "numbers")}))


class SiteProjectionSettings(Settings):
    enabled: bool = True
    """Whether to run the coupled and preference models, for each site and on their own."""
    follow_field: bool = True
    """Whether each site's projection [follows its counts](matrix.md#for-each-site). If not, the
    coupled model runs free from the site's first aphids and mummies."""
    draws: int = Field(500, ge=20, le=10_000)
    """Possible seasons behind each site's intervals and shares, where the model runs free. One
    that follows the field takes the seasons of `field/impact`."""
    coupled: CoupledModel = Field(default_factory=lambda: CoupledModel.model_validate({}))
    """The coupled host–parasitoid model."""


class ProjectionSettings(SiteProjectionSettings):
    scenario: Scenario = Field(default_factory=lambda: Scenario.model_validate({}))
    """The season in which the coupled model is explored."""
    preference: PreferenceModel = Field(default_factory=lambda: PreferenceModel.model_validate({}))
    """The host-size preference model."""
    release: ReleaseSettings = Field(default_factory=ReleaseSettings)
    """[Release planning](outlook.md#release-planning)."""
