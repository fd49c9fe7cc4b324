"""What following the actions would have cost in past seasons, beside the fixed threshold."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.results import Row
from biocontrol.outlook.backtest import Outcome
from biocontrol.outlook.economics import Economics
from biocontrol.outlook.replay import Beginning, Hindcast

RULES = ("actions", "fixed_threshold", "never", "hindsight")


class Week(NamedTuple):
    day: float
    density: float  # the latest visit's mean
    action: str | None


class Result(NamedTuple):
    cost: float  # in treatments
    treated: bool


def play(
    economics: Economics, time: Floats, density: Floats, weeks: Sequence[Week]
) -> dict[str, Result]:
    """Each rule treats at most once, on one of the `weeks`. `density` is the untreated field's."""
    untreated, treated = economics.costs(time, density[None], np.array([w.day for w in weeks]))
    costs, never = np.append(treated[0], untreated) / economics.treatment, len(weeks)
    ends = [i for i, week in enumerate(weeks) if week.action in ("treat", "stop")]
    over = [i for i, week in enumerate(weeks) if week.density > economics.threshold]
    chosen = (
        ends[0] if ends and weeks[ends[0]].action == "treat" else never,
        over[0] if over else never,
        never,
        int(costs.argmin()),
    )
    return {
        rule: Result(float(costs[week]), week < never)
        for rule, week in zip(RULES, chosen, strict=True)
    }


def summarise(played: Sequence[dict[str, Result]]) -> list[Row]:
    if not played:
        return []
    cost = {rule: float(np.mean([each[rule].cost for each in played])) for rule in RULES}
    regret = {rule: cost[rule] - cost["hindsight"] for rule in RULES}
    usual = regret["fixed_threshold"]
    return [
        {
            "rule": rule,
            "site_seasons": len(played),
            "treated": sum(each[rule].treated for each in played),
            "cost": cost[rule],
            "regret": regret[rule],
            "regret_ratio": regret[rule] / usual if usual else None,
        }
        for rule in RULES
    ]


def regret_rows(
    outcomes: Iterable[Outcome],
    hindcasts: Iterable[Hindcast],
    economics_of: Callable[[str], Economics | None],
) -> list[Row]:
    """A sprayed season cannot show what waiting would have cost, and an open one not yet."""
    weeks: dict[Beginning, list[Week]] = {}
    for each in sorted(hindcasts, key=lambda each: each.values["as_of"]):
        week = Week(each.values["as_of"], each.last_mean, each.action)
        weeks.setdefault(each.site, []).append(week)
    played = []
    for outcome in outcomes:
        survey, period, economics = outcome.survey, outcome.period, economics_of(outcome.site)
        finished = (outcome.ended or period.cut) and not len(survey.sprays.time)
        if economics and finished and outcome.beginning in weeks:
            density = np.interp(survey.days, survey.time, survey.density)
            density *= period.covers(survey.days)
            played.append(play(economics, survey.days, density, weeks[outcome.beginning]))
    return summarise(played)
