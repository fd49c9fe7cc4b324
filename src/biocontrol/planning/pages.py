"""What the planner found, in words and as a figure."""

from collections.abc import Iterator

from biocontrol.core.results import Row
from biocontrol.core.wording import PEST, PESTS, UNITS
from biocontrol.report import charts
from biocontrol.report.blocks import Figure
from biocontrol.report.charts import mark, quantity
from biocontrol.report.plots import overlaid, single, table_data

RESPONSES = {"aphid_days": f"{PEST}-days", "peak": "the peak"}


def best_plans(plans: list[Row]) -> list[Row]:
    """Those that no other plan beats with as little work. `plans` are from the least work."""
    best: list[Row] = []
    for plan in plans:
        if not best or plan["width"] < best[-1]["width"]:
            best.append(plan)
    return best


def advice(plans: list[Row], width: float) -> str:
    reached = [plan for plan in plans if plan["cheapest"]]
    plan = (reached or best_plans(plans))[-1]
    opening = f"The cheapest plan for a width of {width:g} points"
    if not reached:
        opening = f"No plan that was tried reaches a width of {width:g} points. The narrowest"
    dissecting = f"dissect {plan['dissected']:,} {PESTS}" if plan["dissected"] else "dissect none"
    return (
        f"{opening} is to count {plan['plants']:,} {UNITS} every {plan['days_between_visits']:g} "
        f"days, and {dissecting} each time. That takes about {plan['hours']:.0f} hours a field. In "
        f"half of the seasons, the 95% interval for the reduction in {PEST}-days was at most "
        f"{plan['width']:.0f} points wide, around a true reduction of about "
        f"{plan['reduction']:.0f}%."
    )


def trial_advice(rows: list[Row]) -> Iterator[str]:
    for row in rows:
        needed = f"{row['replicates']:,}" if row["replicates"] else "over 1,000"
        effect = f"a reduction of {row['difference']:g}% in {RESPONSES[row['response']]}"
        if row["factor"]:
            yield (
                f"To detect {effect} by {row['factor']}, each combination of treatments needs "
                f"{needed} plots; it had {row['replicates_now']:.3g}."
            )
        else:
            yield f"To detect {effect}, each of two treatments needs {needed} sites like these."
    if rows:
        yield "These are for a power of 80%, in a two-sided test at 5%."


def plan_figure(plans: list[Row], width: float) -> Figure:
    place = {
        "x": quantity("hours", "Hours of work for one field's season"),
        "y": quantity("width", ["Width of the 95% interval", "(percentage points)"]),
    }
    keys = {
        "color": {"field": "dissected", "type": "nominal", "title": "Dissected a visit"},
        "shape": {"field": "days_between_visits", "type": "nominal", "title": "Days apart"},
        "size": {
            "field": "plants",
            "type": "ordinal",
            "title": f"{UNITS.capitalize()} a visit",
            "scale": {"range": [25, 170]},
        },
    }
    layers = [
        table_data(best_plans(plans), "hours", "width") | mark("line", place, color="#bbbbbb"),
        table_data(plans, *plans[0]) | mark("point", place | keys, filled=True, opacity=0.9),
        *charts.level(width, f"Wanted: {width:g}"),
    ]
    caption = (
        f"The median width of the 95% interval for the reduction in {PEST}-days, in simulated "
        "seasons, against each plan's work. The line joins the plans that no cheaper one beats."
    )
    if cheapest := [plan for plan in plans if plan["cheapest"]]:
        ring = mark("point", place, size=420, color=charts.INK, strokeWidth=1)
        layers.append(table_data(cheapest, "hours", "width") | ring)
        caption += " The ring marks the cheapest that reaches the wanted width."
    return single("plans", "width against work", overlaid(*layers), caption)
