"""Release plans: a table of the smallest releases, and a heat map of the whole grid."""

import math
from collections.abc import Iterator

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, ENEMIES, ENEMY, PESTS
from biocontrol.field.default_thresholds import default_caution
from biocontrol.report.blocks import Block, Bullets, Cell, Heading, Page, Table, Text
from biocontrol.report.charts import data, mark, quantity
from biocontrol.report.formatting import chance, day, value_cell
from biocontrol.report.plots import single

LIMITS = (
    f"This is a model, and has not been tested against real releases. Its {ENEMIES}, with the "
    "rates in projection.coupled, spread evenly and stay, and no wasp or mummy is lost to "
    "handling, predators, hyperparasitoids or sprays. So take its numbers as the least that "
    "could do."
)
FIELD_BASIS = (
    f"The {PESTS} follow the outlook's possible seasons, and a sting does what field.sting says. "
    f"The {ENEMIES} develop as in the last two weeks' weather, if the site has any."
)
STANDARD_BASIS = (
    f"The standard season has a wild {ENEMY}, but no predators or crop ageing, so its {PESTS} "
    "overshoot a real field's."
)
UNPROVEN = (
    "The outlook has not shown skill 14 days ahead in this study, and these chances rest on it. "
    "Use them to compare releases, not as the odds for this field."
)
STANDARD = None, None


class ReleasePlans:
    def __init__(self, results: Results) -> None:
        self.summary = results.site_rows("release/summary")
        self.grid = results.site_rows("release/grid")
        record = {row["horizon"]: row["skill"] for row in results.rows("outlook/track_record")}
        self.proven = record.get("14_days") == "shown"

    def section(self) -> Iterator[Block | Page]:
        if STANDARD not in self.summary:
            return
        blocks = [*self._plan(STANDARD, "release-standard-season", STANDARD_BASIS)]
        page = Page(
            "models/release.html", "Releases in the coupled model's standard season", blocks
        )
        yield Heading("Release planning")
        if len(self.summary) > 1:
            yield Text("Each field in progress has its own plan on its page, under its outlook.")
        yield Bullets([Cell(page.title, link=page.path)])
        yield page

    def __call__(self, site: Row) -> Iterator[Block]:
        if (key := (site["site"], site["season"])) not in self.summary:
            return
        yield Heading("Release planning")
        if site.get("highest_mean") is not None and site["highest_mean"] > site["injury_level"]:
            yield Text("The field has already passed the injury level for density.")
        elif self.summary[key][0]["chance_without_release"] > 0.99:
            sure = "is all but sure" if self.proven else "is likely"
            yield Text(
                f"The field {sure} to stay under the injury level for density without a release."
            )
        else:
            if not self.proven:
                yield Text(UNPROVEN, "caution")
            yield from self._plan(key, f"release-{file_stem(key[0])}-{key[1]}", FIELD_BASIS)
        if caution := default_caution([site], ["injury_level"]):
            yield Text(caution.strip(), "caution")

    def _plan(self, key: tuple[str | None, int | None], name: str, basis: str) -> Iterator[Block]:
        rows, grid = self.summary[key], self.grid[key]
        first, most = rows[0], max(cell["released"] for cell in grid)
        unit = f"{first['stage']} {A_UNIT}"
        yield Text(
            "Without a release, the chance of staying under the injury level for density is "
            f"{_at_least(first['chance_without_release'])}."
        )
        yield Table(
            ["Release", f"Fewest {unit} for {first['confidence']:.0%}", "Chance with that number"],
            [
                [
                    _when(row),
                    Cell(f"over {most:g}", most)
                    if row["smallest_release"] is None
                    else value_cell(row["smallest_release"], "{:g}".format),
                    value_cell(row["chance_under_injury"], _at_least),
                ]
                for row in rows
            ],
            "The fewest among the numbers that were tried: projection.release in the config.",
        )
        cells = {
            "when": [_when(cell) for cell in grid],
            "released": [f"{cell['released']:g}" for cell in grid],
            "chance": [100 * cell["chance_under_injury"] for cell in grid],
            "label": [_at_least(cell["chance_under_injury"]) for cell in grid],
        }
        ordinal = {"type": "ordinal", "sort": None, "axis": {"labelAngle": 0}}
        place = {
            "x": {"field": "released", "title": f"Released ({unit})", **ordinal},
            "y": {"field": "when", "title": None, **ordinal},
        }
        shade = quantity("chance", "Chance (%)", scale={"scheme": "blues", "domain": [0, 100]})
        ink = {"condition": {"test": "datum.chance > 60", "value": "white"}, "value": "#222222"}
        layers = [
            mark("rect", place | {"color": shade}),
            mark("text", place | {"text": {"field": "label"}, "color": ink}),
        ]
        yield single(
            name,
            "chance by date and size of release",
            data(cells) | {"layer": layers, "height": 36 * len(rows)},
            "The chance of staying under the injury level for density.",
        )
        yield Text(f"{LIMITS} {basis}", "caution")


def _at_least(share: float) -> str:
    """Rounded down, so that 89.6% does not seem to reach 90%."""
    return chance(share if share > 0.99 else math.floor(100 * share + 1e-6) / 100)


def _when(row: Row) -> str:
    return day(row["date"]) if row["date"] else f"Day {row['day']}"
