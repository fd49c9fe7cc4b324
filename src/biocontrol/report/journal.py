"""Figures at the width and the size of text that a journal asks for.

All text is laid out at one size, and the font size fixes how long a pixel is on paper. The panels
then take the room that their axes and legends leave.
"""

import json
import re
import textwrap
from dataclasses import dataclass
from numbers import Real

from biocontrol.core.errors import UserError
from biocontrol.report.charts import Spec
from biocontrol.report.greyscale import marks, panels_of, set_series_apart, without_colour
from biocontrol.report.images import Renderer

POINTS_PER_MM = 72 / 25.4
USUAL_FONT_SIZE = 8  # points
# The rest are in pixels.
TEXT, LINE, LETTER = 11, 13, 5.6
AXIS_ROOM, SYMBOL_ROOM, TICK_ROOM = 55, 40, 60
LEAST_COLUMN, LEAST_PLOT, LEAST_HEIGHT = 160, 60, 110
ATTEMPTS = 4
SIZE = re.compile(r'width="([\d.]+)" height="([\d.]+)" viewBox="[^"]*"')


class TooNarrowError(UserError):
    pass


@dataclass(frozen=True)
class Style:
    width_mm: float | None = None
    font_size: float | None = None
    greyscale: bool = False

    def __post_init__(self) -> None:
        _check("width", self.width_mm, 30, 1000, "millimetres, such as 85")
        _check("font size", self.font_size, 4, 72, "points, such as 8")


def _check(name: str, value: object, least: int, most: int, unit: str) -> None:
    if value is not None and not (isinstance(value, Real) and least <= float(value) <= most):
        raise UserError(f"The {name} is {value!r}. Give it in {unit}, from {least} to {most}.")


def image(spec: Spec, file_format: str, style: Style, renderer: Renderer) -> bytes:
    spec = _copy(spec)
    if style.greyscale:
        set_series_apart(spec)
    if style.width_mm is None and style.font_size is None:
        svg = renderer.svg(spec)
    else:
        svg = _to_size(spec, style, "mm" if file_format == "svg" else "", renderer)
    return renderer.converted(without_colour(svg) if style.greyscale else svg, file_format)


def _copy(spec: Spec) -> Spec:
    """Unlike a deep copy, its layers share nothing with each other."""
    copy: Spec = json.loads(json.dumps(spec))
    return copy


def _to_size(spec: Spec, style: Style, unit: str, renderer: Renderer) -> str:
    """An SVG whose size is in `unit`: millimetres, or else points."""
    font_size = style.font_size or USUAL_FONT_SIZE
    pixel = font_size / TEXT  # in points
    _one_text_size(spec)
    if style.width_mm is None:
        svg = renderer.svg(spec)
        width = _size(svg)[0]
    else:
        width = style.width_mm * POINTS_PER_MM / pixel
        if not (svg := _fitted(spec, width, renderer)):
            raise TooNarrowError(
                f"The figure does not fit in {style.width_mm:g} mm with text of {font_size:g} "
                "points. Give a greater width or a smaller font size."
            )
    height = _size(svg)[1]
    scale = pixel / POINTS_PER_MM if unit else pixel
    size = f'width="{width * scale:g}{unit}" height="{height * scale:g}{unit}"'
    svg = SIZE.sub(f'{size} viewBox="0 0 {width:g} {height:g}"', svg, count=1)
    return re.sub(r'<rect width="[\d.]+"', f'<rect width="{width:g}"', svg, count=1)  # background


def _size(svg: str) -> tuple[float, float]:
    found = SIZE.search(svg)
    assert found is not None
    return float(found[1]), float(found[2])


def _one_text_size(spec: Spec) -> None:
    config = spec.setdefault("config", {})
    for guide in ("axis", "legend"):
        config.setdefault(guide, {}).update(labelFontSize=TEXT, titleFontSize=TEXT, labelLimit=0)
    for part in ("title", "text"):
        config.setdefault(part, {}).update(fontSize=TEXT)
    config["axis"]["labelSeparation"] = 4
    config["legend"]["layout"] = {"top": {"direction": "vertical"}}
    for view, _ in marks(spec):
        view["mark"].pop("fontSize", None)


