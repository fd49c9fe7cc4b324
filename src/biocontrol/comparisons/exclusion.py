"""Exclusion cages: the enemies' measured effect, and how many aphids a plant can hold."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from biocontrol.comparisons.layout import find_level
from biocontrol.comparisons.model import ResponseModel
from biocontrol.comparisons.plots import RATIOS, Plots
from biocontrol.comparisons.settings import Exclusion
from biocontrol.core.notes import Note
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, ENEMIES

PARASITOIDS_ONLY = Note(
    "parasitoids_only",
    "note",
    f"The estimate from stings counts only {ENEMIES}, but cages keep predators out too.",
    title=f"{ENEMIES.capitalize()} only",
)
STILL_RISING = Note(
    "still_rising",
    "caution",
    f"The closed cages were still rising at their last visit, so {A_UNIT} holds at least this "
    "many.",
    "Choose a higher capacity if you know of one.",
    "Closed cages still rising",
)
# A ratio's name, its two kinds of plot, and the name of 1 − that ratio.
MEASURES = (
    ("enemy_effect", "open", "closed", "services_index"),  # Gardiner et al. 2009
    ("cage_effect", "sham", "open", None),
    ("corrected_effect", "sham", "closed", "corrected_index"),
)


def exclusion_rows(
    plots: Plots, models: Mapping[str, ResponseModel], cages: Exclusion
) -> Iterator[Row]:
    layout, factor = models["control"].layout, cages.factor
    treatment = layout.treatments[factor]
    named = {"closed": cages.closed, "open": cages.open, "sham": cages.sham}
    levels = {
        kind: find_level(treatment.levels, name) for kind, name in named.items() if name is not None
    }
    for response in RATIOS:
        model = models[response]
        for measure, top, bottom, index in MEASURES:
            if top not in levels:
                continue
            effect, reason = model.difference(factor, levels[top], levels[bottom])
            ratio, low, high = model.reported(effect)
            notes = model.notes_on((factor,), reason)
            row = {"response": response, "p": effect.p, "df": effect.df, "notes": notes}
            yield row | _measure(measure, f"{top} ÷ {bottom}", ratio, low, high)
            if index:
                meaning = f"({bottom} − {top}) ÷ {bottom}"
                yield row | _measure(index, meaning, 1 - ratio, 1 - high, 1 - low)

    # The closed cages' zeros would make the open plots look less variable than they are.
    model = ResponseModel(plots, layout, "control", among=treatment.of_row == levels["open"])
    if not model.failure:
        effect, reason = model.mean({factor: levels["open"]})
        meaning = "The open plots' mean control, estimated from stings"
        yield _measure("estimated_index", meaning, *model.reported_mean(effect)) | {
            "response": "aphid_days",
            "df": effect.df,
            "reliable": not model.doubtful,
            "notes": [note for note in (reason, PARASITOIDS_ONLY, *model.notes) if note],
        }


def _measure(name: str, meaning: str, value: float, low: float, high: float) -> Row:
    return {"measure": name, "meaning": meaning, "estimate": value, "low": low, "high": high}


def capacity_rows(results: Results, closed: pd.DataFrame) -> Iterator[Row]:
    """`closed` has the site, season and cycle of each closed cage. All their visits count."""
    visits = results.site_blocks("field/visits")
    for (season, cycle), cages in closed.fillna({"cycle": ""}).groupby(["season", "cycle"]):
        own = [visits[site, season] for site in cages["site"]]
        dates = [each["date"].astype(float) for each in own]
        days = np.unique(np.concatenate(dates))
        density = np.array(
            [
                np.interp(days, visited, each["density"], left=np.nan, right=np.nan)
                for visited, each in zip(dates, own, strict=True)
            ]
        )
        # One cage that was watched for longer must not speak for all.
        watched = np.isfinite(density).sum(axis=0)
        usual = watched > watched.max() / 2
        mean = np.nanmean(density[:, usual], axis=0)
        highest = int(mean.argmax())
        if mean[highest] > 0:
            rising = highest == len(mean) - 1
            yield {
                "season": season,
                "cycle": cycle or None,
                "capacity": mean[highest],
                "date": days[usual][highest],
                "cages": watched[usual][highest],
                "still_rising": rising,
                "notes": [STILL_RISING] if rising else [],
            }
