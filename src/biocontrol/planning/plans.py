"""Each sampling plan's work, and the width of the interval that it gives for the reduction."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from biocontrol.config import Config
from biocontrol.core.results import Row
from biocontrol.core.seeds import random_stream
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.stings.effect import ImpactSite, estimate_impacts
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.planning.seasons import Models, Season
from biocontrol.simulation.instar_survey import Sampling

SHARES_OF_USUAL_PLANTS = (0.25, 0.5, 1, 2)
Progress = Callable[[int, int], None]  # given the plans done, and their number


def try_plans(models: Models, config: Config, progress: Progress) -> list[Row]:
    """From the least work. Every plan surveys the same seasons, so that they compare fairly."""
    settings = config.sampling
    seasons = [models.season(config.field, config.seed, i) for i in range(settings.seasons)]
    plants = settings.plants or [
        max(round(share * models.usual_plants), 2) for share in SHARES_OF_USUAL_PLANTS
    ]
    grid = dict.fromkeys(product(plants, settings.days_between_visits, settings.dissected))
    rows: list[Row] = []
    for count, days, dissected in grid:
        progress(len(rows), len(grid))
        sampling = Sampling(plants=count, days_between_visits=days, dissected_per_visit=dissected)
        plan = {"plants": count, "days_between_visits": days, "dissected": dissected}
        rows.append(plan | _outcome(seasons, sampling, config))
    progress(len(rows), len(grid))
    rows.sort(key=lambda row: (row["hours"], row["width"]))
    enough = [row for row in rows if row["width"] <= settings.width]
    return [row | {"cheapest": bool(enough) and row is enough[0]} for row in rows]


def _outcome(seasons: Sequence[Season], sampling: Sampling, config: Config) -> Row:
    sites, minutes, work = [], [], config.sampling
    for number, season in enumerate(seasons):
        rng = random_stream(config.seed, "plan", str(number), 0)
        site, field = season.surveyed(sampling, str(number), rng), season.settings(config.field)
        sites.append(ImpactSite(site, PeriodRecords(), collect_mummies(site, field), field))
        each_visit = work.minutes_a_visit + sampling.plants * work.minutes_a_plant
        dissected = site.dissections.dissected.sum() if site.dissections else 0
        minutes.append(len(site.survey.time) * each_visit + dissected * work.minutes_a_dissection)
    # A season in which too little was found to give an estimate could have had any reduction.
    limits = np.tile([0.0, 1.0], (len(seasons), 1))
    for own, impact in zip(limits, estimate_impacts(sites, config.seed), strict=True):
        if ratio := impact.estimates.get("cad_ratio"):
            own[:] = 1 - ratio.high, 1 - ratio.low
    low, high = limits.T
    truth = np.array([season.reduction for season in seasons])
    narrow, usual, wide = 100 * np.quantile(high - low, [0.25, 0.5, 0.75])
    return {
        "hours": float(np.mean(minutes)) / 60,
        "width": usual,
        "width_q1": narrow,
        "width_q3": wide,
        "coverage": float(np.mean((low <= truth) & (truth <= high))),
        "reduction": 100 * float(np.median(truth)),
    }
