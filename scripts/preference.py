"""Run the host-size preference model."""

from biocontrol.matrix.findings import preference_findings
from biocontrol.matrix.settings import PreferenceModel
from biocontrol.pipeline.step import step

with step() as job:
    job.save(preference_findings(PreferenceModel(**job.settings)))
