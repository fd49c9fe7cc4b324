"""Ordinary plots of a table's rows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from biocontrol.core.results import Row
from biocontrol.report import charts
from biocontrol.report.blocks import Figure
from biocontrol.report.charts import Spec, mark, quantity

Axis = tuple[str, str]  # a column, and its title
PANEL_WIDTH = 300


def grouped(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def table_data(rows: Sequence[Row], *names: str | None) -> Spec:
    columns = {name: [row[name] for row in rows] for name in names if name}
    return charts.data(
        {name: [np.nan if v is None else v for v in values] for name, values in columns.items()}
    )


def colour(series: str | None, rows: Sequence[Row]) -> Spec:
    if series is None:
        return {"color": {"value": charts.BLUE}}
    order = list(dict.fromkeys(row[series] for row in rows))
    return {
        "color": {
            "field": series,
            "type": "nominal",
            "title": None,
            "scale": {"domain": order},
            "legend": {"columns": 5},
        }
    }


def plot(
    rows: Sequence[Row],
    x: Axis,
    y: Axis,
    series: str | None = None,
    spread: tuple[str, str] | None = None,
    points: bool = False,
    log: bool = False,
) -> Spec:
    """Lines with a band for `spread`, or points with bars. A log axis leaves out zeros."""
    if log:
        rows = [row for row in rows if (row[y[0]] or 0) > 0]
    scale: Spec = {"scale": {"type": "log"}} if log else {}
    shared = {"x": quantity(*x, scale={"zero": False}), **colour(series, rows)}
    style: dict[str, Any] = {"filled": True, "opacity": 0.9} if points else {"strokeWidth": 1.8}
    layers = [mark("point" if points else "line", shared | {"y": quantity(*y, **scale)}, **style)]
    if spread:
        extent = shared | {"y": quantity(spread[0], y[1], **scale), "y2": {"field": spread[1]}}
        layers.insert(0, mark("rule", extent) if points else mark("area", extent, opacity=0.2))
    return table_data(rows, x[0], y[0], series, *(spread or ())) | {"layer": layers}


def overlaid(*plots: Spec) -> Spec:
    return {"layer": list(plots)}


def single(name: str, title: str, spec: Spec, caption: str) -> Figure:
    return Figure(name, title, charts.figure({"width": 560, "height": 260} | spec), caption)


def panels(
    name: str, title: str, specs: Mapping[str, Spec], caption: str, shared_colours: bool = True
) -> Figure:
    """Lettered panels, two to a row."""
    concat = [
        {
            "width": PANEL_WIDTH,
            "height": 220,
            "title": f"({chr(97 + i % 26)}) {heading}" if len(specs) > 1 else "",
        }
        | spec
        for i, (heading, spec) in enumerate(specs.items())
    ]
    resolve = {"scale": {"color": "shared" if shared_colours else "independent"}}
    return Figure(
        name, title, charts.figure({"concat": concat, "columns": 2, "resolve": resolve}), caption
    )
