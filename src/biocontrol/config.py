"""The study's config: one model for every key, and clear errors for a wrong one."""

import copy
import glob
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, Self, TypeVar

import yaml
from pydantic import Field, ValidationError, model_validator
from pydantic_core import to_jsonable_python

from biocontrol.comparisons.settings import DesignSettings
from biocontrol.core.errors import UserError
from biocontrol.core.labels import Labels, unit_in
from biocontrol.core.names import by_name, name_key, of_site, parent_name
from biocontrol.core.settings import Settings
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.settings import InputSettings
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.unsettled import is_question
from biocontrol.lab.settings import LabOptions, Source, Target
from biocontrol.life_table.settings import LifeTableSettings
from biocontrol.matrix.settings import MatrixSettings
from biocontrol.outlook.settings import OutlookSettings
from biocontrol.projection.settings import ProjectionSettings
from biocontrol.sampling.settings import SamplingSettings

Block = TypeVar("Block", bound=Settings)
CONFIG_FILE = Path("config/config.yaml")
# Keys that, when they are laid over other settings, do away with those that would overrule them.
REPLACES = {
    "consumption": ("cohort", "stages"),
    "cohort": ("consumption", "stages"),
    "days_to_mummy": ("development",),
    "generation_days": ("growth_rate",),
}


class SiteSettings(Settings):
    """The blocks that one site may override."""

    field: FieldSettings = Field(default_factory=FieldSettings)
    projection: ProjectionSettings = Field(default_factory=ProjectionSettings)


