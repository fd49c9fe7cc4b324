"""The study's overall answer, with its forest plot."""

from collections.abc import Iterator

import numpy as np

from biocontrol.comparisons.words import (
    covariate_sentence,
    left_out,
    pooled_notes,
    pooled_sentences,
)
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import PEST, PESTS
from biocontrol.report import charts
from biocontrol.report.blocks import (
    Block,
    Bullets,
    Caution,
    Cautions,
    Figure,
    Heading,
    Table,
    Text,
    as_cautions,
)
from biocontrol.report.charts import Spec, mark, quantity
from biocontrol.report.formatting import reduction_cell, share_cell, value_cell
from biocontrol.report.plots import table_data

SITES_NAMED = 40
SITES_DRAWN = 150
METHOD = (
    "The reliable estimates from stings were pooled as ln(−ln ratio), with a random effect for "
    "sites (REML, with Knapp and Hartung's interval). The intervals are widened for the "
    "assumptions that all the sites share, but they take the days from sting to mummy as known: an "
    "error in that moves every site the same way, however many there are."
)


def pooled_opening(results: Results) -> Iterator[Block]:
    for row in results.rows("comparisons/pooled")[:1]:
        if row["all_estimate"] is None:
            return
        first, *rest = pooled_sentences(results, row)
        if row["estimate"] is not None:
            rest = [_what_to_quote(results), *rest, *left_out(results, row)]
        yield Text(" ".join([first, *rest]), "answer")


def _what_to_quote(results: Results) -> str:
    cages = results.rows("comparisons/exclusion")
    if any(row["measure"] == "enemy_effect" and row["estimate"] is not None for row in cages):
        return f"That counts only the {PESTS} that were stung, so quote the cages' result first."
    return f"That counts the {PESTS} that were stung, and their lost young."


def pooled_cautions(results: Results, about: str = "") -> list[Caution]:
    rows = results.rows("comparisons/pooled")
    if not rows or rows[0]["all_estimate"] is None:
        return []
    return as_cautions(pooled_notes(results, rows[0]), about)


def pooled_section(results: Results) -> Iterator[Block]:
    if not (rows := results.rows("comparisons/pooled")):
        return
    first = rows[0]
    yield Heading("The overall answer")
    yield Text(" ".join(pooled_sentences(results, first)), "answer")
    for row in rows[1:]:
        if row["estimate"] is not None:
            own = [each for each in left_out(results, row) if each not in left_out(results, first)]
            yield Text(" ".join([*pooled_sentences(results, row), *own]))
    if cautions := pooled_cautions(results):
        yield Cautions(cautions)
    if first["estimate"] is None:
        return
    if slopes := _of(results, "pooled_covariates", first):
        yield Bullets([covariate_sentence(row) for row in slopes])
    sites = _of(results, "pooled_sites", first)
    yield _forest_plot(first, sites)
    yield Table(
        ["Site", "Seasons or regrowths", f"Reduction in {PEST}-days", "Weight"],
        [
            [
                row["site"],
                value_cell(row["site_seasons"], str),
                reduction_cell(row, "ratio"),
                share_cell(row["weight"]),
            ]
            for row in map(_as_ratio, sites)
        ],
        METHOD,
        sortable=True,
    )


def _as_ratio(row: Row) -> Row:
    return row | {"ratio": row["estimate"], "ratio_low": row["low"], "ratio_high": row["high"]}


def _label(site: Row) -> str:
    averaged = site["site_seasons"]
    return f"{site['site']} (mean of {averaged})" if averaged > 1 else str(site["site"])


def _of(results: Results, table: str, pooled: Row) -> list[Row]:
    rows = results.rows(f"comparisons/{table}")
    return [row for row in rows if row["response"] == pooled["response"]]


def _forest_plot(pooled: Row, sites: list[Row]) -> Figure:
    sites = sorted(sites, key=lambda row: row["estimate"])
    caption = (
        "Each site's reliable estimate from stings, and the pooled one, with any 95% intervals."
    )
    if any(row["site_seasons"] > 1 for row in sites):
        caption += (
            " A site with several seasons or regrowths is drawn once, at their mean; the table of "
            "sites gives each one."
        )
    named = len(sites) <= SITES_NAMED
    if len(sites) > SITES_DRAWN:
        caption += f" Of the {len(sites):,} sites, {SITES_DRAWN} are drawn, evenly spaced in rank."
        sites = [sites[round(i)] for i in np.linspace(0, len(sites) - 1, SITES_DRAWN)]
    each = [_reduction(_label(row), row["estimate"], row["low"], row["high"]) for row in sites]
    overall = [_reduction("Pooled", pooled["estimate"], pooled["low"], pooled["high"])]
    if pooled["new_low"] is not None:
        new = "A new field" if pooled["sites"] > 1 else "Another season"
        overall.append(_reduction(new, None, pooled["new_low"], pooled["new_high"]))

    place: Spec = {"field": "name", "type": "nominal", "title": None, "sort": None}
    ranked = place | {"title": "Sites, by rank", "axis": {"labels": False, "ticks": False}}
    line = {"x": {"datum": overall[0]["reduction"], "type": "quantitative"}}
    centre: Spec = {"data": {"values": [{}]}} | mark(
        "rule", line, color=charts.VERMILION, strokeDash=charts.DOTTED
    )
    top = _intervals(each, place if named else ranked, None, charts.BLUE, 45 if named else 8)
    bottom = _intervals(overall, place, f"Reduction in {PEST}-days (%)", charts.VERMILION, 110)
    panels = [
        {
            "width": 520,
            "height": min(30 * len(each), 90 + 11 * len(each)) if named else 320,
            "layer": [top, centre],
        },
        {"width": 520, "height": 22 * len(overall)} | bottom,
    ]
    spec = {"vconcat": panels, "spacing": 6, "resolve": {"scale": {"x": "shared"}}}
    return Figure("pooled-control", "forest plot", charts.figure(spec), caption)


def _reduction(name: str, ratio: float | None, low: float | None, high: float | None) -> Row:
    remaining = {"reduction": ratio, "low": high, "high": low}
    return {"name": name} | {k: None if v is None else 100 * (1 - v) for k, v in remaining.items()}


def _intervals(rows: list[Row], y: Spec, title: str | None, colour: str, size: int) -> Spec:
    """Without a `title` it has no axis."""
    axis: Spec = {} if title else {"axis": None}
    bars = {"y": y, "x": quantity("low", title, **axis), "x2": {"field": "high"}}
    points = {"y": y, "x": quantity("reduction", title, **axis)}
    layers = [
        mark("rule", bars, color=colour, strokeWidth=2.5 if title else 1, opacity=0.7),
        mark("point", points, color=colour, filled=True, opacity=1, size=size),
    ]
    return table_data(rows, *rows[0]) | {"layer": layers}
