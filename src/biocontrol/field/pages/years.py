"""A field's whole season on one page, where harvests divide it into regrowths."""

from collections.abc import Iterator, Sequence

import numpy as np

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, PESTS, UNIT
from biocontrol.field.answers import is_regrowth
from biocontrol.field.pages.figures import OBSERVED, event_marks, events_caption, observed_means
from biocontrol.field.pages.impact_figures import OWN
from biocontrol.field.pages.site_list import site_table
from biocontrol.field.pages.sites import SITE_LIST, year_path
from biocontrol.field.pages.survey import HARVEST_SOURCES
from biocontrol.report import charts
from biocontrol.report.blocks import Block, Figure, Heading, Page, Table
from biocontrol.report.charts import data, dates, key, mark, quantity
from biocontrol.report.formatting import day, site_name
from biocontrol.report.plots import single

SOURCES = HARVEST_SOURCES | {"sprays": HARVEST_SOURCES["events"]}


def year_pages(rows: Sequence[Row], results: Results) -> Iterator[Page]:
    years: dict[tuple[str, int], list[Row]] = {}
    for row in filter(is_regrowth, rows):
        years.setdefault((row["parent_site"], row["season"]), []).append(row)
    recorded = results.once(Results.site_rows, "field/events")
    for (site, season), regrowths in years.items():
        keys = [(row["site"], season) for row in regrowths]
        events = sorted((e for key in keys for e in recorded.get(key, [])), key=lambda e: e["date"])
        title = site_name({"site": site, "season": season})
        name = f"year-{file_stem(site)}-{season}"
        blocks: list[Block] = [
            *_figure(name, title, keys, events, results),
            Heading("Regrowths"),
            site_table(regrowths, {}, with_seasons=False),
            Heading("Harvests and sprays"),
            Table(["Event", "Date", "How it is known"], list(map(_event_row, events))),
        ]
        yield Page(year_path(regrowths[0]), title, blocks, "", SITE_LIST, site, season)


def _event_row(event: Row) -> list[str]:
    when = day(event["date"])
    if event["latest"] != event["date"]:
        when = f"between {when} and {day(event['latest'])}"
    return [event["event"].capitalize(), when, SOURCES[event["source"]]]


def _figure(
    name: str, title: str, keys: list[tuple[str, int]], events: list[Row], results: Results
) -> Iterator[Figure]:
    visits, daily = (results.site_blocks(f"field/{name}") for name in ("visits", "impact_daily"))
    if not (visited := [visits[key] for key in keys if key in visits]):
        return
    joined = {name: np.concatenate([each[name] for each in visited]) for name in visited[0]}
    colours = {OBSERVED: charts.INK, OWN: charts.BLUE}
    density = quantity("density_with", f"{PESTS.capitalize()} per {UNIT}")
    curves = [
        data({name: daily[each][name] for name in ("date", "density_with")})
        | mark("line", {"x": dates(), "y": density, "color": key(OWN, colours)})
        for each in keys
        if each in daily
    ]
    layers = [*event_marks(events), *curves, observed_means(joined, colours)]
    spec = {"title": title, "layer": layers, "width": charts.WIDTH, "height": 300}
    caption = f"{PESTS.capitalize()} {A_UNIT} through the season, with a curve for each regrowth."
    yield single(name, "whole season", spec, caption + events_caption(events))
