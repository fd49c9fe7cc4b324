"""The backtest's jobs. A past date is replayed again only if its own records have changed."""

from datetime import date
from pathlib import Path

import msgspec

from biocontrol.config import Config
from biocontrol.core.days import to_days
from biocontrol.core.digests import fingerprint
from biocontrol.core.errors import UserError
from biocontrol.core.gathered import Gathered
from biocontrol.inputs.field.as_of import contents, known_on
from biocontrol.inputs.field.files import FieldFiles, read_field_files
from biocontrol.outlook import backtest
from biocontrol.outlook.replay import LaterVisit, Replayer
from biocontrol.pipeline.cache import write_folder
from biocontrol.pipeline.plan import Job
from biocontrol.pipeline.reading import CHANGED, confirm_unchanged
from biocontrol.steps.outlook import hindcast_tables, outcomes

# A worker serves one run, so it reads the files once for all its dates.
_replayers: list[Replayer] = []


def replay_dates(job: Job, tables: Gathered) -> None:
    files, found = _read(job.config), outcomes(tables, job.config)
    confirm_unchanged(job)
    dates = [
        {
            "day": day.isoformat(),
            "records": _known(files, day),
            "later": [vars(visit) for each in found for visit in each.later_visits(to_days(day))],
        }
        for day in backtest.replay_dates(found, job.config.outlook.backtest_days)
    ]
    write_folder(Path(job.output), [], dates=dates)


def replay(job: Job, _: Gathered) -> None:
    config, wanted = job.config, job.arguments["date"]
    if not _replayers:
        _replayers.append(Replayer(_read(config), config.outlook, config.field_of, config.seed))
    (replayer,), day = _replayers, date.fromisoformat(wanted["day"])
    if _known(replayer.files, day) != wanted["records"]:
        raise UserError(CHANGED)
    hindcasts = replayer(day, msgspec.convert(wanted["later"], list[LaterVisit]))
    write_folder(Path(job.output), hindcast_tables(hindcasts).items())


def _read(config: Config) -> FieldFiles:
    return read_field_files(Path(), config.inputs, config.design.columns)


def _known(files: FieldFiles, day: date) -> str:
    return fingerprint(contents(known_on(files, day)))
