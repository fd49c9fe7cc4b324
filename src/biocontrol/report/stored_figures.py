"""Every figure's specification and caption, kept as a table beside the report's pages."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from biocontrol.report.blocks import Figure, Page
from biocontrol.report.html import as_json

FIGURES_FILE = "figures.parquet"
FIGURES = pa.schema(
    {
        "site": pa.string(),  # null for a figure of the whole study
        "season": pa.int64(),
        "name": pa.string(),  # of its file
        "title": pa.string(),
        "caption": pa.string(),
        "spec": pa.string(),  # Vega-Lite, as JSON
    }
)


def figure_table(pages: Iterable[tuple[Mapping[str, Any], Page]]) -> pa.Table:
    """Each page comes with its site's row, or an empty one. A repeated figure is kept once."""
    rows: dict[str, dict[str, Any]] = {}
    for site, page in pages:
        for block in page.blocks:
            if isinstance(block, Figure) and block.name not in rows:
                rows[block.name] = {
                    "site": site.get("site"),
                    "season": site.get("season"),
                    "name": block.name,
                    "title": page.title,
                    "caption": block.caption,
                    "spec": as_json(block.spec),
                }
    return pa.Table.from_pylist(list(rows.values()), FIGURES)
