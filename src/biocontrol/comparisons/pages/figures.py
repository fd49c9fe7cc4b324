"""The experiment's effects, means and residuals. Each figure has all the responses."""

from collections.abc import Iterable, Iterator
from statistics import NormalDist

import numpy as np

from biocontrol.comparisons.notes import UNRELIABLE, as_notes, note_rows
from biocontrol.comparisons.pages.cells import EFFECTS_SHOWN
from biocontrol.comparisons.plots import NAMES, RATIOS, SHARES
from biocontrol.comparisons.words import RESPONSE_UNITS, title
from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.core.results import Results, Row
from biocontrol.report import charts
from biocontrol.report.blocks import Figure
from biocontrol.report.charts import Spec, mark, quantity
from biocontrol.report.formatting import capital, listed
from biocontrol.report.plots import grouped, panels, table_data

MOST_MEANS = 24  # in a panel
MOST_RESIDUALS = 1000
WIDE_RANGE = 30  # highest ÷ lowest, beyond which means need a log scale


def effects_figure(results: Results) -> Iterator[Figure]:
    """Covariates are left out, since each has its own unit."""
    rows = [
        row
        for row in results.rows("comparisons/contrasts")
        if row["level"] is not None and row["estimate"] is not None
    ]
    if not rows:
        return
    by_response = grouped(rows, "response")
    specs = [_effects(response, own[:EFFECTS_SHOWN]) for response, own in by_response.items()]
    caption = (
        f"Effects of {_factors(rows)} on {_responses(by_response)}: each level against its "
        "reference, with any 95% interval, which is not adjusted for the other comparisons. The "
        "dotted line is no effect."
    )
    if any(len(own) > EFFECTS_SHOWN for own in by_response.values()):
        caption += f" Only the first {EFFECTS_SHOWN} levels are drawn."
    caption += _doubt(results)
    yield Figure("experiment-effects", "effects", charts.figure({"vconcat": specs}), caption)


def _effects(response: str, contrasts: list[Row]) -> Spec:
    rows: list[Row] = [
        {"name": f"{row['factor']}: {row['level']} against {row['reference']}"}
        | _as_drawn(row, "estimate", "low", "high")
        for row in contrasts
    ]
    is_ratio = response in RATIOS
    unit = "percentage points" if response in SHARES else RESPONSE_UNITS[response]
    axis = f"{title(response)}: {'ratio' if is_ratio else f'difference ({unit})'}"
    scale: Spec = {"zero": False, "nice": False, "padding": 12}
    ends = [row[end] for row in rows for end in ("estimate", "low", "high") if row[end]]
    if is_ratio and not all(0.5 < end < 2 for end in ends):  # a short log axis loses labels
        scale = {"type": "log", "nice": False, "padding": 12}
    y = _categories("name", None, labelLimit=300)
    bars = {"y": y, "x": quantity("low", axis, scale=scale), "x2": {"field": "high"}}
    points = {"y": y, "x": quantity("estimate", axis, scale=scale)}
    no_effect = charts.data({"none": [int(is_ratio)]}) | mark(
        "rule", {"x": quantity("none", axis, scale=scale)}, strokeDash=charts.DOTTED
    )
    effects = table_data(rows, *rows[0]) | {"layer": _with_bars(points, bars)}
    return {"layer": [effects, no_effect], "width": 420, "height": 10 + 24 * len(rows)}


def means_figure(results: Results) -> Iterator[Figure]:
    """Each treatment's means, and those of their combinations where treatments interact."""
    treatments = grouped(results.rows("comparisons/contrasts"), "factor")
    interacting = {
        test["response"]
        for test in results.rows("comparisons/tests")
        if test["term"] not in treatments and test["p"] is not None and test["p"] < SIGNIFICANT
    }
    means = [
        row
        for row in results.rows("comparisons/means")
        if row["mean"] is not None
        and (row["factor"] in treatments or row["response"] in interacting)
    ]
    specs, drawn = {}, list[Row]()
    for response, rows in grouped(means, "response").items():
        for factor, own in grouped(rows, "factor").items():
            if len(own) <= MOST_MEANS:
                specs[f"{title(response)} by {factor}"] = _means(own, _scale(response, rows))
                drawn += own
    if not drawn:
        return
    responses = grouped(drawn, "response")
    caption = (
        f"Means of {_responses(responses)} by {_factors(drawn)}, adjusted for the rest of the "
        "design, with any 95% intervals."
    )
    if geometric := [response for response in responses if response in RATIOS]:
        caption += f" Those of {_responses(geometric)} are geometric."
    if "peak" in responses:
        caption += " The peak is that of each plot's smooth curve, not its highest count."
    if any(row["letters"] for row in drawn):
        caption += " In a panel, means that share a letter do not differ by Tukey's test at 5%."
    yield panels("experiment-means", "means", specs, caption + _doubt(results))


