"""Writing so that a file is either whole or absent, however the run ends."""

import os
import uuid
from pathlib import Path

from biocontrol.pipeline.locations import SCRATCH

RUN_VARIABLE = "BIOCONTROL_RUN"


def scratch_path() -> Path:
    """A new name in this run's scratch folder.

    Each run removes earlier runs' folders and nothing else creates them, so a job that outlives a
    killed run cannot write.
    """
    return SCRATCH / os.environ.get(RUN_VARIABLE, "") / uuid.uuid4().hex


def write_atomically(path: Path, data: bytes) -> None:
    draft = scratch_path()
    with draft.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.replace(path)
