"""Bundle Vega-Lite as one script."""

import vl_convert

from biocontrol.pipeline.step import step

with step() as job:
    job.save(vl_convert.javascript_bundle())  # type: ignore[call-arg]  # its stub lacks the default
