"""Run the coupled model's experiment and sensitivity analyses."""

from biocontrol.field.settings import Thresholds
from biocontrol.matrix.findings import scenario_findings
from biocontrol.matrix.settings import CoupledModel, Scenario
from biocontrol.pipeline.step import step

with step() as job:
    model, scenario = CoupledModel(**job.settings["coupled"]), Scenario(**job.settings["scenario"])
    job.save(
        scenario_findings(
            model, scenario, Thresholds(**job.settings["thresholds"]), job.settings["seed"]
        )
    )
