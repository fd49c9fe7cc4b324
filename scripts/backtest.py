"""Replay each past date whose records have changed, and score what the outlook said."""

from datetime import date
from pathlib import Path

from biocontrol.config import Config
from biocontrol.field.published.control import Control
from biocontrol.inputs.field.as_of import contents, known_on
from biocontrol.inputs.field.files import read_field_files
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.inputs.settings import InputSettings
from biocontrol.outlook.backtest import Outcome, replays, score
from biocontrol.outlook.replay import Hindcast, Replay, Replayer
from biocontrol.pipeline.batches import analyse_each, one_by_one
from biocontrol.pipeline.digests import digest
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.store import Store, fingerprint
from biocontrol.pipeline.writing import publish_findings


def main(job: Job) -> None:
    config = Config.model_validate(job.settings["config"])
    inputs = InputSettings.model_validate(job.settings["inputs"])
    files = read_field_files(Path(), inputs, job.settings["labels"])
    job.confirm_raw_unchanged()

    roster, sites, controls = job.stores(roster=RosterEntry, sites=SiteSeason, control=Control)
    latest = max((entry.season for entry in roster), default=0)
    outcomes = [Outcome.of(*each, latest) for each in zip(sites, controls, strict=True)]

    def known(day: date) -> str:
        """With the settings, which each date's results also depend on."""
        records = fingerprint(contents(known_on(files, day)))
        return digest([records, job.settings["config"]])

    dates = Store(job.file("dates"), Replay)
    dates.save(replays(outcomes, config.outlook.backtest_days, known))
    replayer = Replayer(files, config.outlook, config.field_of, config.seed, fingerprint)
    replayed = analyse_each(
        job, one_by_one(replayer), [dates], lambda _: (), tuple[Hindcast, ...], smallest_batch=1
    )
    publish_findings([score(outcomes, replayed)], job.files("tables"))
