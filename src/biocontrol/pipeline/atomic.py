"""Writing so that a file or folder is either whole or absent, however the run ends."""

import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from biocontrol.core.errors import is_held_open
from biocontrol.pipeline.locations import SCRATCH

PAUSE_SECONDS = (0.05, 0.2, 0.5, 1, 2)


def scratch_path() -> Path:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    return SCRATCH / uuid.uuid4().hex[:12]


def move(source: Path, target: Path) -> Path:
    """On Windows, a virus scanner holds a new file for a moment, and so its folder too."""
    for seconds in PAUSE_SECONDS:
        try:
            return source.replace(target)
        except OSError as error:
            if not is_held_open(error):
                raise
            time.sleep(seconds)
    return source.replace(target)


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A place to write a file or folder, which takes the name `path` once it is complete."""
    draft = scratch_path()
    yield draft
    path.parent.mkdir(parents=True, exist_ok=True)
    move(draft, path)


def write_text(path: Path, text: str) -> None:
    with draft_of(path) as draft:
        draft.write_text(text, encoding="utf-8")


def remove(path: Path) -> None:
    """A folder goes out of view at once, never file by file."""
    if path.is_dir():
        shutil.rmtree(move(path, scratch_path()), ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
