"""Figures of the published method, and the pieces that other figures share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from biocontrol.core.names import file_stem
from biocontrol.core.results import Block, Row
from biocontrol.core.wording import A_UNIT, PEST, PESTS, UNIT
from biocontrol.field.pages.words import agent
from biocontrol.report import charts
from biocontrol.report.blocks import Figure
from biocontrol.report.charts import Spec, data, dates, key, mark, quantity
from biocontrol.report.formatting import listed, site_name

OBSERVED = "Observed mean ± SE"
RATE_KEY = {
    "Used for γ": charts.BLUE,
    "Accurate rate": charts.INK,
    "Approximate rate": charts.ORANGE,
}
PLOTTED = (
    "mummification_rate",
    "gamma",
    "gamma_low",
    "gamma_high",
    "density_with",
    "density_without",
)
# A threshold this far above the data would flatten the curves, so it is only named.
HEADROOM = 4


def site_figure(row: Row, daily: Block, visits: Block) -> Figure:
    panels = [density_panel(row, daily, visits)]
    caption = (
        f"{PESTS.capitalize()} {A_UNIT}. The shaded dates are the threshold period, over which "
        f"{PEST}-days are summed."
    )
    if not np.isnan(daily["gamma"]).all():
        rates = [_rate_panel(visits)] if row["method"] else []
        panels = [*rates, _gamma_panel(daily), *panels]
        caption = (
            f"From the top: {'mummies formed; ' if rates else ''}γ(t), the share of {PESTS} that "
            f"remains, with any 95% band; and {caption[0].lower()}{caption[1:]}"
        )
    caption += levels_off_plot(row, _highest(daily, visits))
    return stacked("field", "published method", row, by_date(daily, *PLOTTED), panels, caption)


def stacked(
    prefix: str, title: str, row: Row, daily: Spec, panels: list[Spec], caption: str
) -> Figure:
    """A site's panels, over the same dates. A layer without data of its own draws `daily`."""
    spec = daily | {
        "title": site_name(row),
        "vconcat": [panel | {"width": charts.WIDTH} for panel in panels],
        "resolve": {"scale": {"x": "shared", "color": "independent"}},
    }
    name = f"{prefix}-{file_stem(row['site'])}-{row['season']}"
    return Figure(name, title, charts.figure(spec), caption)


def levels_off_plot(row: Row, highest: float) -> str:
    return "".join(
        f" The {name.lower()} ({value:,g}) lies above the plot."
        for name, value in _levels(row).items()
        if value > HEADROOM * highest
    )


def by_date(block: Block, *names: str) -> Spec:
    return data({name: block[name] for name in ("date", *names)})


def _rate_panel(visits: Block) -> Spec:
    title = ["Mummification rate", f"(per {UNIT} per day)"]
    shown = {
        name: label
        for name, label in (
            ("accurate_rate", "Accurate rate"),
            ("approximate_rate", "Approximate rate"),
        )
        if not np.isnan(visits[name]).all()
    }
    colours = {label: RATE_KEY[label] for label in ("Used for γ", *shown.values())}

    def encoding(name: str, label: str) -> Spec:
        return {"x": dates(), "y": quantity(name, title), "color": key(label, colours)}

    line = mark("line", encoding("mummification_rate", "Used for γ"), strokeWidth=1.5)
    points = [
        by_date(visits, name) | mark("point", encoding(name, label), filled=True, opacity=1)
        for name, label in shown.items()
    ]
    return {"height": 130, "layer": [line, *points]}


def _gamma_panel(daily: Block) -> Spec:
    scale = {"zero": False, "domainMax": 1}
    band = {
        "x": dates(),
        "y": quantity("gamma_low", "γ(t)", scale=scale),
        "y2": {"field": "gamma_high"},
    }
    layers = [
        mark("line", {"x": dates(), "y": quantity("gamma", "γ(t)", scale=scale)}, color=charts.BLUE)
    ]
    if not np.isnan(daily["gamma_low"]).all():
        layers.insert(0, mark("area", band, color=charts.BLUE, opacity=0.2))
    return {"height": 130, "layer": layers}


