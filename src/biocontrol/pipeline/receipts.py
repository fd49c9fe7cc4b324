"""Receipts: the record of which files under `results/` a rule published, and in what state."""

import json
import shutil
from pathlib import Path

from biocontrol.pipeline.atomic import scratch_path, write_atomically
from biocontrol.pipeline.digests import file_digest
from biocontrol.pipeline.locations import RECEIPTS, RESULTS

# Everything that each publishing rule may put under results/. Other files there are the user's.
PUBLISHED = {
    "report": ("report",),
    "workbook": ("summary.xlsx",),
    "tables": (
        "provenance.json",
        "problems.csv",
        "field",
        "outlook",
        "release",
        "projection",
        "matrix",
        "life_tables",
        "lab",
    ),
}


def publish(step: str, folder: Path, receipt: Path) -> None:
    """Move a rule's finished folder into view, then record it."""
    files = {
        path.relative_to(folder).as_posix(): _state(path)
        for path in folder.rglob("*")
        if path.is_file()
    }
    withdraw(step)
    for name in reversed(PUBLISHED[step]):
        if (folder / name).exists():
            (folder / name).rename(RESULTS / name)
    write_atomically(receipt, json.dumps(files).encode())


def is_honoured(receipt: Path) -> bool:
    """Whether every file on the receipt is still as it was published."""
    try:
        files = json.loads(receipt.read_bytes())
        return all(_state(RESULTS / name) == state for name, state in files.items())
    except (OSError, ValueError):
        return False


def withdraw(step: str) -> None:
    """Take a rule's files out of view; a folder goes at once, never file by file."""
    for receipt in RECEIPTS.glob(f"{step}-*"):
        receipt.unlink()
    for name in PUBLISHED[step]:
        if (RESULTS / name).is_dir():
            shutil.rmtree((RESULTS / name).rename(scratch_path()))
        else:
            (RESULTS / name).unlink(missing_ok=True)


def _state(path: Path) -> str | int:
    # Reading thousands of pages would slow every run, so their size stands for their content.
    return path.stat().st_size if path.suffix == ".html" else file_digest(path)
