"""The planner's tables, which `biocontrol plan` writes in a study's plan/ folder."""

from biocontrol.comparisons.plots import RATIOS
from biocontrol.core.tables import TableSchema, choice, column, number, text
from biocontrol.core.wording import PEST, PESTS, UNITS

POINTS = "percentage points"
PLANS = TableSchema(
    "plan/plans",
    "sampling plan, from the least work",
    [
        column("plants", "integer", f"{UNITS.capitalize()} counted at each visit"),
        number("days_between_visits", "The interval between visits", "day"),
        column("dissected", "integer", f"{PESTS.capitalize()} dissected at each visit, at most"),
        number("hours", "The mean work for one field's season", "hour"),
        number(
            "width", f"Median width of the 95% interval for the reduction in {PEST}-days", POINTS
        ),
        number("width_q1", "Its lower quartile over the seasons", POINTS),
        number("width_q3", "Its upper quartile", POINTS),
        number("coverage", "The share of the intervals that held the true reduction"),
        number("reduction", "The median true reduction of the simulated seasons", "%"),
        column("cheapest", "flag", "Whether it is the least work that reaches the wanted width"),
    ],
)
REPLICATES = TableSchema(
    "plan/replicates",
    "response and treatment",
    [
        choice("response", " ".join(RATIOS)),
        text("factor", "The treatment; null for a new trial of two treatments on whole sites"),
        number("difference", "The reduction by a treatment that is to be detected", "%"),
        number("replicates_now", "The study's plots for each combination of treatments"),
        column("replicates", "integer", "The fewest that give a power of 80%; null if over 1,000"),
        number("power", "The power with those, in a two-sided test at 5%"),
    ],
)
PLAN_SCHEMAS = (PLANS, REPLICATES)
