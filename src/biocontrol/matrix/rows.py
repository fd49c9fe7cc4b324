"""A stage matrix's results, as the rows of their tables."""

import math

import numpy as np

from biocontrol.core.arrays import Bools
from biocontrol.core.names import name_key
from biocontrol.core.problems import first_few
from biocontrol.core.settings import suggestion
from biocontrol.core.table_rows import Findings, rows_of
from biocontrol.inputs.experiments.records import StageMatrix
from biocontrol.matrix.analysis import (
    analyse_matrix,
    births_in_rows,
    fertility_entries,
    net_reproductive_rate,
    project,
)
from biocontrol.matrix.settings import MatrixSettings


def _births(matrix: StageMatrix, settings: MatrixSettings) -> tuple[str | None, Bools | None, str]:
    """The rule that applies, the entries that it takes for births, and any doubt about them."""
    entries, stages, key = matrix.entries, matrix.stages, f"matrices.{matrix.name}"
    if settings.birth_rows:
        position = {name_key(stage): i for i, stage in enumerate(stages)}
        for name in settings.birth_rows:
            if name_key(name) not in position:
                doubt = f"{key}.birth_rows names '{name}', which is no stage, so R0 is not given."
                return None, None, f"{doubt} {suggestion(name, stages)}"
        rows = [position[name_key(name)] for name in settings.birth_rows]
        return "birth_rows", births_in_rows(entries, rows), ""
    advice = f"the stages that offspring are born into under {key}.birth_rows"
    if not (found := fertility_entries(entries, settings.fertility)):
        doubt = f"Births could not be told from survival, so R0 is not given. List {advice}."
        return None, None, doubt
    rule, births = found
    backward = np.argwhere(np.triu(entries > 0, 1) & ~births)
    if settings.fertility != "auto" or not len(backward):
        return rule, births, ""
    moves = first_few([f"{stages[source]} to {stages[to]}" for to, source in backward], 3)
    doubt = (
        f"Are the entries from {moves} births? R0 and the generation time take them for survivors "
        f"that go back a stage. If they are births, list {advice}. If not, set {key}.fertility to "
        f"{rule}."
    )
    return rule, births, doubt


def matrix_findings(matrix: StageMatrix, settings: MatrixSettings) -> Findings:
    entries, stages, key = matrix.entries, np.array(matrix.stages), {"matrix": matrix.name}
    analysis = analyse_matrix(entries)
    notes = list(analysis.notes)
    rule, births, doubt = _births(matrix, settings)
    if doubt:
        notes.append(doubt)
    r0 = generation = math.nan
    if births is not None:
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
