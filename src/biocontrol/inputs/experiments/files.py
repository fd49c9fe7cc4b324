"""Inputs of which each file stands alone. One with a refused row is left out whole."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from biocontrol.core.names import name_key
from biocontrol.core.problems import FileRefusedError, Problem
from biocontrol.inputs.cohorts.files import read_cohorts
from biocontrol.inputs.experiments.lab import read_lab
from biocontrol.inputs.experiments.matrices import read_matrix
from biocontrol.inputs.folders import EXPERIMENT_KINDS, display_name, files_of_kind
from biocontrol.inputs.settings import InputSettings, LabFileSettings
from biocontrol.inputs.sheets.reader import Reader


class Named(Protocol):
    @property
    def name(self) -> str: ...

    def as_columns(self) -> dict[str, Any]: ...


def read_experiment(
    kind: str, reader: Reader, path: Path, settings: InputSettings
) -> Sequence[Named]:
    try:
        if (lab_kind := kind.removeprefix("lab/")) != kind:
            return read_lab(lab_kind, reader, path, settings.lab.get(lab_kind, LabFileSettings()))
        if kind == "cohorts":
            return read_cohorts(reader, path, settings.cohorts)
        return read_matrix(reader, path, settings.matrices)
    except FileRefusedError as refusal:
        reader.problems.append(
            Problem(display_name(path, reader.study), refusal.message, code=refusal.code)
        )
        return []


def read_experiments(reader: Reader, settings: InputSettings) -> Iterator[tuple[str, Named]]:
    for kind in EXPERIMENT_KINDS:
        sources: dict[str, str] = {}
        for path in files_of_kind(reader.study / "raw", kind):
            file = display_name(path, reader.study)
            for experiment in read_experiment(kind, reader, path, settings):
                if (key := name_key(experiment.name)) in sources:
                    message = (
                        f"'{sources[key]}' already has the name '{experiment.name}'. Rename one of "
                        "them."
                    )
                    reader.problems.append(Problem(file, message, code="repeated_name"))
                else:
                    sources[key] = file
                    yield kind, experiment
