"""Each treatment's aphids through the shared dates, with a band for the spread between plots."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from biocontrol.core.arrays import Floats, ratio
from biocontrol.core.names import file_stem, natural_order
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_PEST, PESTS, UNIT
from biocontrol.report import charts
from biocontrol.report.blocks import Block, Figure, Text
from biocontrol.report.charts import Spec, mark, quantity
from biocontrol.report.plots import grouped

MOST_DAYS_DRAWN = 150
CAPTION = (
    f"Density of {PESTS} by {{factor}}: the geometric mean of the plots' counts, with half "
    f"{A_PEST} added to each sample, joined from visit to visit. Bands are 95% intervals from the "
    "spread between plots. That spread includes the blocks and any other treatments, so judge "
    "differences by the tests."
)


def curve_figures(results: Results, plots: list[Row]) -> Iterator[Block]:
    """`plots` are those that were compared."""
    lengths = [(plot["window_end"] - plot["window_start"]).days for plot in plots]
    longest = max(lengths)
    days = np.arange(0, longest + 1, math.ceil(longest / MOST_DAYS_DRAWN))
    courses = _log_densities(results, plots, days)
    courses[days > np.array(lengths)[:, None]] = np.nan
    starts = {plot["window_start"] for plot in plots}
    times: NDArray[Any] = days
    x = quantity("time", "Days from the first of the shared dates")
    if len(starts) == 1:
        times, x = np.datetime64(starts.pop()) + days, charts.dates("time")
    fewer = " Later days rest on fewer plots." if min(lengths) < longest else ""
    sites = np.array([plot["parent_site"] or plot["site"] for plot in plots], object)
    design = [row for row in results.rows("comparisons/design") if row["role"] == "treatment"]
    factors = grouped(design, "factor")
    for factor, rows in factors.items():
        level_of = {(row["site"], row["season"]): row["level"] for row in rows}
        levels = np.array([level_of[plot["site"], plot["season"]] for plot in plots], object)
        names = sorted(set(levels), key=natural_order)
        if len(names) > len(charts.PALETTE):
            yield Text(f"{factor} has too many levels to draw their curves.", "aside")
            continue
        bands = [_band(courses[levels == name], sites[levels == name].tolist()) for name in names]
        spec = _curves(np.hstack(bands), times, x, factor, names)
        name = f"experiment-curves-{_file_name(factor, factors)}"
        yield Figure(
            name, f"density by {factor}", charts.figure(spec), CAPTION.format(factor=factor) + fewer
        )


def _file_name(factor: str, factors: Iterable[str]) -> str:
    """Its letters and digits, with a digest only where those do not tell it from the others."""
    stems = {name: "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:40] for name in factors}
    stem = stems.pop(factor)
    return stem if stem and stem not in stems.values() else file_stem(factor)


def _log_densities(results: Results, plots: list[Row], days: Floats) -> Floats:
    """A row for each plot, on these days of its window."""
    visits, rows = results.site_blocks("field/visits"), []
    for plot in plots:
        own = visits[plot["site"], plot["season"]]
        visited = (own["date"] - np.datetime64(plot["window_start"])) / np.timedelta64(1, "D")
        rows.append(np.interp(days, visited, np.log(own["density"] + plot["half_peak"])))
    return np.array(rows)


def _band(courses: Floats, sites: list[str]) -> Floats:
    """Rows for the mean and its limits. It ends where fewer than half of the plots are left."""
    from scipy.special import stdtrit  # a report without an experiment need not wait for it

    # A plot that was seen in several seasons is still one replicate.
    names, site = np.unique(sites, return_inverse=True)
    sums, seasons = np.zeros((2, len(names), courses.shape[1]))
    np.add.at(sums, site, np.nan_to_num(courses))
    np.add.at(seasons, site, np.isfinite(courses))
    replicates, count = ratio(sums, seasons), (seasons > 0).sum(axis=0)
    mean = np.where(count >= len(names) / 2, ratio(replicates.sum(axis=0), count), np.nan)
    squares = np.where(seasons > 0, (replicates - mean) ** 2, 0).sum(axis=0)
    margin = stdtrit(count - 1, 0.975) * np.sqrt(ratio(squares, count * (count - 1)))
    return np.exp([mean, mean - margin, mean + margin])


def _curves(bands: Floats, times: NDArray[Any], x: Spec, factor: str, levels: list[str]) -> Spec:
    mean, low, high = bands
    columns = {
        "level": np.repeat(levels, len(times)),
        "time": np.tile(times, len(levels)),
        "mean": mean,
        "low": low,
        "high": high,
    }
    # The band of two plots can span many powers of ten, which would flatten the curves.
    bottom = max(np.nanmin([low, mean]), np.nanmin(mean) / 10)
    top = min(np.nanmax([high, mean]), np.nanmax(mean) * 10)
    colour = {"field": "level", "type": "nominal", "title": factor, "scale": {"domain": levels}}
    shared = {"x": x, "color": colour | {"legend": {"columns": 5}}}
    title = f"{PESTS.capitalize()} per {UNIT} (log scale)"
    log = {"type": "log", "nice": False, "domain": [float(bottom), float(top)]}
    band = shared | {"y": quantity("low", title, scale=log), "y2": {"field": "high"}}
    layers = [
        mark("area", band, opacity=0.15, clip=True),
        mark("line", shared | {"y": quantity("mean", title, scale=log)}, strokeWidth=2),
    ]
    return charts.data(columns) | {"layer": layers, "width": 560, "height": 260}
