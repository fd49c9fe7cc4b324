"""All that a run starts from: a study's config, and its raw files by content."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from biocontrol.config import Config, study_config
from biocontrol.core.digests import digest
from biocontrol.core.errors import UserError
from biocontrol.inputs.folders import KINDS, display_name, files_of_kind, stray_files
from biocontrol.pipeline.digests import code_digest, file_digest
from biocontrol.pipeline.locations import RAW
from biocontrol.steps.study_checks import SITE_KINDS, absent_inputs

# For each kind of input, each file's name and digest.
Inventory = dict[str, dict[str, str]]


def take_inventory(folder: Path, kinds: Sequence[str]) -> Inventory:
    inventory = {}
    for kind in kinds:
        paths = files_of_kind(folder / RAW, kind)
        inventory[kind] = {display_name(path, folder): file_digest(path) for path in paths}
    return inventory


@dataclass(frozen=True)
class Study:
    config: Config
    inventory: Inventory
    strays: list[str]
    code: str  # a digest of biocontrol and of the versions that it runs on

    @classmethod
    def read(cls, folder: Path, overrides: Mapping[str, Any]) -> Self:
        config = study_config(folder, overrides)
        if reasons := absent_inputs(folder, config):
            raise UserError("\n".join(reasons))
        return cls(config, take_inventory(folder, KINDS), stray_files(folder), code_digest())

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text)
        return cls(Config.model_validate(stored.pop("config")), **stored)

    def as_json(self) -> str:
        config = self.config.model_dump(mode="json", exclude_unset=True)
        return json.dumps(vars(self) | {"config": config})

    @property
    def digest(self) -> str:
        return digest(self.as_json())

    def has(self, *kinds: str) -> bool:
        return any(self.inventory[kind] for kind in kinds)

    @property
    def has_field_data(self) -> bool:
        return self.has(*SITE_KINDS)

    @property
    def projects_sites(self) -> bool:
        return self.has_field_data and any(own.projection.enabled for own in self.config.blocks)

    @property
    def runs_models(self) -> bool:
        """Whether the published models are run on their own."""
        relevant = self.has_field_data or self.has("matrices") or self.config.from_experiments
        return self.config.projection.enabled and bool(relevant)

    @property
    def takes_estimates(self) -> bool:
        """Whether some settings come from the study's own experiments or cohorts."""
        predators = (each for own in self.config.blocks for each in own.field.predators.values())
        return bool(self.config.from_experiments) or any(each.cohort for each in predators)
