"""Figures without colour, whose series differ in their greys, dashes and shapes."""

import re
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

from biocontrol.report.charts import DASHED, DOTTED, SOLID, Spec

DASHES = (SOLID, DASHED, DOTTED, [7, 2, 2, 2], [12, 3], [2, 5])
SHAPES = ("circle", "triangle-up", "square", "diamond", "triangle-down", "cross")
STROKE = "M-3,0L3,0"  # a legend's symbol that is long enough to show its dashes
LIGHTEST = 160  # of 255, so that a thin line still prints
LUMA = (0.299, 0.587, 0.114)
PAINT = re.compile(r'( (?:fill|stroke|stop-color)=")(#[0-9a-fA-F]{6}|rgb\([\d, ]+\))"')


def panels_of(spec: Spec) -> list[Spec]:
    return list(spec.get("vconcat") or spec.get("concat") or [spec])


def marks(view: Spec, columns: Spec | None = None) -> Iterator[tuple[Spec, Spec]]:
    """Each view that has a mark, with the columns of data that it draws."""
    if values := view.get("data", {}).get("values"):
        columns = values[0]
    if "mark" in view:
        yield view, columns or {}
    for part in view.get("layer") or view.get("vconcat") or view.get("concat") or ():
        yield from marks(part, columns)


def set_series_apart(spec: Spec) -> None:
    scales = spec.get("resolve", {}).get("scale", {})
    if scales.get("color") == "independent":
        scales |= {"shape": "independent", "strokeDash": "independent"}
        shared = {"data": spec.get("data", {})}
        for panel in panels_of(spec):
            _restyle(list(marks(shared | {"layer": [panel]})))
    else:
        _restyle(list(marks(spec)))


def _restyle(layers: Sequence[tuple[Spec, Spec]]) -> None:
    """These layers share a legend."""
    kinds: dict[Any, set[str]] = {}  # the marks that draw each series
    coloured = []
    for view, columns in layers:
        colour = view.get("encoding", {}).get("color", {})
        if colour.get("type") != "nominal":
            continue
        coloured.append(view)
        for name in colour.get("scale", {}).get("domain", ()):
            kinds.setdefault(name, set())
        for name in columns[colour["field"]] if "field" in colour else [colour["datum"]]:
            kinds.setdefault(name, set()).add(view["mark"]["type"])

    dashes, shapes = cycle(DASHES), cycle(SHAPES)
    ranges: dict[str, list[Any]] = {"color": [], "strokeDash": [], "shape": []}
    for i, drawn_as in enumerate(kinds.values()):
        ranges["color"].append(_grey(LIGHTEST * i / max(len(kinds) - 1, 1)))
        ranges["strokeDash"].append(next(dashes) if "line" in drawn_as else SOLID)
        if "point" in drawn_as:
            ranges["shape"].append(next(shapes))
        else:  # for the legend
            ranges["shape"].append(STROKE if "line" in drawn_as else "square")

    symbols: Spec = {"symbolSize": 60, "labelOffset": 10}
    if set(ranges["shape"]) == {STROKE}:
        symbols["symbolType"] = STROKE
    for view in coloured:
        encoding, kind = view["encoding"], view["mark"]["type"]
        channels = ["color"]
        if kind == "line":
            channels.append("strokeDash")
        if kind == "point" and "shape" not in encoding:
            channels.append("shape")
        for channel in channels:
            scale = {"domain": list(kinds), "range": ranges[channel]}
            encoding[channel] = encoding["color"] | {"scale": scale}
            encoding[channel]["legend"] = encoding["color"].get("legend", {}) | symbols


def without_colour(svg: str) -> str:
    """Whatever still has a colour takes the grey that is as light."""

    def in_grey(found: re.Match[str]) -> str:
        colour = found[2]
        if colour.startswith("#"):
            parts = list(bytes.fromhex(colour[1:]))
        else:
            parts = [int(part) for part in re.findall(r"\d+", colour)]
        lightness = sum(weight * part for weight, part in zip(LUMA, parts, strict=True))
        return f'{found[1]}{_grey(lightness)}"'

    return PAINT.sub(in_grey, svg)


def _grey(lightness: float) -> str:
    return "#" + f"{round(lightness):02x}" * 3
