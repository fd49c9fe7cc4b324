"""Pages as HTML files, and the figures back out of them."""

import json
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from biocontrol.report.blocks import Cell, Figure, Page

HERE = Path(__file__).parent
# Longer tables show this many rows at first, which keeps the page quick to open.
ROWS_SHOWN = 100
EMBEDDED_FIGURE = re.compile(
    r'<script type="application/json" data-figure="([\w-]+)">(.*?)</script>'
)


def write_pages(folder: Path, pages: Iterable[Page], chart_library: str) -> None:
    environment = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "embedded": _embedded,
        "cell": _as_cell,
        "kind": lambda block: type(block).__name__,
    }
    template = environment.get_template("page.html")
    (folder / "assets").mkdir(parents=True)
    for asset in (HERE / "assets").iterdir():
        shutil.copyfile(asset, folder / "assets" / asset.name)
    (folder / "assets" / "vega.js").write_text(chart_library, encoding="utf-8")
    for page in pages:
        html = template.render(
            page=page,
            root="../" * page.path.count("/"),
            has_figures=any(isinstance(block, Figure) for block in page.blocks),
            rows_shown=ROWS_SHOWN,
        )
        (folder / page.path).parent.mkdir(exist_ok=True)
        (folder / page.path).write_text(html, encoding="utf-8")


def figures_in(page: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, spec in EMBEDDED_FIGURE.findall(page.read_text(encoding="utf-8")):
        yield name, json.loads(spec)


def _embedded(spec: dict[str, Any]) -> Markup:
    """JSON that no text within it can end the script element of. NaN becomes null."""
    return Markup(
        msgspec.json.encode(spec, enc_hook=lambda value: value.item())
        .decode()
        .replace("<", "\\u003c")
    )


def _as_cell(cell: Cell | str) -> Cell:
    return cell if isinstance(cell, Cell) else Cell(cell)
