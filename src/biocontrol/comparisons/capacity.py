"""How many aphids a plant can hold, as the closed cages suggest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from biocontrol.core.notes import Note
from biocontrol.core.results import Results, Row

STILL_RISING = Note(
    "still_rising",
    "caution",
    "The closed cages were still rising at their last visit, so a plant holds at least this many.",
    "Choose a higher capacity if you know of one.",
    "Closed cages still rising",
)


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