def density_panel(row: Row, daily: Block, visits: Block, model: str = "density") -> Spec:
    """`model` begins the names of the two curves' columns."""
    title = f"{PESTS.capitalize()} per {UNIT}"
    curves = {f"{model}_with": f"With {agent(row)}", f"{model}_without": "Without it"}
    if np.isnan(daily[f"{model}_without"]).all():
        curves = {} if np.isnan(daily[f"{model}_with"]).all() else {f"{model}_with": "Fitted curve"}
    inks = (charts.INK, charts.BLUE, charts.VERMILION)
    colours = dict(zip((OBSERVED, *curves.values()), inks, strict=False))
    layers = [*period_band(row), *level_lines(row, _highest(daily, visits))]
    for name, label in curves.items():
        encoding = {"x": dates(), "y": quantity(name, title), "color": key(label, colours)}
        dash = charts.DASHED if name.endswith("_without") else charts.SOLID
        layers.append(mark("line", encoding, strokeDash=dash))
    return {"height": 240, "layer": [*layers, observed_means(visits, colours)]}


def period_band(row: Row) -> list[Spec]:
    if row["threshold_end"] is None:
        return []
    ends = {
        name: np.array([row[f"threshold_{name}"]], "datetime64[D]") for name in ("start", "end")
    }
    band = mark("rect", {"x": dates("start"), "x2": {"field": "end"}}, color="#eeeeee")
    corner = {"x": dates("end"), "y": {"value": 0}, "text": {"value": "Threshold period"}}
    label = mark("text", corner, align="right", dy=-6, color="#555555", fontSize=10)
    return [data(ends) | {"layer": [band, label]}]


def event_marks(events: Sequence[Row]) -> list[Spec]:
    """A labelled line at each harvest and spray: midway, where it fell between two records."""
    if not events:
        return []
    when = [event["date"] + (event["latest"] - event["date"]) / 2 for event in events]
    marks = data({"date": np.array(when, "datetime64[D]"), "event": [e["event"] for e in events]})
    label = {"x": dates(), "y": {"value": 0}, "text": {"field": "event"}}
    layers = [
        mark("rule", {"x": dates()}, color=charts.GREEN, strokeDash=charts.DASHED),
        mark("text", label, angle=90, align="left", dy=-7, dx=2, color="#555555", fontSize=10),
    ]
    return [marks | {"layer": layers}]


def events_caption(events: Sequence[Row]) -> str:
    if not (kinds := sorted({f"{event['event']}s" for event in events})):
        return ""
    undated = any(event["latest"] != event["date"] for event in events)
    midway = " A harvest without a date is drawn midway between two records." if undated else ""
    return f" Upright dashed lines mark {listed(kinds)}.{midway}"


def growth_panel(row: Row, daily: Block, visits: Block) -> Spec:
    """The better of the two growth models, as a panel of another figure."""
    model = "cumulative" if row["best_model"] == "cumulative" else "density"
    return by_date(daily, f"{model}_with") | density_panel(row, daily, visits, model)


def observed_means(visits: Block, colours: dict[str, str]) -> Spec:
    title = f"{PESTS.capitalize()} per {UNIT}"
    mean, se = visits["density"], visits["density_se"]
    observed = data(
        {"date": visits["date"], "mean": mean, "low": np.maximum(mean - se, 0), "high": mean + se}
    )
    bars = {"x": dates(), "y": quantity("low", title), "y2": {"field": "high"}}
    points = {"x": dates(), "y": quantity("mean", title), "color": key(OBSERVED, colours)}
    layers = [mark("rule", bars, color=charts.INK), mark("point", points, filled=True, opacity=1)]
    return observed | {"layer": layers}


def _levels(row: Row) -> dict[str, float]:
    levels = {"Economic threshold": "economic_threshold", "Injury level": "injury_level"}
    return {name: row[key] for name, key in levels.items() if row[key] is not None}


def level_lines(row: Row, highest: float) -> list[Spec]:
    """The thresholds that fit on a plot whose data reach `highest`."""
    shown = ((name, value) for name, value in _levels(row).items() if value <= HEADROOM * highest)
    return [line for name, value in shown for line in charts.level(value, f"{name} {value:,g}")]


def _highest(daily: Block, visits: Block) -> float:
    return greatest(visits["density"], daily["density_without"])


def greatest(*values: ArrayLike) -> float:
    """Ignoring NaN."""
    return float(np.fmax.reduce(np.concatenate(values)))
