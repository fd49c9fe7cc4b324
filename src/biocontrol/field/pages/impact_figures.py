"""Figures of the estimate from stings: for one site, and over the study."""

import math

import numpy as np

from biocontrol.core.results import Block, Results, Row
from biocontrol.core.wording import A_UNIT, ENEMY, PEST, PESTS, UNIT
from biocontrol.field.answers import has_enemy_records, is_doubtful
from biocontrol.field.pages.figures import (
    HEADROOM,
    OBSERVED,
    event_marks,
    events_caption,
    greatest,
    growth_panel,
    level_lines,
    levels_off_plot,
    observed_means,
    period_band,
    stacked,
)
from biocontrol.field.pages.words import doubt_sentence
from biocontrol.report import charts
from biocontrol.report.blocks import Figure
from biocontrol.report.charts import Spec, data, dates, key, mark, quantity
from biocontrol.report.formatting import site_name
from biocontrol.report.plots import table_data

OWN, WITHOUT = "The field's own curve", f"Without the {ENEMY}"
FITTED, DISSECTED = "Fitted share", "Dissected or reared"
# A curve this far above the field's own, or a band twice as far, would flatten it on a linear axis.
MOST_ABOVE = 5
MOST_ABOVE_ON_LOG = 10_000
SITES_LISTED = 40
FROM_STINGS, DOUBTFUL = "From stings", "From stings, not reliable"
PUBLISHED, ALL_CAUSES = "Published method", "All counted causes (published method)"
COLOURS = {
    FROM_STINGS: charts.BLUE,
    DOUBTFUL: charts.VERMILION,
    PUBLISHED: charts.ORANGE,
    ALL_CAUSES: charts.GREY,
}


def impact_figures(row: Row, results: Results) -> list[Figure]:
    """One figure, or none for a site without a curve."""
    site = row["site"], row["season"]
    if (daily := results.site_blocks("field/impact_daily").get(site)) is None:
        return []
    visits = results.site_blocks("field/visits")[site]
    events = results.once(Results.site_rows, "field/events").get(site, [])
    own = greatest(visits["density"], daily["density_with"])
    reach = greatest([own], daily["density_without"])
    bands = greatest([reach], daily["density_with_high"], daily["density_without_high"])
    logarithmic = reach > MOST_ABOVE * own or bands > 2 * MOST_ABOVE * own
    # Bands may run off the top, but not so far that the curves are lost.
    if logarithmic:
        top = min(bands, 10 * reach, MOST_ABOVE_ON_LOG * own)
        axis = _log_axis(own, top)
    else:
        top = min(bands, 2 * reach, MOST_ABOVE * own)
        axis = {"scale": {"domain": [0, 1.05 * top]}} if top < bands else {}
    # An axis with fixed ends cannot stretch to show a threshold.
    highest = top / HEADROOM if axis else max(reach, top / HEADROOM)
    sprays = [event for event in events if event["event"] == "spray"]
    panels = [_density_panel(row, daily, visits, highest, axis)]
    panels[0]["layer"] += event_marks(sprays)
    caption = f"{PESTS.capitalize()} {A_UNIT}. "
    if not has_enemy_records(row) and row["best_model"]:
        panels.append(growth_panel(row, results.site_blocks("field/daily")[site], visits))
        model = "cumulative-size model" if row["best_model"] == "cumulative" else "parabola"
        caption = (
            f"{PESTS.capitalize()} {A_UNIT}: the field's own curve, and below it the {model}. "
        )
    if not np.isnan(daily["hazard"]).all():
        dissections = results.site_blocks("field/dissections").get(site)
        hazard = _course(daily, "hazard", ["Stings per healthy", f"{PEST} per day"])
        panels += [_share_panel(daily, dissections), {"height": 110, "layer": hazard}]
        caption = (
            f"From the top: {PESTS} {A_UNIT}, with the {ENEMY} and, estimated from stings, "
            f"without it; the share of living {PESTS} that carry one; and the hazard of a sting. "
        )
    caption += "Bands hold any 95% intervals, and the shaded dates are the threshold period."
    if logarithmic:
        caption += " The axis of density is logarithmic, except near zero."
    if top < bands:
        what = f"The curve without the {ENEMY}" if top < reach else "A band"
        caption += f" {what} runs off the top."
    caption += levels_off_plot(row, highest) + events_caption(sprays)
    if is_doubtful(row):
        caption += f" {doubt_sentence(row)}"
    title = "from stings" if has_enemy_records(row) else "fitted curves"
    return [stacked("impact", title, row, data(daily), panels, caption)]


def _log_axis(own: float, top: float) -> Spec:
    """It is linear well below the field's `own` peak, so that counts of zero have a place."""
    least = math.floor(math.log10(own)) - 1
    ticks = [0, *(10.0**power for power in range(least, math.floor(math.log10(top)) + 1))]
    return {
        "scale": {"type": "symlog", "constant": 10.0**least, "domain": [0, 1.05 * top]},
        "axis": {"values": ticks, "format": ",.9~f", "labelOverlap": False},
    }


