"""Analyse and project one stage matrix."""

from biocontrol.matrix.analysis import StageMatrix
from biocontrol.matrix.findings import matrix_findings
from biocontrol.matrix.settings import MatrixSettings
from biocontrol.pipeline.step import step

with step() as job:
    job.save(matrix_findings(job.load("matrix", StageMatrix), MatrixSettings(**job.settings)))
