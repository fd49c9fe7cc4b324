"""One run of one rule, named by everything that its result depends on."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from biocontrol.pipeline.digests import code_digest, digest
from biocontrol.pipeline.locations import CACHE


@dataclass(frozen=True)
class Job:
    step: str
    label: str
    inputs: dict[str, str] = field(default_factory=dict)  # cached files, themselves named so
    settings: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def name(self) -> str:
        return f"{self.label}-{digest([self.inputs, self.settings, code_digest(self.step)])}"

    @property
    def output(self) -> str:
        return f"{CACHE}/{self.step}/{self.name}.msgpack"

    @property
    def arguments(self) -> list[str]:
        named = self.inputs | {
            "settings": json.dumps(self.settings),
            "code": code_digest(self.step),
            "output": self.output,
        }
        return [f"--{name}={value}" for name, value in named.items()]
