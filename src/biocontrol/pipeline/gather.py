"""Gather the cached results of every job into the tables that users read."""

import json
import platform
from collections.abc import Iterator
from pathlib import Path

from biocontrol.field.control import Control
from biocontrol.field.gamma import Gamma
from biocontrol.field.growth import Growth
from biocontrol.field.mummification import Collections
from biocontrol.field.records import SiteSeason
from biocontrol.field.result import SiteResult
from biocontrol.findings import Findings
from biocontrol.inputs.problems import Problem, in_reading_order
from biocontrol.inputs.study_checks import stray_problems, unused_setting_problems
from biocontrol.matrix.site_projection import SiteProjection
from biocontrol.outputs.catalogue import SCHEMAS
from biocontrol.outputs.field_schemas import SUMMARY
from biocontrol.outputs.field_tables import field_tables
from biocontrol.outputs.projection_tables import projection_tables
from biocontrol.outputs.results import FORMAT_VERSION
from biocontrol.outputs.schema import Tables
from biocontrol.outputs.writing import write_problems, write_result_tables
from biocontrol.pipeline import cache
from biocontrol.pipeline.by_site import load_sites
from biocontrol.pipeline.digests import versions
from biocontrol.pipeline.plan import Plan


def write_tables(plan: Plan, folder: Path) -> None:
    manifest = plan.field_manifest
    tables: Tables = {}
    if plan.field_validation is not None:
        refused = sorted({problem.file for problem in manifest.problems if problem.refuses_file})
        tables |= field_tables(site_results(plan), manifest.roster, plan.config, refused)
        if projections := site_projections(plan):
            tables |= projection_tables(projections, tables[SUMMARY])
    write_result_tables(tables | finding_tables(plan), folder)
    write_problems(problems_of(plan), folder / "problems.csv")
    provenance = {
        "format_version": FORMAT_VERSION,
        "seed": plan.config.seed,
        "inputs": {name: sha for files in plan.inventory.values() for name, sha in files.items()},
        "config": plan.resolved.model_dump(mode="json"),
        "versions": {"python": platform.python_version(), **versions()},
    }
    text = json.dumps(provenance, indent=2, ensure_ascii=False)
    (folder / "provenance.json").write_text(text + "\n", encoding="utf-8")


def problems_of(plan: Plan) -> list[Problem]:
    manifest = plan.field_manifest
    unknown = unused_setting_problems(
        plan.config,
        [entry.site for entry in manifest.roster],
        [(item.kind, item.name) for item in plan.experiment_manifest.items],
    )
    return in_reading_order(
        [
            *manifest.problems,
            *plan.experiment_manifest.problems,
            *stray_problems(plan.strays),
            *unknown,
        ]
    )


def finding_tables(plan: Plan) -> Tables:
    rows: Findings = {}
    for job in (job for job in plan.experiment_jobs if job.step != "bootstrap"):
        for path, found in cache.load(job.output, Findings).items():
            rows.setdefault(path, []).extend(found)
    schemas = {schema.path: schema for schema in SCHEMAS}
    return {schemas[path]: schemas[path].from_rows(found) for path, found in rows.items()}


def site_projections(plan: Plan) -> dict[tuple[str, int], SiteProjection]:
    return {
        (site, batch.season): projection
        for batch, jobs in zip(plan.field_manifest.batches, plan.field_batches, strict=True)
        if jobs.projection is not None
        for site, projection in zip(
            batch.sites, load_sites(jobs.projection.output, SiteProjection), strict=True
        )
    }


def site_results(plan: Plan) -> Iterator[SiteResult]:
    for batch, jobs in zip(plan.field_manifest.batches, plan.field_batches, strict=True):
        yield from map(
            SiteResult,
            load_sites(batch.records, SiteSeason),
            load_sites(jobs.mummification.output, Collections | None),
            load_sites(jobs.gamma.output, Gamma | None),
            load_sites(jobs.fit.output, Growth),
            load_sites(jobs.control.output, Control),
        )
