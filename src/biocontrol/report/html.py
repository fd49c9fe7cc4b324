"""Pages as HTML files, and as plain tables of their bodies and figures."""

import json
import shutil
from collections.abc import Iterable, Sequence
from functools import cache, partial
from pathlib import Path

import pyarrow as pa
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from biocontrol.core.wording import MARK, Words
from biocontrol.report.blocks import Cell, Figure, Page, as_json
from biocontrol.report.glossary import term_meanings
from biocontrol.report.table_html import table_data, table_html

HERE = Path(__file__).parent
SCRIPTS = ("page", "downloads", "tables", "terms", "numbers", "figures")
WORKBOOK = "../summary.xlsx"  # from the report's folder
PAGES = pa.schema(
    {
        "path": pa.string(),
        "title": pa.string(),
        "menu_entry": pa.string(),  # the link that the menu marks
        "has_figures": pa.bool_(),
        "body": pa.string(),
    }
)
FIGURES = pa.schema(
    {
        "site": pa.string(),  # null for a figure of the whole study
        "season": pa.int64(),
        "name": pa.string(),  # of its file
        "page": pa.string(),  # its page's title
        "title": pa.string(),  # its name as a chart
        "caption": pa.string(),
        "spec": pa.string(),  # Vega-Lite, as JSON
    }
)
OPENING = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="{root}assets/report.css">
<script defer src="{root}assets/report.js"></script>
{charts}</head>
<body data-root="{root}">
<a class="skip" href="#content">Skip to the content</a>
<nav class="menu" aria-label="Report">{menu}</nav>
<main id="content" tabindex="-1">
<h1>{title}</h1>
"""
CLOSING = b"</main>\n</body>\n</html>"
CHART_SCRIPT = '<script defer src="{root}assets/vega.js"></script>\n'


def write_assets(folder: Path, chart_library: str, words: Words) -> None:
    assets = folder / "assets"
    assets.mkdir(parents=True)
    for name in ("report.css", "vega-licence.txt"):
        shutil.copyfile(HERE / "assets" / name, assets / name)
    (assets / "vega.js").write_text(chart_library, encoding="utf-8")
    scripts = [(HERE / "scripts" / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS]
    # In a block, so that no name of ours meets one of the chart library's.
    lines = [
        '"use strict";',
        "{",
        f"const GLOSSARY = {_embedded(as_json(term_meanings(words)), words)};",
        *scripts,
        "}",
    ]
    (assets / "report.js").write_text("\n".join(lines), encoding="utf-8")


def page_table(pages: Iterable[Page], words: Words) -> pa.Table:
    """The pages' bodies, which depend on no other page."""
    in_html = words.escaped(lambda word: str(escape(word)))
    rows = [
        {
            "path": page.path,
            "title": words(page.title),
            "menu_entry": page.under or page.path,
            "has_figures": any(isinstance(block, Figure) for block in page.blocks),
            "body": in_html(_body_template().render(page=page, root=_root(page.path), words=words)),
        }
        for page in pages
    ]
    return pa.Table.from_pylist(rows, PAGES)


def figure_table(pages: Iterable[Page], words: Words) -> pa.Table:
    rows = [
        {
            "site": page.site,
            "season": page.season,
            "name": block.name,
            "page": words(page.title),
            "title": words(f"{page.title}: {block.title}"),
            "caption": words(block.caption),
            "spec": json_in_words(block.json, words),
        }
        for page in pages
        for block in page.blocks
        if isinstance(block, Figure) and not page.repeats_figures
    ]
    return pa.Table.from_pylist(rows, FIGURES)


def write_pages(folder: Path, pages: pa.Table, menu: Sequence[Cell]) -> None:
    """Wrap each body of a `page_table` in the head and the menu that all pages share."""
    menu_html = cache(partial(_menu, menu))
    for subfolder in {path.rpartition("/")[0] for path in pages["path"].to_pylist()}:
        (folder / subfolder).mkdir(exist_ok=True)
    bodies = pages["body"].cast(pa.binary())  # they are long, and need no decoding
    for page, body in zip(pages.drop_columns("body").to_pylist(), bodies, strict=True):
        root = _root(page["path"])
        opening = OPENING.format(
            title=escape(page["title"]),
            root=root,
            charts=CHART_SCRIPT.format(root=root) if page["has_figures"] else "",
            menu=menu_html(root, page["menu_entry"]),
        )
        (folder / page["path"]).write_bytes(opening.encode() + body.as_py() + CLOSING)


def _root(path: str) -> str:
    return "../" * path.count("/")


@cache
def _body_template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "embedded": _embedded,
        "as_json": as_json,
        "cell": _as_cell,
        "table_html": table_html,
        "table_data": table_data,
        "kind": lambda block: type(block).__name__,
    }
    return environment.get_template("body.html")


def _menu(menu: Sequence[Cell], root: str, current: str) -> str:
    links = []
    for entry in (*menu, Cell("Excel workbook", link=WORKBOOK)):
        mark = ' aria-current="true"' if entry.link == current else ""
        links.append(f'<a href="{root}{entry.link}"{mark}>{escape(entry.text)}</a>')
    return " ".join(links)


def json_in_words(text: str, words: Words) -> str:
    """JSON, with its placeholders filled in."""
    return words.escaped(_within_json)(text) if MARK in text else text


@cache
def _within_json(word: str) -> str:
    return json.dumps(word, ensure_ascii=False)[1:-1]


def _embedded(text: str, words: Words) -> Markup:
    """JSON that no text within it can end the script element of."""
    return Markup(json_in_words(text, words).replace("<", "\\u003c"))


def _as_cell(cell: Cell | str) -> Cell:
    return cell if isinstance(cell, Cell) else Cell(cell)
