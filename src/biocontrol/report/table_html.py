"""Tables as HTML, and as data for the browser to search and sort.

A template's loop over every cell would take a fifth of the report's time, so this is Python.
"""

from collections.abc import Sequence
from html import escape
from typing import Any

from markupsafe import Markup

from biocontrol.core.names import natural_order
from biocontrol.report.blocks import Cell, Filter, Table

# Only this many rows of a sortable table are elements, which keeps a page quick to open.
ROWS_SHOWN = 50
NUMBER, PROSE = ' class="number"', ' class="prose"'
LONGEST_LABEL = 30


def table_html(table: Table, root: str) -> Markup:
    rows = table.rows[:ROWS_SHOWN] if table.sortable else table.rows
    cells = _column_styles(table)
    headings = "".join(
        f'<th scope="col"{style}>{escape(heading)}</th>'
        for heading, style in zip(table.headings, cells, strict=False)
    )
    body = "".join([_row(row, cells, root) for row in rows])
    head = f"<thead><tr>{headings}</tr></thead>" if headings else ""
    return Markup(f"{head}<tbody>{body}</tbody>")


def table_data(table: Table) -> dict[str, Any]:
    rows = [
        [c if isinstance(c, str) else (c.text, c.sort, c.detail, c.link) for c in row]
        for row in table.rows
    ]
    return {"shown": ROWS_SHOWN, "rows": rows, "filters": list(map(_filter_data, table.filters))}


def _filter_data(by: Filter) -> dict[str, Any]:
    options = sorted({value for values in by.values for value in values}, key=natural_order)
    place = {option: i for i, option in enumerate(options)}
    values = [[place[value] for value in values] for values in by.values]
    return {"label": by.label, "options": options, "values": values}


def _column_styles(table: Table) -> list[str]:
    """A column is set one way throughout, whatever some of its cells hold."""
    styles = [""] * max([len(table.headings), *map(len, table.rows)])
    for row in table.rows:
        for i, cell in enumerate(row):
            text, sort = (cell, None) if isinstance(cell, str) else (cell.text, cell.sort)
            if sort is not None:
                styles[i] = NUMBER
            elif i and len(text) > LONGEST_LABEL:
                styles[i] = styles[i] or PROSE
    return styles


def _row(row: Sequence[Cell | str], styles: Sequence[str], root: str) -> str:
    cells = [f"<td{style}>{_cell(c, root)}</td>" for c, style in zip(row, styles, strict=False)]
    return f"<tr>{''.join(cells)}</tr>\n"


def _cell(cell: Cell | str, root: str) -> str:
    if isinstance(cell, str):
        return escape(cell)
    text = escape(cell.text)
    if cell.link:
        text = f'<a href="{root}{escape(cell.link)}">{text}</a>'
    return f'{text} <span class="detail">{escape(cell.detail)}</span>' if cell.detail else text
