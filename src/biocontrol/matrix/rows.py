"""A stage matrix's results, as the rows of their tables."""

import math

import numpy as np

from biocontrol.core.names import name_key
from biocontrol.core.table_rows import Findings, rows_of
from biocontrol.inputs.experiments.records import StageMatrix
from biocontrol.matrix.analysis import (
    analyse_matrix,
    fertility_entries,
    net_reproductive_rate,
    project,
)
from biocontrol.matrix.settings import MatrixSettings


def matrix_findings(matrix: StageMatrix, settings: MatrixSettings) -> Findings:
    entries, stages, key = matrix.entries, np.array(matrix.stages), {"matrix": matrix.name}
    analysis = analyse_matrix(entries)
    notes = list(analysis.notes)
    rule, births = fertility_entries(entries, settings.fertility) or (None, None)
    r0 = generation = math.nan
    if births is None:
        notes.append("Births could not be told from survival, so R0 is not given.")
    else:
        r0 = net_reproductive_rate(np.where(births, 0, entries), np.where(births, entries, 0))
        if math.isnan(r0):
            notes.append("Some stage never dies, so R0 is not finite.")
    if r0 > 0 and abs(analysis.r) > 1e-9:
        generation = math.log(r0) / analysis.r
    given = {name_key(stage): number for stage, number in settings.start.items()}
    start = np.array(
        [given.pop(name_key(stage), 0.0) if settings.start else 1.0 for stage in stages]
    )
    if given:
        notes.append(
            f"The projection leaves out the unknown stages in its start: {', '.join(given)}."
        )
    summary = {
        "lambda": analysis.growth,
        "r": analysis.r,
        "doubling_time": analysis.doubling_time,
        "damping_ratio": analysis.damping_ratio,
        "R0": r0,
        "generation_time": generation,
        "fertility": rule,
        "note": " ".join(notes),
    }
    to, source = np.indices(entries.shape)
    step, stage = np.indices((settings.steps + 1, len(stages)))
    return {
        "matrix/summary": [key | summary],
        "matrix/stages": rows_of(
            key,
            stage=stages,
            stable_share=analysis.stable,
            reproductive_value=analysis.reproductive_value,
        ),
        "matrix/entries": rows_of(
            key,
            from_stage=stages[source],
            to_stage=stages[to],
            value=entries,
            sensitivity=analysis.sensitivity,
            elasticity=analysis.elasticity,
        ),
        "matrix/trajectory": rows_of(
            key, step=step, stage=stages[stage], number=project(entries, start, settings.steps)
        ),
    }