def _scale(response: str, means: list[Row]) -> Spec:
    """The same for all the panels of a response, with room for the letters."""
    ends = [value for row in means for value in _as_drawn(row, "mean", "low", "high").values()]
    low, high = (extreme(end for end in ends if end is not None) for extreme in (min, max))
    if response in RATIOS and 0 < WIDE_RANGE * low < high:
        return {"type": "log", "domain": [low, high * (high / low) ** 0.08], "nice": False}
    low, high = min(low, 0), max(high, 0)
    return {"domain": [low, high + 0.08 * (high - low)]}


def _means(means: list[Row], scale: Spec) -> Spec:
    rows = [
        {"level": row["level"], "letters": row["letters"] or ""}
        | _as_drawn(row, "mean", "low", "high")
        for row in means
    ]
    crowded = len(rows) * max(len(row["level"]) for row in rows) > 40
    x = _categories("level", means[0]["factor"], labelAngle=-45 if crowded else 0)
    response = means[0]["response"]
    unit = RESPONSE_UNITS[response]
    axis = capital(unit) if response in RATIOS else f"{title(response)} ({unit})"
    if response == "control":
        axis = unit  # its name and unit together are longer than the axis
    y = {end: quantity(end, axis, scale=scale) for end in ("mean", "low", "high")}
    layers = _with_bars({"x": x, "y": y["mean"]}, {"x": x, "y": y["low"], "y2": {"field": "high"}})
    letters = mark("text", {"x": x, "y": y["high"], "text": {"field": "letters"}}, dy=-8)
    return table_data(rows, *rows[0]) | {"layer": [*layers, letters], "height": 160}


def residuals_figure(results: Results) -> Iterator[Figure]:
    by_response = grouped(results.rows("comparisons/residuals"), "response")
    if not by_response:
        return
    specs: dict[str, Spec] = {}
    for response, rows in by_response.items():
        against_fitted, against_normal = _residuals(response, rows)
        specs[f"{title(response)}: spread"] = against_fitted
        specs[f"{title(response)}: shape"] = against_normal
    caption = (
        f"Residuals of the models of {_responses(by_response)} on "
        f"{_factors(results.rows('comparisons/contrasts'))}, with a point for each plot. The tests "
        "assume an even spread about the line on the left, and points near the line on the right. "
        "A funnel, a bend or a far point is a reason to distrust their P values."
    )
    if any(len(rows) > MOST_RESIDUALS for rows in by_response.values()):
        caption += f" Only {MOST_RESIDUALS:,} are drawn, evenly spaced in rank."
    yield panels("experiment-residuals", "residuals", specs, caption)


def _residuals(response: str, rows: list[Row]) -> tuple[Spec, Spec]:
    rows = sorted(rows, key=lambda row: row["residual"])
    ranks = np.linspace(0, len(rows) - 1, min(len(rows), MOST_RESIDUALS)).round().astype(int)
    drawn = [
        _as_drawn(rows[rank], "fitted", "residual")
        | {"quantile": NormalDist().inv_cdf((rank + 0.5) / len(rows))}
        for rank in ranks
    ]
    spread = float(np.std([row["residual"] for row in drawn]))
    unit = "natural log" if response in RATIOS else "%" if response in SHARES else "per day"
    axis = f"Residual ({unit})"

    def panel(field: str, name: str, slope: float) -> Spec:
        x = quantity(field, name, scale={"zero": False}, axis={"tickCount": 5})
        ends = np.array([extreme(row[field] for row in drawn) for extreme in (min, max)])
        line = charts.data({field: ends, "residual": slope * ends})
        encoding = {"x": x, "y": quantity("residual", axis)}
        points = mark("point", encoding, color=charts.BLUE, filled=True)
        layers = [
            line | mark("line", encoding, color=charts.GREY, strokeDash=charts.DOTTED),
            table_data(drawn, field, "residual") | points,
        ]
        return {"layer": layers, "height": 160}

    return panel("fitted", f"Fitted value ({unit})", 0), panel(
        "quantile", "Normal quantile", spread
    )


def _doubt(results: Results) -> str:
    """A saved figure leaves the page's notes behind, so its caption must carry this one."""
    notes = as_notes(note_rows(results, "means", code=UNRELIABLE))
    return "".join(f" {note.text}" for note in notes)


def _as_drawn(row: Row, *names: str) -> Row:
    """Shares are in percent."""
    factor = 100 if row["response"] in SHARES else 1
    return {name: row[name] and factor * row[name] for name in names}


def _categories(field: str, name: str | None, **axis: int) -> Spec:
    return {"field": field, "type": "nominal", "title": name, "sort": None, "axis": axis}


def _with_bars(points: Spec, bars: Spec) -> list[Spec]:
    return [
        mark("rule", bars, color=charts.BLUE, strokeWidth=1.5),
        mark("point", points, color=charts.BLUE, filled=True, opacity=1, size=60),
    ]


def _responses(responses: Iterable[str]) -> str:
    return listed([NAMES[response] for response in responses])


def _factors(rows: list[Row]) -> str:
    return listed(list(grouped(rows, "factor")))
