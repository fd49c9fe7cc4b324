"""The pieces of Vega-Lite that all figures share."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.days import count_of, is_undated

Spec = dict[str, Any]

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#222222", "#777777"
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY, "#8C510A", "#5E3C99"]
SOLID, DASHED, DOTTED = [1, 0], [6, 3], [2, 2]
WIDTH = 640
POWERS_OF_TEN = 10.0 ** np.arange(24)
STYLE = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {"grid": False, "labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"},
    "legend": {
        "labelFontSize": 11,
        "labelLimit": 260,
        "symbolOpacity": 1,
        "titleFontWeight": "normal",
        "orient": "top",
    },
    "title": {"fontSize": 13, "anchor": "start"},
    "range": {"category": PALETTE},
}


class _Numbered(dict[str, Any]):
    """Data whose dates are day or week numbers."""

    unit: str


def figure(spec: Spec) -> Spec:
    sources = (view.get("data") for view in views(spec))
    if numbered := next((each for each in sources if isinstance(each, _Numbered)), None):
        for view in views(spec):
            if (x := view.get("encoding", {}).get("x", {})).get("type") == "temporal":
                axis = {"scale": {"zero": False, "nice": False}, "axis": {"tickMinStep": 1}}
                view["encoding"]["x"] = quantity(x["field"], numbered.unit.capitalize(), **axis)
    return {"config": STYLE, "background": "white", **spec}


def views(spec: Spec) -> Iterator[Spec]:
    """A specification, and all its panels and layers."""
    yield spec
    for part in spec.get("layer") or spec.get("vconcat") or spec.get("concat") or ():
        yield from views(part)


def data(columns: Mapping[str, Any]) -> Spec:
    """Inline data, held by column since that is a fraction of the size of rows."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    source: Spec = {}
    for name, values in arrays.items():
        if values.dtype.kind == "M" and len(values) and is_undated(values[0].item()):
            source = _Numbered()
            source.unit = count_of(values[0].item())[0]
            arrays[name] = np.array([count_of(each)[1] for each in values.tolist()])
    # All in one step, since a site's columns are too short to repay a call to numpy each.
    if floats := [name for name, values in arrays.items() if values.dtype.kind == "f"]:
        arrays.update(zip(floats, _rounded(np.array([arrays[n] for n in floats])), strict=True))
    plain = {name: _plain(values) for name, values in arrays.items()}
    source["values"] = [plain]
    return {"data": source, "transform": [{"flatten": list(plain)}]}


def _rounded(values: Floats) -> Floats:
    """To five significant digits."""
    size = np.fmax(np.abs(values), 1e-18)  # zero and NaN have no first digit
    scale = POWERS_OF_TEN[np.fmax(4 - np.floor(np.log10(size)), 0).astype(int)]
    rounded: Floats = np.rint(values * scale) / scale
    return rounded


def _plain(values: Any) -> list[Any]:
    if values.dtype.kind == "M":
        values = values.astype("datetime64[ms]").view(np.int64)
    listed: list[Any] = values.tolist()
    return listed


def quantity(field: str, title: str | list[str] | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, **more}


def dates(field: str = "date") -> Spec:
    # UTC, so that the reader's time zone cannot shift a date.
    axis = {"format": "%-d %b", "tickCount": 8}
    return {
        "field": field,
        "type": "temporal",
        "title": None,
        "scale": {"type": "utc"},
        "axis": axis,
    }


def mark(kind: str, encoding: Spec, **style: Any) -> Spec:
    return {"mark": {"type": kind, **style}, "encoding": encoding}


def key(label: str, colours: Mapping[str, str]) -> Spec:
    """A colour for one layer, with its entry in a legend that all of `colours` share."""
    scale = {"domain": list(colours), "range": list(colours.values())}
    return {"datum": label, "type": "nominal", "scale": scale, "legend": {"title": None}}


def level(value: float, label: str) -> list[Spec]:
    """A labelled horizontal line."""
    one_row: Spec = {"data": {"values": [{}]}}
    y = {"y": {"datum": value, "type": "quantitative"}}
    text = y | {"x": {"value": 4}, "text": {"value": label}}
    return [
        one_row | mark("rule", y, color=GREY, strokeDash=DOTTED),
        one_row | mark("text", text, align="left", dy=-6, color="#555555", fontSize=10),
    ]