def _fitted(spec: Spec, width: float, renderer: Renderer) -> str:
    """The widest drawing that is no wider than `width`, or no text if there is none."""
    most = min(spec.get("columns", 1), len(panels_of(spec)), max(1, int(width // LEAST_COLUMN)))
    for columns in range(most, 0, -1):
        if "concat" in spec:
            spec.update(columns=columns, spacing=12)
        if svg := _in_columns(spec, width, columns, renderer):
            return svg
    return ""


def _in_columns(spec: Spec, width: float, columns: int, renderer: Renderer) -> str:
    best, best_width = "", 0.0
    plot = width / columns - AXIS_ROOM
    for _ in range(ATTEMPTS):
        if plot < LEAST_PLOT:
            break
        svg = renderer.svg(_laid_out(spec, plot, width / columns, columns))
        drawn = _size(svg)[0]
        if best_width < drawn <= width:
            best, best_width = svg, drawn
        if width - best_width < 4:
            break
        plot += (width - 1.5 - drawn) / columns
    return best


def _laid_out(spec: Spec, plot: float, column: float, columns: int) -> Spec:
    """`plot` is the width within a panel's axes, and `column` the width with them."""
    spec = _copy(spec)
    _wrap_title(spec, column * columns - 10)
    for panel in panels_of(spec):
        panel["width"] = plot
        _wrap_title(panel, column - 20)
        layers = list(marks({"data": spec.get("data", {}), "layer": [panel]}))
        for view, data in layers:
            _fit_height(panel, view.get("encoding", {}).get("y", {}), data, column)
        for view, data in layers:
            for channel, encoding in view.get("encoding", {}).items():
                if "type" not in encoding:
                    continue
                if channel == "x":
                    _fit_x(encoding, data, plot)
                    _turn_cell_labels(view, data, plot)
                elif channel == "y" and isinstance(panel.get("height"), int | float):
                    _wrap_title(encoding, panel["height"] + 20)
                elif channel in ("color", "shape", "size", "strokeDash"):
                    _fit_legend(encoding, data, plot + column * (columns - 1))
    return spec


def _lines(text: str, room: float) -> list[str]:
    return textwrap.wrap(text, max(int(room / LETTER), 8), break_long_words=False) or [text]


def _wrap_title(part: Spec, room: float) -> None:
    if (title := part.get("title")) and isinstance(title, str | list):
        lines = _lines(title if isinstance(title, str) else " ".join(title), room)
        part["title"] = lines if len(lines) > 1 else lines[0]


def _labels(encoding: Spec, data: Spec) -> list[str]:
    """Of an axis or legend that has categories."""
    if encoding.get("type") not in ("nominal", "ordinal"):
        return []
    values = encoding.get("scale", {}).get("domain") or data.get(encoding.get("field", ""), ())
    return list(dict.fromkeys(map(str, values)))


def _wrap_labels(guide: Spec, labels: list[str], room: float) -> int:
    """Gives the most lines that a label has."""
    wrapped = [_lines(label, room) for label in labels]
    if (most := max(map(len, wrapped))) > 1:
        place = f"indexof({json.dumps(labels)}, '' + datum.value)"
        guide["labelExpr"] = f"{json.dumps(wrapped)}[{place}] || datum.label"
    return most


def _fit_height(panel: Spec, y: Spec, data: Spec, column: float) -> None:
    if y.get("type") == "quantitative" and isinstance(panel.get("height"), int | float):
        panel["height"] = min(panel["height"], max(LEAST_HEIGHT, 0.6 * column))
    elif (labels := _labels(y, data)) and y.setdefault("axis", {}).get("labels", True):
        y["axis"]["labelLimit"] = 0
        if (lines := _wrap_labels(y["axis"], labels, 0.45 * column)) > 1:
            panel["height"] = len(labels) * (LINE * lines + 8)
            y["axis"]["labelOffset"] = -LINE * (lines - 1) / 2


def _fit_x(x: Spec, data: Spec, plot: float) -> None:
    _wrap_title(x, plot + 10)
    axis = x.setdefault("axis", {})
    if labels := _labels(x, data):
        axis["labelLimit"] = 0
        if LETTER * max(map(len, labels)) + 4 > plot / len(labels):
            axis["labelAngle"] = -45 if plot / len(labels) > 1.5 * LINE else -90
    elif x["type"] == "temporal":
        axis["tickCount"] = max(3, round(plot / TICK_ROOM))


def _turn_cell_labels(view: Spec, data: Spec, plot: float) -> None:
    """Those of a grid, where they would run into each other."""
    x, y, text = (view["encoding"].get(channel, {}) for channel in ("x", "y", "text"))
    if "field" in text and _labels(x, data) and _labels(y, data):
        longest = max(len(str(label)) for label in data[text["field"]])
        if TEXT * 0.7 * longest > plot / len(_labels(x, data)):  # digits are wider than letters
            view["mark"]["angle"] = 270


def _fit_legend(encoding: Spec, data: Spec, room: float) -> None:
    legend = encoding.setdefault("legend", {})
    if (labels := _labels(encoding, data)) and legend is not None:
        entry = LETTER * max(map(len, labels)) + SYMBOL_ROOM
        legend["columns"] = max(1, int(room // entry))
        _wrap_labels(legend, labels, room - SYMBOL_ROOM)
