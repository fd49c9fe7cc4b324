"""The report and the terminal, put together from the list of branches."""

import shutil

import pyarrow as pa
import pytest
from pyarrow import parquet

from biocontrol.branches import SCHEMAS
from biocontrol.config import Config
from biocontrol.core.results import Results
from biocontrol.study_report.history import previous_summary
from biocontrol.study_report.sites import site_page_tables
from biocontrol.study_report.whole import write_report


@pytest.mark.parametrize("kept", [(), ("field/",), ("life_tables/", "matrix/"), ("",)])
def test_an_empty_table_reads_as_an_absent_one(kept, finished_example, tmp_path):
    folder = shutil.copytree(
        finished_example / "results", tmp_path / "results", ignore=shutil.ignore_patterns(".cache")
    )
    lacking = {
        folder / f"{schema.path}.parquet": schema
        for schema in SCHEMAS
        if not (schema.path.startswith(kept) and Results(folder).table(schema.path).num_rows)
    }
    assert lacking

    def shown(report):
        results, config = Results(folder), Config(outlook={"backtest": True})
        shards = [site_page_tables(results, config)]
        write_report(report, results, config, report.with_suffix(".json"), "", shards)
        pages = {page.relative_to(report): page.read_text() for page in report.rglob("*.html")}
        return pages, (report / "terminal.txt").read_text()

    for path in lacking:
        path.unlink(missing_ok=True)
    when_absent = shown(tmp_path / "absent")
    for path, schema in lacking.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        parquet.write_table(schema.from_rows([]), path)
    assert shown(tmp_path / "empty") == when_absent


def test_a_sites_page_needs_only_its_own_rows(finished_example):
    results = Results(finished_example / "results")
    shard = {}
    for name in (
        name
        for name in results.names
        if name.startswith(("field", "outlook", "projection", "release"))
    ):
        table = results.table(name)
        if "site" in table.column_names:
            shard[name] = table.filter(
                [site == "Simulated 2" for site in table["site"].to_pylist()]
                or pa.array([], pa.bool_())
            )
    alone, together = (
        site_page_tables(each, Config()) for each in (Results.of_tables(shard), results)
    )
    assert len(alone["pages"]) == 2
    for name, table in alone.items():
        assert all(row in together[name].to_pylist() for row in table.to_pylist())


@pytest.mark.parametrize(
    "damage", [b"", b"\xff", b"[]", b"{}", b'{"present": [{}]}', b'{"present": 3}']
)
def test_a_damaged_history_starts_afresh(damage, finished_example, tmp_path):
    results, path = Results(finished_example / "results"), tmp_path / "history.json"
    path.write_bytes(damage)
    assert previous_summary(results, path) is None
    assert len(previous_summary(Results.of_tables({}), path)) == 6
