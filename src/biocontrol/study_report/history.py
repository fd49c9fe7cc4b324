"""The field summary as it stood before it last changed, for the report to compare with."""

import json
import re
from pathlib import Path

import msgspec

from biocontrol.core.results import Results, Row
from biocontrol.field.answers import site_answers

COMPARED = (
    "site",
    "season",
    "status",
    "visits",
    "aphids",
    "mummies",
    "peak_density",
    "gamma_peak",
    "r_cad",
    "sting_peak_density",
    "sting_peak_ratio",
    "sting_cad_ratio",
    "sting_reliable",
)


class History(msgspec.Struct):
    present: list[Row] | None = None
    previous: list[Row] | None = None


def previous_summary(results: Results, path: Path) -> list[Row] | None:
    """Record the present summary at `path`, and give the last one that differed from it."""
    present = [{name: row[name] for name in COMPARED} for row in site_answers(results)]
    history = _read(path)
    if history.present == present:
        return history.previous
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_bytes(msgspec.json.encode(History(present, history.present)))
    draft.replace(path)
    return history.present


def _read(path: Path) -> History:
    """An absent or damaged file is an empty history."""
    try:
        # Version 0.1 had another prefix, and an upgrade's corrections must be listed too.
        text = re.sub(r'"whole_(\w+)":', r'"sting_\1":', path.read_text("utf-8"))
        history = msgspec.convert(json.loads(text), History)
    except (OSError, ValueError, msgspec.ValidationError):
        return History()
    rows = [*(history.present or []), *(history.previous or [])]
    return history if all("site" in row and "season" in row for row in rows) else History()
