"""The `lab` and `from_experiments` blocks of the config."""

from typing import Any, Literal, Self, get_args

from pydantic import Field, PositiveFloat, model_validator

from biocontrol.core.names import by_name
from biocontrol.core.settings import Settings
from biocontrol.core.thermal_settings import ThermalModel


class LabOptions(Settings):
    """Options for the analyses. Each applies to the kinds that it names."""

    resamples: int = Field(5000, ge=0, le=100_000)
    """`competition`: resamples of containers, for each model's share of best fits."""
    transforms: dict[str, Literal["none", "sqrt", "arcsine"]] = {}
    """`competition`: by response. `survival` is `arcsine`, and counts are `sqrt`, unless set."""
    size_limits: tuple[PositiveFloat, ...] = (0.625, 0.781, 0.9375, 1.094)
    """`preference`, `host_development`: the lengths (mm) at which each larger size begins."""
    emergence_counted_from: Literal["mummy", "egg"] = "mummy"
    """`parasitoid_development`: when `days_to_emerge` begins."""
    lifespan_start: tuple[float, float, float] | None = None
    """`lifespan`: theta1 to theta3 from which alone to search, to choose between two optima."""
    likelihood: Literal["poisson", "binomial"] = "poisson"
    """`functional_response`: for the Holling models; `rogers` is always binomial."""
    overdispersion: bool = True
    """`functional_response`: widen the errors where counts vary more than the likelihood allows."""
    duration_unit: Literal["days", "hours"] = "days"
    """`functional_response`: of `duration` and the estimates, unless its heading says hours."""
    linear_range: tuple[float, float] | None = None
    """`thermal`: the lowest and highest °C for the degree-day line. By default, where development
    slows in the heat, the temperatures below the one at which it is fastest."""
    experiments: dict[str, Self] = {}
    """Options for single experiments, by name, laid over these."""

    def for_experiment(self, name: str) -> Self:
        own = by_name(self.experiments, name)
        changes = {key: getattr(own, key) for key in own.model_fields_set} if own else {}
        return self.model_copy(update=changes | {"experiments": {}})


class Source(Settings):
    experiment: str
    """The file's name, without its suffix."""
    group: str | None = None
    """Needed where the experiment has several."""
    stage: str | None = None
    """Needed where a thermal experiment has several, or `fertile_days` has several of adults."""
    model: ThermalModel | None = None
    """For a thermal experiment. By default, the best by AICc."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"experiment": given} if isinstance(given, str) else given


# What can be taken from an experiment, and the kind of experiment that it needs.
Target = Literal[
    "mummy_development",
    "larva_development",
    "host_development",
    "host_matrix",
    "preference",
    "functional_response",
    "reproduction",
    "lifespan",
    "parasitoid_development",
    "size_matrix",
    "size_matrix_by_age",
    "size_preference",
    "days_to_mummy",
    "sting_development",
    "fertile_days",
    "generation_days",
]
KIND_OF_TARGET = {
    **{target: target for target in get_args(Target)},  # unless it is named below
    **dict.fromkeys(["mummy_development", "larva_development", "host_development"], "thermal"),
    **dict.fromkeys(["host_matrix", "size_matrix", "size_matrix_by_age"], "host_development"),
    "size_preference": "preference",
    "days_to_mummy": "parasitoid_development",
    "sting_development": "thermal",
    "fertile_days": "reproduction",
    "generation_days": "host_development",
}