class Config(SiteSettings):
    inputs: InputSettings = Field(default_factory=InputSettings)
    labels: Labels = Field(default_factory=Labels)
    """Your own words for the report, charts and workbook. See [other pests](other-pests.md)."""
    sites: dict[str, dict[str, Any]] = {}
    """Settings for single sites, by name, laid over the study's: `{North: {field: {survival:
    0.8}}}`."""
    design: DesignSettings = Field(default_factory=DesignSettings)
    matrices: dict[str, MatrixSettings] = {}
    """Settings for single matrices, by name; see [the matrix models](matrix.md)."""
    outlook: OutlookSettings = Field(default_factory=OutlookSettings)
    sampling: SamplingSettings = Field(default_factory=SamplingSettings)
    as_of: date | None = None
    """Analyse only what was known at the end of this day. `run --as-of` sets it for one run."""
    life_tables: LifeTableSettings = Field(default_factory=LifeTableSettings)
    lab: LabOptions = Field(default_factory=LabOptions)
    from_experiments: dict[Target, Source] = {}
    """Model parameters to take from your own experiments; see [the laboratory page](lab.md)."""
    seed: int = Field(0, ge=0, lt=2**63)
    """Makes every interval reproducible. Each site draws from its own stream."""
    sites_per_batch: int = Field(100, ge=1)
    """The most site-seasons in a shard, which is what one job analyses. On a cluster the default is
    ten times as many. It changes no result."""

    @model_validator(mode="before")
    @classmethod
    def _refer_questions_to_files(cls, given: Any) -> Any:
        """An open question about a trial's unit of time refuses its file, as any other does."""
        try:
            units = {
                name: own.get("duration_unit") for name, own in given["lab"]["experiments"].items()
            }
        except (AttributeError, KeyError, TypeError):
            return given
        for name, unit in units.items():
            if is_question(unit):
                file = {f"{glob.escape(name)}.*": {"duration_unit": unit}}
                given = overlay(
                    given,
                    {
                        "inputs": {"lab": {"functional_response": {"files": file}}},
                        "lab": {"experiments": {name: {"duration_unit": "days"}}},
                    },
                )
        return given

    @model_validator(mode="after")
    def _name_the_unit(self) -> Self:
        """A survey whose effort is headed "Sweeps" is not of plants."""
        blocks = (self.inputs.surveys, *self.inputs.surveys.files.values())
        units = {unit_in(heading) for own in blocks for heading in own.columns.get("plants", ())}
        if self.labels.unit is None and len(units) == 1 and (unit := units.pop()):
            vars(self)["labels"] = self.labels.model_copy(update={"unit": unit})  # it is frozen
        return self

    @model_validator(mode="after")
    def _check_sites(self) -> Self:
        for name in self.sites:
            try:
                self._overlaid(name)
            except ValidationError as error:
                raise ValueError(describe(error, f"sites.{name}")) from None
        return self

    def _overlaid(self, name: str) -> SiteSettings:
        base = self.model_dump(include=set(SiteSettings.model_fields), mode="json")
        if (parent := parent_name(name)) != name:
            base = overlay(base, by_name(self.sites, parent) or {})
        return SiteSettings.model_validate(overlay(base, self.sites[name]))

    @cached_property
    def _by_site(self) -> dict[str, SiteSettings]:
        return {name_key(name): self._overlaid(name) for name in self.sites}

    @property
    def blocks(self) -> list[SiteSettings]:
        """The study's settings, and those of each site that has its own."""
        return [self, *self._by_site.values()]

    def for_matrix(self, name: str) -> MatrixSettings:
        return by_name(self.matrices, name) or MatrixSettings()

    def for_site(self, site: str) -> SiteSettings:
        return of_site(self._by_site, site, self)

    def field_of(self, site: str) -> FieldSettings:
        field = self.for_site(site).field
        # On a past day, the seasons that are now over may not have been.
        return field.model_copy(update={"finished_through": None}) if self.as_of else field

    def projection_of(self, site: str) -> ProjectionSettings:
        return self.for_site(site).projection

    def limited_to(self, keys: Sequence[str], sites: Iterable[str] | None = None) -> Self:
        """A copy that has only these dotted keys, for the study and for these sites or all.

        Asking it for any other key raises AttributeError, and never gives a default.
        """
        limited, by_site = _limited(self, keys), self._by_site
        if sites is not None and by_site:
            names = {name_key(name) for site in sites for name in (site, parent_name(site))}
            by_site = {name: by_site[name] for name in sorted(names & by_site.keys())}
            if "sites" in keys:
                own_blocks = {k: block for k, block in self.sites.items() if name_key(k) in names}
                vars(limited)["sites"] = own_blocks
        own = {name: _limited(settings, keys) for name, settings in by_site.items()}
        # A site is left out if that changes nothing, so that its other settings rerun nothing.
        usual = _limited(self, [key for key in keys if key.startswith(("field", "projection"))])
        # A regrowth that was left out would take its parent's settings, not the study's.
        regrowths = {name_key(name) for name in self.sites if parent_name(name) != name}
        vars(limited)["_by_site"] = {
            name: settings
            for name, settings in own.items()
            if _values(settings) != _values(usual) or name in regrowths
        }
        return limited

    def values(self) -> object:
        """All that can be read from it, as JSON."""
        sites = {name: _values(settings) for name, settings in self._by_site.items()}
        return _values(self), _values(self, only_given=True), sites


def _limited(block: Block, keys: Sequence[str]) -> Block:
    limited = copy.copy(block)
    vars(limited).clear()
    for name in type(block).model_fields:
        within = [key.partition(".")[2] for key in keys if key.startswith(f"{name}.")]
        if name in keys:
            vars(limited)[name] = getattr(block, name)
        elif within:
            vars(limited)[name] = _limited(getattr(block, name), within)
    return limited


