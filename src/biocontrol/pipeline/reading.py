"""The jobs that read raw/: the checkpoints, which divide a study into shards and experiments."""

import math
import zlib
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from biocontrol.core.digests import fingerprint
from biocontrol.core.errors import UserError
from biocontrol.core.gathered import Gathered
from biocontrol.field.rows import StudyFacts
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.inputs.experiments.files import Named, read_experiment, read_experiments
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.inputs.field.season_check import CheckedSite
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.folders import display_name, files_of_kind
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.inputs.tables import FIELD_INPUTS
from biocontrol.inputs.validated import validated_experiment_tables, validated_slices
from biocontrol.pipeline.cache import write_folder
from biocontrol.pipeline.locations import CACHE, RAW
from biocontrol.pipeline.plan import Job
from biocontrol.pipeline.study import take_inventory
from biocontrol.steps.records import in_table_order, listing, record_tables, season_tables
from biocontrol.steps.tables import named, results_under

CHANGED = "A file in raw/ changed during the run. Run again."


def validate(job: Job, _: Gathered) -> None:
    config = job.config
    study = FieldStudy.read(Path(), config.inputs, config.as_of, config.design.columns)
    confirm_unchanged(job)
    roster, shards = _write_shards(study, job.arguments["shard_size"], job.arguments["code"])
    tables: dict[str, Any] = {"study_roster": listing(roster), "problems": listing(study.problems)}
    for kind, schema in FIELD_INPUTS.items():
        tables[schema.path] = map(schema.checked, validated_slices(study, kind))
    write_folder(Path(job.output), tables.items(), shards=shards)


def _write_shards(
    study: FieldStudy, most: int, code: str
) -> tuple[list[RosterEntry], list[dict[str, Any]]]:
    sites = in_table_order(study.sites())
    roster = [site.roster_entry for site in sites]
    facts = StudyFacts.of(roster, study.problems)
    return roster, [_write_shard(shard, facts, code) for shard in cut_into_shards(sites, most)]


def cut_into_shards(sites: Sequence[CheckedSite], most: int) -> list[list[CheckedSite]]:
    """Runs of sites within one season. Their names choose the ends, so that a new site disturbs
    only its own shard, or the next. A field's regrowths stay together, for its page of the year."""
    least, spacing = math.ceil(most / 2), math.ceil(most / 4)
    shards: list[list[CheckedSite]] = [[]]
    for (name, season), regrowths in groupby(sites, lambda s: (s.parent_site or s.site, s.season)):
        shard = shards[-1]
        boundary = len(shard) >= least and zlib.crc32(name.encode()) % spacing == 0
        if shard and (boundary or len(shard) >= most or season != shard[0].season):
            shards.append([])
        shards[-1] += regrowths
    return shards


def _write_shard(sites: Sequence[CheckedSite], facts: StudyFacts, code: str) -> dict[str, Any]:
    records = CACHE / "records" / fingerprint([code, [site.records for site in sites]])
    if not records.exists():
        write_folder(records, record_tables(sites).items())
    tables = season_tables(sites, facts)
    seasons = CACHE / "seasons" / fingerprint([code, [t.to_pylist() for t in tables.values()]])
    if not seasons.exists():
        write_folder(seasons, tables.items())
    return {
        "sites": [site.site for site in sites],
        "open": any(_may_be_open(site, facts.latest_season) for site in sites),
        "records": records.as_posix(),
        "seasons": seasons.as_posix(),
    }


def _may_be_open(site: CheckedSite, latest_season: int) -> bool:
    """False where no setting or fit could make the season be in progress."""
    if site.records is None or site.period.cut:
        return False
    last_visit: int = math.floor(site.records.survey.time[-1])
    if site.period.end is not None:
        return last_visit < math.floor(site.period.end)
    later_stage = any(last_visit < math.floor(time) for time, _ in site.period.crop_stages)
    return site.season == latest_season or later_stage


def validate_experiments(job: Job, _: Gathered) -> None:
    reader = Reader(Path())
    found = list(read_experiments(reader, job.config.inputs))
    confirm_unchanged(job)
    tables = results_under("validated", named(validated_experiment_tables(found, reader)))
    experiments = [
        {
            "kind": kind,
            "name": each.name,
            "file": str(reader.understood[kind, each.name]["file"].iloc[0]),
            "rows": fingerprint(each),
        }
        for kind, each in found
    ]
    tables |= {"problems": listing(reader.problems), "experiments": listing(experiments)}
    write_folder(Path(job.output), tables.items(), experiments=experiments)


def experiment_of(job: Job) -> Named:
    """Its file is small, so it is read again."""
    wanted = job.arguments["experiment"]
    for path in files_of_kind(RAW, wanted["kind"]):
        if wanted["file"].startswith(display_name(path, Path())):
            for each in read_experiment(wanted["kind"], Reader(Path()), path, job.config.inputs):
                if fingerprint(each) == wanted["rows"]:
                    return each
    raise UserError(CHANGED)


def link_experiments(job: Job, tables: Gathered) -> None:
    from biocontrol.steps.cohort_links import with_consumption
    from biocontrol.steps.lab_links import with_estimates

    config = job.config
    if config.from_experiments:
        config = with_estimates(config, tables.results())
    found = read_experiments(Reader(Path()), config.inputs)
    config = with_consumption(config, [each for _, each in found if isinstance(each, Cohort)])
    confirm_unchanged(job)
    linked = config.model_dump(
        mode="json", exclude_unset=True, include={"field", "projection", "sites"}
    )
    write_folder(Path(job.output), [], config=linked)


def confirm_unchanged(job: Job) -> None:
    """The output is named by the files' digests, so those must still hold."""
    if take_inventory(Path(), list(job.arguments["files"])) != job.arguments["files"]:
        raise UserError(CHANGED)
