"""The figures and the Methods text, which a report stores beside its pages."""

import html
import os
import re
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from biocontrol.core.errors import UserError
from biocontrol.core.results import Results, Row
from biocontrol.field.pages.sites import site_path
from biocontrol.report.html import FIGURES

FIGURES_FILE = "figures.parquet"
METHODS_FILE = "methods.txt"
# Reports of version 0.1 have neither file, and are read from their HTML.
OLD_TITLE = re.compile(r"<h1>(.*?)</h1>", re.DOTALL)
OLD_FIGURE = re.compile(
    r'data-figure="([\w-]+)">(.*?)</script>.*?<figcaption>(.*?)</figcaption>', re.DOTALL
)
OLD_PARAGRAPH = re.compile(r'<p class="plain">(.*?)</p>', re.DOTALL)


class StoredFigures:
    """`rows` has every column of FIGURES but the specifications, which are read when asked for."""

    def __init__(self, results_folder: Path) -> None:
        self._report = results_folder.absolute() / "report"
        self._open_part: int | Path | None = None
        self._specs: dict[str, str] = {}
        if (self._report / FIGURES_FILE).exists():
            self.rows = self._listed_rows()
        else:
            self.rows = _old_rows(results_folder.absolute())

    def spec(self, row: Row) -> str:
        """Vega-Lite, as JSON. A row's `part` is its row group, or an old report's page."""
        if (part := row["part"]) != self._open_part:
            try:
                if isinstance(part, Path):
                    found = _old_figures(part)
                else:
                    found = self._row_group(part, ["name", "spec"])
            except (OSError, IndexError):
                found = []
            self._open_part, self._specs = part, {each["name"]: each["spec"] for each in found}
        if row["name"] not in self._specs:
            raise UserError("The report has changed since it was opened. Load the results again.")
        return self._specs[row["name"]]

    def _listed_rows(self) -> list[Row]:
        columns = [name for name in FIGURES.names if name != "spec"]
        rows = []
        try:
            with self._file() as file:
                stored = parquet.ParquetFile(file)
                for part in range(stored.num_row_groups):
                    table = stored.read_row_group(part, columns, use_threads=False)
                    rows += [row | {"part": part} for row in table.to_pylist()]
        except (OSError, pa.ArrowException):
            raise UserError(
                f"{self._report / FIGURES_FILE} cannot be read. Delete the report's folder, and "
                "make it again with: biocontrol run DIR"
            ) from None
        return rows

    def _row_group(self, part: int, columns: Sequence[str]) -> list[Row]:
        with self._file() as file:
            table = parquet.ParquetFile(file).read_row_group(part, columns, use_threads=False)
        return list(table.to_pylist())

    def _file(self) -> pa.OSFile:
        return pa.OSFile(os.fsencode(self._report / FIGURES_FILE))


def read_methods(results_folder: Path) -> str:
    text, page = (results_folder / "report" / name for name in (METHODS_FILE, "methods.html"))
    if text.exists():
        return text.read_text(encoding="utf-8")
    if page.exists():
        return html.unescape("\n\n".join(OLD_PARAGRAPH.findall(page.read_text(encoding="utf-8"))))
    return ""


def _old_rows(results_folder: Path) -> list[Row]:
    report = results_folder / "report"
    keys = Results(results_folder).rows("field/summary", ["site", "season"])
    sites = {report / site_path(key): key for key in keys}
    rows: dict[str, Row] = {}
    # The first page repeats a figure, which is taken from its own page if it has one.
    for page in sorted(report.rglob("*.html"), key=lambda page: (page.name == "index.html", page)):
        site = sites.get(page, {"site": None, "season": None})
        for row in _old_figures(page):
            del row["spec"]
            rows.setdefault(row["name"], row | site | {"part": page})
    return list(rows.values())


def _old_figures(page: Path) -> list[Row]:
    source = page.read_text(encoding="utf-8")
    title = html.unescape("".join(OLD_TITLE.findall(source)))
    return [
        {
            "name": name,
            "page": title,
            "title": f"{title}: {name}",
            "caption": html.unescape(caption),
            "spec": spec,
        }
        for name, spec, caption in OLD_FIGURE.findall(source)
    ]