def _course(
    daily: Block,
    name: str,
    title: str | list[str],
    colour: Spec | None = None,
    dash: list[int] = charts.SOLID,
    **axis: Spec,
) -> list[Spec]:
    """A line over its band."""
    shared = {"x": dates(), "color": colour or {"value": charts.BLUE}}
    line = shared | {"y": quantity(name, title, **axis)}
    layers = [mark("line", line, strokeDash=dash, clip=True)]
    low, high = f"{name}_low", f"{name}_high"
    if not np.isnan(daily[low]).all():
        band = shared | {"y": quantity(low, title, **axis), "y2": {"field": high}}
        layers.insert(0, mark("area", band, opacity=0.18, clip=True))
    return layers


def _density_panel(row: Row, daily: Block, visits: Block, highest: float, axis: Spec) -> Spec:
    title = f"{PESTS.capitalize()} per {UNIT}"
    colours = {OBSERVED: charts.INK, OWN: charts.BLUE}
    layers = [*period_band(row), *level_lines(row, highest)]
    if not np.isnan(daily["density_without"]).all():
        colours[WITHOUT] = charts.VERMILION
        without = key(WITHOUT, colours)
        layers += _course(daily, "density_without", title, without, charts.DASHED, **axis)
    layers += _course(daily, "density_with", title, key(OWN, colours), charts.SOLID, **axis)
    return {"height": 300, "layer": [*layers, observed_means(visits, colours)]}


def _share_panel(daily: Block, dissections: Block | None) -> Spec:
    name, title, axis = "share_parasitised", "Share parasitised", {"format": "%"}
    if dissections is None:
        return {"height": 110, "layer": _course(daily, name, title, axis=axis)}
    colours = {DISSECTED: charts.INK, FITTED: charts.BLUE}
    share = dissections["parasitised"] / dissections["dissected"]
    encoding = {
        "x": dates(),
        "y": quantity("share", title, axis=axis),
        "color": key(DISSECTED, colours),
    }
    points = data({"date": dissections["date"], "share": share}) | mark(
        "point", encoding, filled=True, opacity=1
    )
    fitted = _course(daily, name, title, key(FITTED, colours), axis=axis)
    return {"height": 110, "layer": [*fitted, points]}


def control_figures(rows: list[Row]) -> list[Figure]:
    """Each site's reductions of the peak, or their distribution where there are many."""
    reductions = [
        {"site": site_name(row), "answer": answer} | _reduction(row, name)
        for row in rows
        for answer, name in _answers(row).items()
        if row[name] is not None
    ]
    if not reductions:
        return []
    answers = [
        answer
        for answer in COLOURS
        if any(reduction["answer"] == answer for reduction in reductions)
    ]
    scale = {"domain": answers, "range": [COLOURS[answer] for answer in answers]}
    colour = {"color": {"field": "answer", "type": "nominal", "title": None, "scale": scale}}
    title = "Reduction in the peak (%)"
    if len({reduction["site"] for reduction in reductions}) > SITES_LISTED:
        encoding = colour | {
            "x": quantity("reduction", title, bin={"maxbins": 30}),
            "y": {"aggregate": "count", "title": "Site-seasons", "stack": None},
        }
        bars = mark("bar", encoding, opacity=0.6)
        spec = table_data(reductions, "answer", "reduction") | bars | {"height": 200}
        caption = "How much the peak was reduced, over all site-seasons."
    else:
        place = colour | {
            "y": {
                "field": "site",
                "type": "nominal",
                "title": None,
                "sort": None,
                "scale": {"paddingInner": 0.45},
            },
            "yOffset": {"field": "answer", "type": "nominal", "scale": {"domain": answers}},
        }
        layers = [
            mark(
                "point",
                place | {"x": quantity("reduction", title)},
                filled=True,
                opacity=1,
                size=50,
            ),
            mark("rule", place | {"x": quantity("low", title), "x2": {"field": "high"}}),
        ]
        spec = table_data(reductions, *reductions[0]) | {"layer": layers, "height": {"step": 10}}
        caption = "How much each peak was reduced, with any 95% intervals."
    return [
        Figure(
            "field-control", "reduction in the peak", charts.figure(spec | {"width": 560}), caption
        )
    ]


def _answers(row: Row) -> dict[str, str]:
    """The column of each of the site's answers."""
    stings = DOUBTFUL if is_doubtful(row) else FROM_STINGS
    answers = {stings: "sting_peak_ratio", PUBLISHED: "published_gamma_peak"}
    if row["other_causes"]:
        answers[ALL_CAUSES] = "gamma_peak"
    return answers


def _reduction(row: Row, remaining: str) -> Row:
    sources = {"reduction": remaining, "low": f"{remaining}_high", "high": f"{remaining}_low"}
    return {
        name: None if row[source] is None else 100 * (1 - row[source])
        for name, source in sources.items()
    }
