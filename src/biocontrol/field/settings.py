"""The `field` block of the config, split by the step that uses each key."""

from collections.abc import Mapping
from datetime import time
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from biocontrol.core.names import name_key
from biocontrol.core.settings import Names, Preset, PresetSettings, Settings
from biocontrol.core.thermal_settings import REARINGS, LarvaCurve, ThermalCurve
from biocontrol.field.default_thresholds import CALLED


def _clock_time(given: Any) -> Any:
    """Allow 8:00 and 8 for 08:00."""
    if isinstance(given, time):
        return given
    hour, _, rest = str(given).partition(":")
    return f"{hour:0>2}:{rest or '00'}"


ClockTime = Annotated[time, BeforeValidator(_clock_time)]


class Thresholds(PresetSettings):
    """When the pest costs money."""

    presets: ClassVar = {
        "soybean_aphid": Preset(
            "soybean aphid on soybean (Ragsdale et al. 2007, in Leblanc & Brodeur 2018)",
            {
                "economic_threshold": 250,
                "injury_level": 674,
                "injury_aphid_days": 5563,
                "yield_loss_percent": 6.88,
                "crop_stage": "R6",
            },
        ),
        "cereal_aphids": Preset(
            "cereal aphids on small grains, the low end of 10–15 a stem before soft dough "
            "(Manitoba Agriculture, Insect & Disease Update 9, 2016)",
            {"economic_threshold": 10, "crop_stage": "soft dough"},
        ),
        "cotton_aphid": Preset(
            "cotton aphid on cotton, the action threshold of Texas and California and the mean of "
            "injury levels of 66–272 a leaf (Kerns, Yates & Baugh 2015)",
            {"economic_threshold": 50, "injury_level": 137},
        ),
        "pea_aphid": Preset(
            "pea aphid on field peas, the low end of 9–12 a sweep at early flowering (Manitoba "
            "Pulse, Scouting for Pea Aphids, 2019)",
            {"economic_threshold": 9},
        ),
    }
    # The words for the sampling unit that each preset's densities are in.
    units: ClassVar = {
        "soybean_aphid": ("plant",),
        "cereal_aphids": ("stem", "tiller", "shoot"),
        "cotton_aphid": ("leaf",),
        "pea_aphid": ("sweep",),
    }

    economic_threshold: PositiveFloat
    """Aphids a plant at which control is advised."""
    injury_level: PositiveFloat | None = None
    """Aphids a plant at which the loss equals the cost of control."""
    injury_aphid_days: PositiveFloat | None = None
    """The injury level as cumulative aphid-days a plant."""
    yield_loss_percent: NonNegativeFloat | None = None
    """Yield lost for each 10,000 aphid-days a plant, in percent."""
    crop_stage: str | None = None
    """The crop stage that ends the threshold period, where `sites.csv` gives no date."""
    unchosen: Names = ()
    """The keys that took the default because the config named neither them nor a preset. It is
    filled in for you."""

    @classmethod
    def _inherited(cls, preset: Preset, given: Mapping[str, Any]) -> Mapping[str, Any]:
        # Kept as a value, since a config that was saved and read again names every key.
        unchosen = [] if "preset" in given else [key for key in CALLED if key not in given]
        return {**preset.values, "unchosen": unchosen}

    @property
    def from_preset(self) -> list[str]:
        """The levels, and the yield loss, that have the preset's value."""
        values = self.presets[self.preset].values
        return [key for key in CALLED if key in values and getattr(self, key) == values[key]]

    @property
    def defaults(self) -> list[str]:
        return [key for key in self.from_preset if key in self.unchosen]


# In Lin & Ives's matrix for Aphis glycines a generation takes 9.4 days, and stings slow the
# population by 0.74 of their hazard, as 2.4 fertile days would.
SOYBEAN_APHID = {"fertile_days": 2.4, "generation_days": 9.4, "growth_rate": 0.26, "capacity": 6000}
# r T of that matrix, which stands in for the growth rate of other aphids.
GROWTH_IN_A_GENERATION = 2.45


