"""The field tables, from the files between the steps."""

from collections.abc import Callable, Sequence
from functools import partial

from biocontrol.core.names import natural_order
from biocontrol.core.tables import Tables
from biocontrol.field.published.analysis import SiteResult
from biocontrol.field.published.mummy_rows import mummy_table
from biocontrol.field.rows import (
    BLOCK_SCHEMAS,
    ROW_SCHEMAS,
    StudyFacts,
    in_table_order,
    site_tables,
    with_study_tables,
)
from biocontrol.field.settings import FieldSettings
from biocontrol.field.tables import MUMMIES
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.pipeline.batches import labels_for
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.site_tables import tabulate_each
from biocontrol.pipeline.store import Label, Store, fingerprint

Source = tuple[RosterEntry, FieldSettings, int | None]  # with its row in the steps' files, if any


def gathered_mummies(job: Job, sites: Store, collections: Store) -> Tables:
    wanted = [(label, row) for row, label in enumerate(collections.labels)]
    wanted.sort(key=lambda each: (each[0].season, natural_order(each[0].name)))
    return tabulate_each(job, wanted, partial(_mummies, sites, collections), [MUMMIES])


def _mummies(sites: Store, collections: Store, rows: list[int]) -> Tables:
    return mummy_table(zip(sites.take(rows), collections.take(rows), strict=True))


def gathered_field_tables(
    job: Job, steps: Sequence[Store], roster: Sequence[RosterEntry], facts: StudyFacts
) -> Tables:
    """`steps` hold the parts of a `SiteResult`, and then the impacts."""
    settings: Callable[[str], tuple[FieldSettings]] = job.site_arguments(FieldSettings)
    arguments = {row: settings(label.name) for row, label in enumerate(steps[0].labels)}
    labels = labels_for(steps, arguments, job.code)
    analysed = {label[:2]: (row, label.key) for row, label in labels.items()}
    wanted = []
    for entry in in_table_order(roster):
        row, key = analysed.get((entry.site, entry.season), (None, None))
        (own,) = settings(entry.site)
        content = fingerprint((entry, facts, key or (job.code, own)))
        wanted.append((Label(entry.site, entry.season, content), (entry, own, row)))
    schemas = *ROW_SCHEMAS, *BLOCK_SCHEMAS
    return with_study_tables(tabulate_each(job, wanted, partial(_rows, steps, facts), schemas))


def _rows(steps: Sequence[Store], facts: StudyFacts, batch: list[Source]) -> Tables:
    rows = [row for *_, row in batch if row is not None]
    *parts, impacts = (store.take(rows) if rows else [] for store in steps)
    settings = {entry.site: own for entry, own, _ in batch}
    results = zip(map(SiteResult, *parts), impacts, strict=True)
    return site_tables(results, [entry for entry, *_ in batch], facts, settings.__getitem__)
