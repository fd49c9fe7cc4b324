"""Each site's projection, set beside what was measured."""

import statistics
from collections.abc import Callable, Iterator

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import ENEMY, PESTS, UNIT
from biocontrol.field.default_thresholds import DENSITIES, default_caution
from biocontrol.report import charts
from biocontrol.report.blocks import Block, Heading, Text
from biocontrol.report.charts import data, dates, key, mark, quantity
from biocontrol.report.formatting import estimate_cell, in_words, number, percent, plural
from biocontrol.report.plots import overlaid, plot, single

FOLLOWING_LIMITS = (
    "The model is made to follow the counts, so its fit to them is no test of it. It assumes that "
    f"the {PESTS} spared would have grown as the others did."
)
FREE_LIMITS = (
    "The free-running model knows no predators, disease or crop ageing, and may overshoot badly. "
    f"Read it as what the {ENEMY} could do alone, and the field analysis as what it did."
)
COLOURS = {
    "Observed mean": charts.INK,
    f"Model, with the {ENEMY}": charts.BLUE,
    "Model, without it": charts.VERMILION,
}


def projection_section(results: Results, follows_field: Callable[[str], bool]) -> Iterator[Block]:
    rows = results.rows("projection/summary")
    if not rows:
        return
    projected = [row for row in rows if row["peak_reduction"] is not None]
    yield Heading("Projection against the field")
    if not projected:
        yield Text(f"No site could be projected. {rows[0]['site']}: {rows[0]['note']}")
        return
    for follows, model, limits in (
        (True, "stage matrix", FOLLOWING_LIMITS),
        (False, "coupled model", FREE_LIMITS),
    ):
        if alike := [row for row in projected if follows_field(row["site"]) == follows]:
            yield Text(f"{_overview(alike, model)} {limits}")
    pairs = [
        {"x": 100 * row["measured_reduction"], "y": 100 * row["peak_reduction"]}
        for row in projected
        if row["measured_reduction"] is not None
    ]
    axes = ("x", "Published method, 1 − γ(t*) (%)"), ("y", "Projected reduction (%)")
    equal = plot([{"x": 0, "y": 0}, {"x": 100, "y": 100}], *axes)
    if pairs:
        spec = overlaid(equal, plot(pairs[:2000], *axes, points=True)) | {"width": 300}
        yield single(
            "projection-against-field",
            "against the published method",
            spec,
            "Each site's projected reduction in the peak. On the line it would equal the published "
            "method's.",
        )


def _overview(rows: list[Row], model: str) -> str:
    excess = statistics.median(
        [row["peak_with"] / row["observed_peak"] for row in rows if row["observed_peak"]] or [1]
    )
    reduction = statistics.median(row["peak_reduction"] for row in rows)
    return (
        f"In {plural(len(rows), 'site-season')}, the {ENEMY} reduces the {model}'s peak by a "
        f"median of {percent(reduction)}%, and that peak is {number(excess, 2)} times the highest "
        "observed mean."
    )


class SiteProjections:
    """The projection's part of each site's page."""

    def __init__(self, results: Results, follows_field: Callable[[str], bool]) -> None:
        self.follows_field = follows_field
        self.rows = {
            (row["site"], row["season"]): row for row in results.rows("projection/summary")
        }
        self.daily = results.site_blocks("projection/daily")
        self.visits = results.site_blocks("field/visits")

    def __call__(self, site: Row) -> Iterator[Block]:
        name = site["site"], site["season"]
        if (row := self.rows.get(name)) is None:
            return
        yield Heading("Projection")
        if name not in self.daily:
            yield Text(f"Not projected. {row['note']}")
            return
        follows = self.follows_field(site["site"])
        model_name = "stage matrix that follows this field" if follows else "free-running model"
        published = (
            ""
            if row["measured_reduction"] is None
            else f"The published method gives {percent(row['measured_reduction'])}%. "
        )
        under = row["share_below_injury"]
        injury = (
            "" if under is None else f", and {percent(under)}% under the injury level for density"
        )
        yield Text(
            f"In the {model_name}, the {ENEMY} reduces the peak by "
            f"{in_words(estimate_cell(row, 'peak_reduction', percent, '%'))}. {published}"
            f"With the {ENEMY}, {percent(row['share_below_threshold'])}% of draws stay under "
            f"the economic threshold{injury}.{default_caution([site], DENSITIES)}"
        )
        limits = FOLLOWING_LIMITS if follows else FREE_LIMITS
        yield from (Text(text, "caution") for text in (row["note"], limits) if text)
        daily, visits = self.daily[name], self.visits[name]

        def encoding(column: str, label: str) -> charts.Spec:
            y = quantity(
                column,
                f"{PESTS.capitalize()} per {UNIT}",
                scale={"type": "symlog"},
                axis={"values": [0, 10, 100, 1000, 10_000]},
            )
            return {"x": dates(), "y": y, "color": key(label, COLOURS)}

        observed, with_it, without = COLOURS
        model = [
            mark(
                "area",
                encoding("aphids_with_low", with_it) | {"y2": {"field": "aphids_with_high"}},
                opacity=0.2,
            ),
            mark("line", encoding("aphids_with", with_it)),
            mark("line", encoding("aphids_without", without), strokeDash=charts.DASHED),
        ]
        counts = data({"date": visits["date"], "mean": visits["density"]}) | mark(
            "point", encoding("mean", observed), filled=True, opacity=1
        )
        spec = overlaid(
            data(daily) | {"layer": model},
            counts,
            *charts.level(site["economic_threshold"], "Economic threshold"),
        )
        yield single(
            f"projection-{file_stem(name[0])}-{name[1]}",
            "projection",
            spec,
            "The model and 95% of its draws, against the counts, on a logarithmic scale.",
        )
