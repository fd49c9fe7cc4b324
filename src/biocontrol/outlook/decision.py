"""What to do in a field this week: treat it, sample it again, or stop.

Treating now is compared with waiting, by their mean costs over the outlook's possible seasons. One
who waits sees each later count, and may treat then. That cost is found backwards from the last
visit, by Longstaff and Schwartz's method: seasons with like counts must get the same choice.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from biocontrol.core.arrays import Floats, totals
from biocontrol.core.days import to_date
from biocontrol.core.wording import A_UNIT, PESTS, UNIT
from biocontrol.field.period import Period
from biocontrol.inputs.field.records import Survey
from biocontrol.outlook.economics import Economics
from biocontrol.outlook.futures import Futures
from biocontrol.outlook.next_visit import TOLERATED_RISK, usual_gap
from biocontrol.outlook.notes import STALE_DAYS
from biocontrol.report.formatting import day, number

Action = Literal["treat", "sample", "stop"]
GROUPS_OF_COUNTS = 20
NEGLIGIBLE_CHANCE, NEGLIGIBLE_HAZARD = 0.02, 0.005
DAYS_TO_SEE_A_SPRAY, SOON_DAYS = 3, 21
NO_THRESHOLD = "No action is given until the config names a threshold, under field.thresholds."


@dataclass(frozen=True)
class Decision:
    action: Action | None
    reason: str
    values: dict[str, float] = field(default_factory=dict)  # by column name
    fixed_action: Action | None = None
    due_to_enemies: bool | None = None  # whether they are why the two actions differ


@dataclass(frozen=True)
class Prospect:
    """A field on the day of its outlook."""

    survey: Survey
    period: Period
    today: float
    futures: Futures | None  # None until aphids have been seen
    sample_again_by: float

    @property
    def next_usual_visit(self) -> float:
        return max(float(self.survey.time[-1]) + usual_gap(self.survey), self.today + 1)

    def chance_above(self, level: float, until: float) -> float:
        """On some day from tomorrow."""
        assert self.futures is not None
        ahead = (self.futures.days > self.today) & (self.futures.days <= until)
        return float(np.mean((self.futures.log_density[:, ahead] > math.log(level)).any(axis=1)))

    def without_enemies(self) -> "Prospect":
        assert self.futures is not None
        spared = self.futures.hazard * np.maximum(self.futures.days - self.survey.time[-1], 0)
        freed = replace(self.futures, log_density=self.futures.log_density + spared)
        return replace(self, futures=freed)


@dataclass(frozen=True)
class Costs:
    """Expected costs, in treatments."""

    treating: float
    waiting: float
    chance_it_pays: float  # that a treatment ordered now saves more than it costs


def decide(prospect: Prospect, economics: Economics | None, rng: np.random.Generator) -> Decision:
    survey, futures = prospect.survey, prospect.futures
    growth = futures.growth_rate if futures else math.nan
    values = {
        "as_of": prospect.today,
        "last_visit": survey.time[-1],
        "last_density": survey.density[-1],
        "previous_density": survey.density[-2] if len(survey.time) > 1 else math.nan,
        "growth_rate": growth,
    }
    next_visit = min(prospect.next_usual_visit, prospect.sample_again_by)
    if economics is None:
        return Decision(None, NO_THRESHOLD, values | {"next_visit": next_visit})
    values |= {"economic_threshold": economics.threshold}
    values["adjusted_threshold"] = economics.adjusted_threshold(growth)
    fixed: Action = "treat" if survey.density[-1] > economics.threshold else "sample"
    due_to_enemies = False
    if settled := _settled_without_costs(prospect, economics):
        action, reason = settled
    else:
        costs = expected_costs(prospect, economics, rng)
        values |= {"cost_of_treating": costs.treating, "cost_of_waiting": costs.waiting}
        action = _choose(prospect, economics, costs)
        if (
            fixed == "treat"
            and action != "treat"
            and futures
            and futures.hazard > NEGLIGIBLE_HAZARD
        ):
            freed = prospect.without_enemies()
            costs = expected_costs(freed, economics, rng)
            due_to_enemies = _choose(freed, economics, costs) == "treat"
        reason = _reason(action, fixed, due_to_enemies, prospect, economics)
    if action == "treat":
        next_visit = prospect.today + economics.lead_days + DAYS_TO_SEE_A_SPRAY
    values["next_visit"] = math.nan if action == "stop" else next_visit
    return Decision(action, reason, values, fixed, due_to_enemies)


def _settled_without_costs(prospect: Prospect, economics: Economics) -> tuple[Action, str] | None:
    survey, today, end = prospect.survey, prospect.today, prospect.period.declared_end
    if end is not None and today + economics.lead_days >= end:
        return "stop", (
            f"The crop is past harm after {day(to_date(end))}, so a treatment would come too late."
        )
    if prospect.futures is None:
        return "sample", f"No {PESTS} have been seen yet."
    if (survey.sprays.time >= survey.time[-1]).any():
        return "sample", "No visit has followed the last spray, so count again to see what it did."
    if (age := today - survey.time[-1]) > STALE_DAYS:
        return "sample", f"The last count is {age:.0f} days old, so count again before deciding."
    if np.floor(survey.time[-1]) in survey.lower_limits and (
        survey.density[-1] <= economics.threshold
    ):
        return "sample", f"Every {UNIT} was infested, so count the {PESTS} before deciding."
    return None


def expected_costs(prospect: Prospect, economics: Economics, rng: np.random.Generator) -> Costs:
    futures, survey = prospect.futures, prospect.survey
    assert futures is not None
    last_order = futures.days[-1] - economics.lead_days
    visits = np.arange(prospect.next_usual_visit, last_order, max(usual_gap(survey), 1))
    density = np.exp(np.minimum(futures.log_density, 50)) * prospect.period.covers(futures.days)
    untreated, treated = economics.costs(futures.days, density, np.append(prospect.today, visits))
    counts, waiting = futures.log_counts(visits, survey.plants[-1:], rng), untreated
    for visit in reversed(range(len(visits))):
        rank = counts[:, visit].argsort(kind="stable").argsort()
        group = rank * GROUPS_OF_COUNTS // len(rank)
        saving = totals(group, waiting - treated[:, visit + 1], GROUPS_OF_COUNTS)
        waiting = np.where(saving[group] > 0, treated[:, visit + 1], waiting)
    now: Floats = treated[:, 0]
    unit = economics.treatment
    return Costs(float(now.mean()) / unit, waiting.mean() / unit, float(np.mean(now < untreated)))


def _choose(prospect: Prospect, economics: Economics, costs: Costs) -> Action:
    """The forecasts' long upper tail, and a treatment that lasts for good, would make it pay to
    treat ten aphids a plant. So a field under its threshold must also risk the injury level."""
    later_treatment = prospect.next_usual_visit + economics.lead_days
    risk = prospect.chance_above(economics.injury_level, later_treatment)
    density = prospect.survey.density
    if costs.treating < costs.waiting and (
        density[-1] > economics.threshold or risk >= TOLERATED_RISK
    ):
        return "treat"
    falling = len(density) > 2 and density[-1] < density[-2] < density.max()
    return "stop" if falling and costs.chance_it_pays < NEGLIGIBLE_CHANCE else "sample"


def _reason(
    action: Action, fixed: Action, due_to_enemies: bool, prospect: Prospect, economics: Economics
) -> str:
    side = "over" if fixed == "treat" else "under"
    count = (
        f"The count of {number(prospect.survey.density[-1])} {A_UNIT} is {side} the threshold of "
        f"{economics.threshold:,g}"
    )
    if action == "stop":
        return f"{count}, and is falling, so a treatment is very unlikely to pay."
    if action == fixed == "treat":
        return f"{count}, and waiting is expected to cost more than treating now."
    if action == "treat":
        return f"{count}, but could reach the injury level before a later treatment."
    if due_to_enemies:
        return f"{count}, but natural enemies slow the {PESTS} enough to wait for another count."
    if fixed == "treat":
        why = "it may not go on rising"
        if (end := prospect.period.declared_end) is not None and end - prospect.today < SOON_DAYS:
            why = f"the crop is past harm after {day(to_date(end))}"
        return f"{count}, but waiting is expected to cost less, as {why}."
    return f"{count}, and the field can wait for another count."