class Sting(PresetSettings):
    """What a sting does to an aphid."""

    presets: ClassVar = {
        "aphelinus_certus": Preset(
            "Aphelinus certus in Aphis glycines (development from Frewin et al. 2010, in Miksanek "
            "& Heimpel 2019, who also give the capacity; the host's fertility from Lin & Ives "
            "2003)",
            {"days_to_mummy": 6, "development": "aphelinus_certus_larva", **SOYBEAN_APHID},
        ),
        "aphidius_colemani": Preset(
            "Aphidius colemani in Aphis glycines (Lin & Ives 2003; the capacity from Miksanek & "
            "Heimpel 2019)",
            {"days_to_mummy": 8, **SOYBEAN_APHID},
        ),
        **{
            name: Preset(
                f"{each.species}, at 20 °C where there is no weather ({each.source})",
                {
                    "days_to_mummy": round(each.to_mummy.needed / (20 - each.to_mummy.t_min), 1),
                    "development": f"{name}_larva",
                },
            )
            for name, each in REARINGS.items()
        },
    }

    days_to_mummy: float = Field(ge=2, le=40)
    """τ: days from sting to mummy. If you give it, it holds in all weather, unless you also give
    `development`."""
    development: LarvaCurve | None = None
    """The rate from sting to mummy, which replaces `days_to_mummy` at sites with weather."""
    fertile_days: NonNegativeFloat
    """f: days for which a stung aphid still breeds."""
    generation_days: PositiveFloat
    """T: the aphid's generation time."""
    days_undetected: NonNegativeFloat = 0
    """Days after the sting in which a dissection finds nothing. Leave it at 0 for rearings."""
    growth_rate: float | None = Field(None, gt=0, le=1.5)
    """r: the aphid's growth rate in good conditions, a day. If you give `generation_days` and not
    this, it is 2.45 ÷ `generation_days`."""
    capacity: PositiveFloat | None = None
    """K: the most aphids that a plant can carry, or `null` for no limit. It holds back the curve
    without the parasitoid."""
    unchosen: Names = ()
    """Holds `capacity` unless the config gives one. It is filled in for you."""

    @classmethod
    def _inherited(cls, preset: Preset, given: Mapping[str, Any]) -> Mapping[str, Any]:
        if lacking := sorted({"fertile_days", "generation_days"} - {*preset.values, *given}):
            raise ValueError(
                f"This preset's source gives only the time to a mummy. Add {' and '.join(lacking)} "
                "for your aphid."
            )
        values = {**preset.values, "unchosen": [] if "capacity" in given else ["capacity"]}
        # The preset's rates must not overrule days that the user measured.
        if "days_to_mummy" in given:
            values.pop("development", None)
        if "generation_days" in given:
            values.pop("growth_rate", None)
        return values

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        if self.fertile_days >= self.generation_days:
            raise ValueError("fertile_days must be less than generation_days.")
        if self.days_undetected > self.days_to_mummy - 1:
            raise ValueError("days_undetected must end at least a day before days_to_mummy.")
        return self

    @property
    def value_lost(self) -> float:
        """v = 1 − f/T: the share of an aphid's reproductive value that a sting removes."""
        return 1 - self.fertile_days / self.generation_days

    @property
    def intrinsic_rate(self) -> float:
        """r, whether it was given or not."""
        return self.growth_rate or GROWTH_IN_A_GENERATION / self.generation_days

    @property
    def capacity_chosen(self) -> bool:
        return self.capacity is not None and "capacity" not in self.unchosen


class Parasitoid(Settings):
    development: ThermalCurve | None = None
    mummy_days: float | None = Field(None, ge=0.5, le=100)


