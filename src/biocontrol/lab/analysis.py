"""Analyse one laboratory experiment, group by group."""

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from biocontrol.core.table_rows import Findings
from biocontrol.inputs.experiments.records import Experiment
from biocontrol.lab import (
    competition,
    functional_response,
    host_development,
    lifespan,
    parasitoid_development,
    preference,
    reproduction,
    thermal,
)
from biocontrol.lab.groups import compare_groups
from biocontrol.lab.recorder import Recorder
from biocontrol.lab.settings import LabOptions

ANALYSES = {
    "competition": competition.analyse,
    "functional_response": functional_response.analyse,
    "host_development": host_development.analyse,
    "lifespan": lifespan.analyse,
    "parasitoid_development": parasitoid_development.analyse,
    "preference": preference.analyse,
    "reproduction": reproduction.analyse,
    "thermal": thermal.analyse,
}


def analyse_experiment(experiment: Experiment, options: LabOptions, seed: int) -> Findings:
    rows = pd.DataFrame(experiment.as_columns())
    groups = rows.pop("group") if "group" in rows else pd.Series("", rows.index)
    findings: Findings = defaultdict(list)
    estimates = findings[f"lab/{experiment.kind}"]
    whole = Recorder(
        findings, {"kind": experiment.kind, "experiment": experiment.name, "group": ""}, seed
    )
    for group, own in rows.groupby(groups):
        recorder = whole.in_group(str(group))
        recorder.remark(f"{len(own):,} rows were read.")
        before = len(estimates)
        ANALYSES[experiment.kind](own.reset_index(drop=True), options, recorder)
        _remark_on_failures(estimates[before:], recorder)
    compare_groups(whole)
    return findings


def _remark_on_failures(estimates: list[dict[str, Any]], recorder: Recorder) -> None:
    """Say so where a group, or a part of it that is analysed apart, has no estimate at all."""
    subsets = defaultdict(list)
    for row in estimates:
        if row["model"] != "units":
            subsets[row.get("subset", "")].append(row)
    for subset, rows in subsets.items() or [("", [])]:
        if not any(math.isfinite(row["estimate"]) for row in rows):
            reason = (rows[-1]["note"] if rows else "") or "The rows hold nothing to fit."
            remark = f"Nothing could be estimated. {reason}"
            recorder.about(subset).add("remarks", remark=remark, no_estimate=True, finding=False)