def _values(value: Any, only_given: bool = False) -> Any:
    """For some blocks it matters whether a key was given, and in what order."""
    if isinstance(value, Settings):
        names = value.model_fields_set if only_given else type(value).model_fields
        values = {
            name: _values(each, only_given) for name, each in vars(value).items() if name in names
        }
        return {name: each for name, each in values.items() if each != {}}
    if isinstance(value, dict):
        return [(str(name), _values(each, only_given)) for name, each in value.items()]
    return to_jsonable_python(value)


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Merge nested settings. A block that names its own preset or model starts afresh."""
    replaced = {old for key in changes for old in REPLACES.get(key, ())}
    merged = {key: value for key, value in base.items() if key not in replaced}
    if isinstance(unchosen := merged.get("unchosen"), list):
        merged["unchosen"] = [key for key in unchosen if key not in changes]
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        afresh = nested and not {"preset", "model"}.isdisjoint(value)
        merged[key] = overlay(merged[key], value) if nested and not afresh else value
    return merged


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for the model to convert: YAML reads 007 as 7, and 16:00 as 960."""

    yaml_implicit_resolvers = {
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_document(self, node: yaml.Node) -> Any:
        _count_values(node, {})
        return super().construct_document(node)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                problem = "a key must be a name, not a list or a block"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            if str(key.value) in seen:
                problem = f"'{key.value}' appears twice; merge the two"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


class _TooManyValuesError(Exception):
    """A few lines of aliases that name each other can stand for billions of values."""


def _count_values(node: yaml.Node, counted: dict[yaml.Node, int]) -> int:
    """The size of a node with its aliases written out. A long text counts as several values."""
    if isinstance(node, yaml.ScalarNode):
        return 1 + len(node.value) // 100
    if node not in counted:
        counted[node] = limits.CONFIG_VALUES  # what it counts for, should it contain itself
        inner = chain(*node.value) if isinstance(node, yaml.MappingNode) else node.value
        counted[node] = 1 + sum(_count_values(each, counted) for each in inner)
    if counted[node] > limits.CONFIG_VALUES:
        raise _TooManyValuesError
    return counted[node]


def study_config(study: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """A study's config, or the defaults if it has none."""
    path = study / CONFIG_FILE
    if path.exists():
        return load_config(path, overrides)
    for stray in ("config/config.yml", "config/config.yaml.txt", "config.yaml", "config.yml"):
        if (study / stray).exists():
            raise UserError(f"{study / stray} would be ignored. Rename it to {path}.")
    return config_from(overrides or {})


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    try:
        if path.stat().st_size > limits.CONFIG_BYTES:
            raise UserError(
                f"{path} is over {limits.CONFIG_BYTES // 2**20} MB, which is too large for a "
                "config. Data belong in raw/."
            )
        given = yaml.load(path.read_bytes(), _TextLoader)
    except _TooManyValuesError:
        raise UserError(
            f"{path} stands for over {limits.CONFIG_VALUES:,} values. Remove any alias (*name) "
            "that repeats other aliases, or itself."
        ) from None
    except OSError as error:
        raise UserError(f"{path} cannot be opened: {error.strerror}.") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = "Indent with spaces, and put quotes around text with : # * or commas."
        raise UserError(f"{path}{line}: {error.problem}. {advice}") from error
    except (yaml.YAMLError, RecursionError) as error:
        raise UserError(f"{path} is not readable text. Save it as UTF-8.") from error
    if not isinstance(given, dict | None):
        raise UserError(f"{path} must hold lines of the form 'key: value'.")
    return config_from(overlay(given or {}, overrides or {}), str(path))


def config_from(given: Mapping[str, Any], source: str = "the settings given") -> Config:
    try:
        return Config.model_validate(dict(given))
    except ValidationError as error:
        raise UserError(f"There are mistakes in {source}:\n{describe(error)}") from error


def describe(error: ValidationError, within: str = "") -> str:
    lines = []
    for fault in error.errors():
        key = ".".join(filter(None, [within, *map(str, fault["loc"])]))
        value = (
            f" (it is '{fault['input']}')" if isinstance(fault["input"], str | int | float) else ""
        )
        message = fault["msg"].removeprefix("Value error, ").strip()
        if fault["type"] in ("model_type", "dict_type"):
            message = "This takes settings of the form 'key: value'"
        lines.append(f"  {key}{value}: {message}" if key else f"  {message}")
    return "\n".join(lines)
