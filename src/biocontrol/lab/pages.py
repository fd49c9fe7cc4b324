"""A page for each laboratory experiment, made alike for every kind from the shared tables."""

import math
from collections.abc import Iterator, Mapping, Sequence

from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.core.names import file_stem, name_key
from biocontrol.core.results import Results, Row
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.lab.methods import lab_methods
from biocontrol.lab.settings import KIND_OF_TARGET, Source, Target
from biocontrol.report.blocks import Block, Bullets, Cell, Heading, Page, Part, Table, Text, topic
from biocontrol.report.charts import Spec, mark, quantity
from biocontrol.report.formatting import number, p_value, value_cell
from biocontrol.report.plots import colour, grouped, panels, table_data

SECTIONS = {
    "Models": (
        "models",
        [
            "model",
            "likelihood",
            "n",
            "adjusted_ssq",
            "best_share",
            "log_likelihood",
            "aicc",
            "dispersion",
            "note",
        ],
    ),
    "Estimates": ("estimates", ["model", "parameter", "estimate", "se", "note"]),
    "Tests": ("tests", ["response", "test", "term", "df", "df_residual", "statistic", "p"]),
    "Comparisons": (
        "comparisons",
        ["model", "response", "first", "second", "difference", "low", "high", "level", "p"],
    ),
}
TITLES = {
    "se": "SE",
    "aicc": "AICc",
    "p": "P",
    "n": "n",
    "df": "df",
    "df_residual": "Error df",
    "adjusted_ssq": "Adjusted SSQ",
    "best_share": "Share of best fits",
}
# A parameter's name and unit, and the words for less and for more of it.
COMPARED = {
    "attack_rate": ("attack rate", "", "lower", "higher"),
    "handling_time": ("handling time", "", "shorter", "longer"),
    "t_min": ("lower threshold", " °C", "lower", "higher"),
    "t_max": ("upper threshold", " °C", "lower", "higher"),
}


def report_part(results: Results, from_experiments: Mapping[Target, Source]) -> Part:
    section = lab_section(results, from_experiments)
    return Part(
        pages=topic("lab.html", "Laboratory experiments", section, "Laboratory"),
        methods=lab_methods(results, from_experiments),
    )


def lab_section(
    results: Results, from_experiments: Mapping[Target, Source]
) -> Iterator[Block | Page]:
    shared = {
        name: results.rows(f"lab/{name}")
        for name in ("remarks", "models", "tests", "comparisons", "points")
    }
    shared["estimates"] = [
        row | {"kind": kind} for kind in LAB_KINDS for row in results.rows(f"lab/{kind}")
    ]
    pages = {}
    for kind, name in dict.fromkeys((row["kind"], row["experiment"]) for row in shared["remarks"]):
        own = {
            table: [row for row in rows if (row["kind"], row["experiment"]) == (kind, name)]
            for table, rows in shared.items()
        }
        stem = f"{kind}-{file_stem(name)}"
        pages[kind, name_key(name)] = Page(
            f"lab/{stem}.html", f"{_words(kind)}: {name}", list(_blocks(stem, own))
        )
    if not pages:
        return
    yield Heading("Laboratory experiments")
    yield Bullets([Cell(page.title, link=page.path) for page in pages.values()])
    if from_experiments:
        sources = [
            (target, pages[KIND_OF_TARGET[target], name_key(source.experiment)])
            for target, source in from_experiments.items()
        ]
        yield Table(
            ["Model parameters", "Taken from"],
            [[_words(target), Cell(page.title, link=page.path)] for target, page in sources],
            "All others are presets, or set in the config. Intervals do not carry these "
            "estimates' errors.",
        )
    yield from pages.values()


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _part(row: Row) -> str:
    return ", ".join(filter(None, [row["group"], row["subset"]]))


def _blocks(stem: str, own: dict[str, list[Row]]) -> Iterator[Block]:
    remarks = []
    for row in own["remarks"]:
        remark = ": ".join(filter(None, [_part(row), row["remark"]]))
        if row.get("no_estimate"):
            yield Text(remark, "caution")
        else:
            remarks.append(remark)
    yield Bullets(remarks)
    for i, (title, points) in enumerate(grouped(own["points"], "y_title").items()):
        parts = grouped((row | {"part": _part(row)} for row in points), "part")
        specs = {
            part or title: _plot(rows) | ({"width": 560} if len(parts) == 1 else {})
            for part, rows in parts.items()
        }
        yield panels(
            f"{stem}-{i + 1}",
            title,
            specs,
            "Bars are standard errors, or 95% intervals for g(N). Lines are fitted.",
        )
    own["models"].sort(
        key=lambda row: (_part(row), row["adjusted_ssq"] or math.inf, row["aicc"] or math.inf)
    )
    for title, (table, columns) in SECTIONS.items():
        if rows := [row | {"part": _part(row)} for row in own[table]]:
            yield Heading(title)
            if table == "comparisons" and rows[0]["model"]:
                yield Bullets([_sentence(row) for row in rows])
            yield _table(rows, ["part", *columns])


def _sentence(row: Row) -> str:
    """One comparison of two groups, in words."""
    name, unit, less, more = COMPARED[row["response"]]
    first, second = row["first"], row["second"]
    subject = f"{name} ({', '.join(filter(None, [row['subset'], row['model']]))})"
    if row["difference"] is None:
        return f"The {subject} could not be compared between {first} and {second}. {row['note']}"
    differs = row["p"] < SIGNIFICANT
    # "2 lower" takes an interval of positive numbers.
    limits = sorted([abs(row["low"]), abs(row["high"])]) if differs else [row["low"], row["high"]]
    low, high = map(number, limits)
    p = p_value(row["p"])
    evidence = f"{row['level']:.0%} interval {low} to {high}{unit}, P {p if '<' in p else f'= {p}'}"
    if differs:
        size = (
            f"{number(abs(row['difference']), 3)}{unit} {more if row['difference'] > 0 else less}"
        )
        finding = f"The {subject} was {size} in {second} than in {first} ({evidence})."
    else:
        finding = (
            f"The {subject} did not differ clearly: {second} minus {first} was "
            f"{number(row['difference'], 3)}{unit} ({evidence})."
        )
    return f"{finding} {row['note'] or ''}".strip()


def _table(rows: Sequence[Row], columns: Sequence[str]) -> Table:
    def cell(row: Row, name: str) -> Cell | str:
        if any(isinstance(each[name], str) for each in rows[:1]) or name in ("note", "likelihood"):
            return str(row[name] or "")
        if name == "p":
            return value_cell(row[name], p_value)
        if isinstance(row[name], int):
            return value_cell(row[name], str)
        return value_cell(row[name], lambda value: number(value, 4))

    shown = [name for name in columns if any(row[name] not in (None, "") for row in rows)]
    return Table(
        [TITLES.get(name, _words(name)) for name in shown],
        [[cell(row, name) for name in shown] for row in rows],
        sortable=True,
    )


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
