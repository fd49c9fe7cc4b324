"""Digests of files and code, which decide what is out of date."""

import hashlib
import os
import re
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

from biocontrol.core.digests import digest
from biocontrol.core.errors import UserError, is_held_open, plain_message
from biocontrol.inputs.sheets import limits
from biocontrol.pipeline.locations import PACKAGE, WORKFLOW

CHUNK_BYTES = 2**20
UNREADABLE = "unreadable"


def file_digest(path: Path) -> str:
    """SHA-256 of a file. Validation says what is wrong with one that cannot be read."""
    try:
        if not path.is_file():
            return UNREADABLE
        if (status := path.stat()).st_size > limits.FILE_BYTES:  # it would take minutes
            return f"{status.st_size} bytes, modified {status.st_mtime_ns}"
        content = hashlib.sha256()
        # `hashlib.file_digest` clears a large buffer for each file, and a report has thousands.
        with path.open("rb", buffering=0) as file:
            while chunk := file.read(min(status.st_size + 1, CHUNK_BYTES)):
                content.update(chunk)
        return content.hexdigest()
    except OSError as error:
        if is_held_open(error):  # rather than replace the results with ones that leave it out
            raise UserError(plain_message(error)) from error
        return UNREADABLE


def folder_digest(folder: Path) -> str:
    """Of every file's name and content, but for what Python and file browsers leave behind."""
    digests = {}
    for parent, _, names in os.walk(folder):
        if (within := os.path.relpath(parent, folder)).endswith("__pycache__"):
            continue
        for name in (name for name in names if not name.startswith(".")):
            digests[f"{within}/{name}"] = file_digest(Path(parent, name))
    return digest(digests)


@cache
def versions() -> dict[str, str]:
    """The installed versions of biocontrol and of the packages that it needs."""
    required = [line for line in metadata.requires("biocontrol") or [] if "extra ==" not in line]
    names = ["biocontrol", *(re.split(r"[^\w.-]", line)[0] for line in required)]
    return {name: metadata.version(name) for name in names}


@cache
def code_digest() -> str:
    """Covers the whole package, so that no way of importing a module can escape it."""
    return digest(
        [folder_digest(PACKAGE), folder_digest(WORKFLOW / "workflow"), versions(), sys.version]
    )
