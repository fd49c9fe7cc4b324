"""The field summary as it stood before it last changed, for the report to compare with."""

import contextlib
import json
import re

from biocontrol.core.results import Results, Row
from biocontrol.field.answers import site_answers
from biocontrol.pipeline.atomic import write_text
from biocontrol.pipeline.locations import CACHE

HISTORY = CACHE / "history.json"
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


def previous_summary(results: Results) -> list[Row] | None:
    """Record the present summary, and give the last one that differed from it."""
    present = [{name: row[name] for name in COMPARED} for row in site_answers(results)]
    history = {"present": None, "previous": None}
    with contextlib.suppress(OSError, ValueError):
        # Version 0.1 had another prefix, and an upgrade's corrections must be listed too.
        history = json.loads(re.sub(r'"whole_(\w+)":', r'"sting_\1":', HISTORY.read_text("utf-8")))
    if history["present"] == present:
        return history["previous"]
    write_text(HISTORY, json.dumps({"present": present, "previous": history["present"]}))
    return history["present"]
