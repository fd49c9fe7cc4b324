"""Writing so that a file or folder is either whole or absent, however the run ends."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from biocontrol.pipeline.locations import SCRATCH


def scratch_path() -> Path:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    return SCRATCH / uuid.uuid4().hex[:12]


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A place to write a file or folder, which takes the name `path` once it is complete."""
    draft = scratch_path()
    yield draft
    path.parent.mkdir(parents=True, exist_ok=True)
    draft.replace(path)


def write_text(path: Path, text: str) -> None:
    with draft_of(path) as draft:
        draft.write_text(text, encoding="utf-8")


def remove(path: Path) -> None:
    """A folder goes out of view at once, never file by file."""
    if path.is_dir():
        shutil.rmtree(path.rename(scratch_path()), ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
