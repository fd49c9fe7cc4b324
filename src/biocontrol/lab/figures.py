"""An experiment's figures, each with a caption that names what it holds."""

from collections.abc import Iterator

from biocontrol.core.results import Row
from biocontrol.lab.findings import model_names
from biocontrol.lab.rows import Rows, having
from biocontrol.lab.words import MODELS, in_words, part_of
from biocontrol.report.blocks import Figure
from biocontrol.report.charts import Spec, mark, quantity
from biocontrol.report.formatting import capital
from biocontrol.report.plots import colour, grouped, panels, table_data

UNNAMED_SERIES = ("all", "mean ± SE")


def figures(stem: str, own: Rows) -> Iterator[Figure]:
    for i, (y_title, points) in enumerate(grouped(own.points, "y_title").items()):
        title = capital(in_words(y_title))
        shown = [
            row | {"part": part_of(row), "y_title": title, "series": _series(row)} for row in points
        ]
        parts = grouped(shown, "part")
        specs = {
            part or title: _plot(rows) | ({"width": 560} if len(parts) == 1 else {})
            for part, rows in parts.items()
        }
        yield panels(f"{stem}-{i + 1}", title, specs, " ".join(_caption(title, points, own)))


def _series(row: Row) -> str:
    if row["line"]:
        return MODELS[row["series"]].name
    return "mean" if row["series"] in UNNAMED_SERIES else in_words(row["series"])


def _caption(title: str, points: list[Row], own: Rows) -> Iterator[str]:
    across = points[0]["x_title"]
    yield f"{title}{',' if ',' in title else ''} against {across[0].lower()}{across[1:]}."
    growth = points[0]["series"] == "observed"
    dots = "Points are calculated from the containers' means" if growth else "Points are means"
    if any(row["low"] is not None for row in points):
        yield f"{dots}, and bars are {'95% intervals' if growth else '± one standard error'}."
    else:
        yield f"{dots}."
    if lines := [row | {"model": row["series"]} for row in having(points, line=True)]:
        one = len(grouped(lines, "model")) == 1
        yield f"{'The curve is' if one else 'Curves are'} fitted by {model_names(lines)}."
    for model, rows in grouped(lines, "model").items():
        estimates = having(own.estimates, model=model)
        fitted = {part_of(row) for row in estimates if row["estimate"] is not None}
        if failed := [part for part in dict.fromkeys(map(part_of, rows)) if part not in fitted]:
            where = f" ({'; '.join(failed)})" if any(failed) else ""
            yield f"No parameters could be estimated for {model_names(rows)}{where}."


def _plot(rows: list[Row]) -> Spec:
    title = rows[0]["y_title"]
    across = "x" if rows[0]["label"] is None else "label"
    x = (
        quantity("x", rows[0]["x_title"])
        if across == "x"
        else {
            "field": "label",
            "type": "nominal",
            "title": rows[0]["x_title"],
            "sort": list(grouped(rows, "label")),
            "axis": {"labelAngle": 0},
        }
    )
    shared = {"x": x, **colour("series", rows)}
    points, lines = ([row for row in rows if row["line"] == line] for line in (False, True))
    layers = [
        table_data(points, across, "y", "series")
        | mark("point", shared | {"y": quantity("y", title)}, filled=True, opacity=1)
    ]
    if bars := [row for row in points if row["low"] is not None]:
        layers.append(
            table_data(bars, across, "low", "high", "series")
            | mark("rule", shared | {"y": quantity("low", title), "y2": {"field": "high"}})
        )
    if lines:
        layers.append(
            table_data(lines, "x", "y", "series")
            | mark("line", shared | {"y": quantity("y", title)}, strokeWidth=1.5)
        )
    return {"layer": layers}
