"""Check the field files, and split them into batches."""

from biocontrol.inputs.settings import InputSettings
from biocontrol.pipeline.batching import validate_field
from biocontrol.pipeline.step import step

with step() as job:
    inputs = InputSettings.model_validate(job.settings["inputs"])
    manifest = validate_field(inputs, job.settings["sites_per_batch"])
    job.confirm_raw_unchanged()
    job.save(manifest)