class Predator(Settings):
    consumption: PositiveFloat | None = None
    cohort: str | None = None
    stages: Names = ()
    half_saturation: NonNegativeFloat | None = None

    @model_validator(mode="before")
    @classmethod
    def _number_alone(cls, given: Any) -> Any:
        return {"consumption": given} if isinstance(given, str | int | float) else given

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self.consumption is None and self.cohort is None:
            raise ValueError("Give its consumption (aphids a day), or a cohort to take that from.")
        if self.stages and self.cohort is None:
            raise ValueError("stages are those of a cohort. Name the cohort, or remove them.")
        return self


class MummificationSettings(Settings):
    development: ThermalCurve = Field(default_factory=lambda: ThermalCurve.model_validate({}))
    """The parasitoid's development from mummy to wasp."""
    mummy_days: float = Field(7, ge=0.5, le=100)
    """Days from mummy to wasp in the field, for a site without weather."""
    rearing_temperature: float = 21
    """°C at which collected mummies were kept."""
    check_times: tuple[ClockTime, ...] = Field((time(16),), min_length=1)
    """The times of day at which reared mummies were checked for wasps."""
    parasitoids: dict[str, Parasitoid] = {}
    """By `enemy` name: each species' own `development` or `mummy_days`. See [other causes of
    death](causes.md)."""

    @model_validator(mode="after")
    def _check_rearing(self) -> Self:
        curves = {name: species.development for name, species in self.parasitoids.items()}
        for name, curve in {"The parasitoid": self.development, **curves}.items():
            if curve and not (curve.t_min or 0) < self.rearing_temperature < (curve.t_max or 50):
                raise ValueError(f"{name} does not develop at this rearing_temperature (°C).")
        return self


class SurvivalSettings(Settings):
    survival: float = Field(1, ge=0.01, le=1)
    """The share of aphids killed that end as a counted mummy. γ becomes γ^(1/survival)."""


class GammaSettings(SurvivalSettings):
    method: Literal["hazard", "published"] = "hazard"
    """How γ is estimated. `published` follows Leblanc & Brodeur, and underestimates control."""
    rate: Literal["accurate", "approximate"] = "accurate"
    """The mummification rate that `published` uses, unless the survey supplies one."""
    predators: dict[str, Predator] = {}
    """By `enemy` name: its `consumption` in aphids a day, or a `cohort` and `stages` to take that
    from, and any `half_saturation`. See [other causes of death](causes.md)."""


class FitSettings(Settings):
    colonisation_density: PositiveFloat = 1
    """Aphids a plant that define the colonisation time t0."""


class ControlSettings(Settings):
    thresholds: Thresholds = Field(default_factory=lambda: Thresholds.model_validate({}))
    """Economic thresholds and the yield loss."""
    intervals: bool = True
    """Whether to give standard errors and 95% intervals."""
    draws: int = Field(999, ge=99, le=20_000)
    """Resamples behind each site's intervals."""


class ImpactSettings(ControlSettings, SurvivalSettings):
    sting: Sting = Field(default_factory=lambda: Sting.model_validate({}))
    """What a sting does to an aphid. See [the estimate from stings](impact.md)."""


class SeasonSettings(Settings):
    finished_through: int | None = Field(None, ge=1000, le=9999)
    """The latest season that is over, such as 2014. It and earlier ones end at their last visits,
    and get no forecast or release plan. `--as-of` and the backtest ignore it."""


class FieldSettings(
    SeasonSettings, ImpactSettings, FitSettings, GammaSettings, MummificationSettings
):
    """The field analysis."""

    def explains(self, enemy: str) -> bool:
        return name_key(enemy) in map(name_key, [*self.parasitoids, *self.predators])

    @model_validator(mode="after")
    def _check_enemies(self) -> Self:
        names = [*self.parasitoids, *self.predators]
        for number, name in enumerate(names):
            if name_key(name) in map(name_key, names[:number]):
                raise ValueError(
                    f"'{name}' is named twice among the parasitoids and predators. Keep one."
                )
        return self
