"""What `raw/` holds, by content."""

from collections.abc import Iterable
from pathlib import Path

from biocontrol.inputs.folders import display_name, files_of_kind
from biocontrol.pipeline.digests import file_digest
from biocontrol.pipeline.locations import RAW

# For each kind of input, each file's name and digest.
Inventory = dict[str, dict[str, str]]


def take_inventory(study: Path, kinds: Iterable[str]) -> Inventory:
    return {
        kind: {
            display_name(path, study): file_digest(path)
            for path in files_of_kind(study / RAW, kind)
        }
        for kind in kinds
    }
