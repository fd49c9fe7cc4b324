"""Choose the outlook's prior: the preset, or the study's own finished seasons."""

from biocontrol.field.control import Control
from biocontrol.field.growth import Growth
from biocontrol.outlook.prior import learn_prior
from biocontrol.outlook.settings import PriorSettings
from biocontrol.pipeline.by_site import load_sites
from biocontrol.pipeline.step import step

with step() as job:
    finished = (
        growth
        for number, latest_season in enumerate(job.settings["latest_season"])
        for growth, control in zip(
            load_sites(job.inputs[f"fit{number}"], Growth),
            load_sites(job.inputs[f"control{number}"], Control),
            strict=True,
        )
        if not control.in_progress(latest_season)
    )
    job.save(learn_prior(finished, PriorSettings.model_validate(job.settings["outlook"])))
