"""The outlook and its backtest, in the terminal."""

from collections.abc import Iterator
from textwrap import wrap

from biocontrol.core.results import Results, Row
from biocontrol.field.default_thresholds import DENSITIES, default_caution
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.outlook.trust import AHEAD, TrackRecord
from biocontrol.report.formatting import (
    ROWS_SHOWN,
    aligned,
    day,
    estimate_cell,
    in_words,
    number,
    value_cell,
)

WIDTH, LONGEST_CELL = 100, 40
RIVALS = ("known_base_rate", "base_rate", "extension")
NOTHING_TO_REPLAY = "The backtest had nothing to replay. It needs sites with three or more visits."


def question(row: Row) -> str:
    level = "Economic threshold" if row["level"] == "threshold" else "Injury level"
    return f"{level}, {row['horizon'].replace('_', ' ')}"


def _fitted(headings: list[str], rows: list[list[str]]) -> Iterator[str]:
    """A table in which long sites' names lose their middles, so that it fits the width."""
    if not rows:
        return
    others = list(zip(headings, *rows, strict=True))[1:]
    room = min(WIDTH - sum(max(map(len, column)) + 2 for column in others), LONGEST_CELL)
    half = max(room - 1, 8) // 2
    shortened = (
        [site if len(site) <= room else f"{site[:half]}…{site[-half:]}", *cells]
        for site, *cells in rows
    )
    yield from aligned(headings, list(shortened))


def _outlook_tables(outlooks: list[Row], record: TrackRecord) -> Iterator[str]:
    chances = ("threshold_7_days", "threshold_14_days", "threshold", "injury")
    yield from _fitted(
        ["outlook", "as of", "threshold", "in 7 days", "in 14 days", "in season", "injury level"],
        [
            [
                f"{row['site']}*" if row["note"] else row["site"],
                str(row["as_of"]),
                f"{row['economic_threshold']:,g}",
                *(record.cell(row, f"chance_above_{name}").text for name in chances),
            ]
            for row in outlooks
        ],
    )
    yield from _fitted(
        ["outlook", "sample by", "next count (90%)", "on", "peak (90%)", "around"],
        [
            [
                row["site"],
                day(row["sample_again_by"]),
                in_words(estimate_cell(row, "count")),
                day(row["count_date"]),
                in_words(estimate_cell(row, "peak_density")),
                day(row["peak_time"]),
            ]
            for row in outlooks
            if row.get("count") is not None
        ],
    )


def closing_lines(results: Results) -> Iterator[str]:
    outlooks = results.table("outlook/summary")[:ROWS_SHOWN].to_pylist()
    record = TrackRecord(results)
    yield from _outlook_tables(outlooks, record)
    config = results.provenance["config"]
    if any(row["injury_level"] for row in outlooks):
        yield 'The injury level is that for density. "passed" is by a visit\'s mean.'
    if any(row["note"] for row in outlooks):
        yield "* has notes on its outlook, in the report."
    if outlooks:
        own = outlooks[0]["prior_seasons"]
        preset = f"outlook.prior ({config['outlook']['prior']['preset']})"
        source = f"this study's {own:,} finished site-seasons" if own else preset
        yield from wrap(" ".join(record.sentences()), WIDTH)
        advice = f"These chances are estimates, not advice to spray. Their prior is from {source}."
        yield from wrap(advice, WIDTH, break_on_hyphens=False)
        if not config["as_of"]:
            yield from wrap(f"An outlook is for a season in progress. {HOW_TO_FINISH}", WIDTH)
        shown = {(row["site"], row["season"]) for row in outlooks}
        defaults = results.rows("field/summary", ["site", "season", "default_thresholds"])
        sites = [r for r in defaults if (r["site"], r["season"]) in shown]
        yield from wrap(default_caution(sites, DENSITIES).strip(), 100)
    scores = results.rows("outlook/backtest")
    yield from aligned(
        ["backtest", "forecasts", "passed", "Brier", "skill: known rate", "hindsight", "growth"],
        [
            [
                question(row),
                f"{row['forecasts']:,}",
                f"{row['share_passed']:.0%}",
                f"{row['brier']:.3f}",
                *(number(row.get(f"skill_{rival}"), 2) for rival in RIVALS),
            ]
            for row in scores
        ],
    )
    densities = results.rows("outlook/backtest_density")
    yield from aligned(
        ["backtest", "forecasts", "CRPS", "÷ no change's", "90% ranges that held"],
        [
            [
                f"Density, {AHEAD[row['horizon']]}",
                f"{row['forecasts']:,}",
                f"{row['crps']:.3f}",
                value_cell(row["crps_ratio"], "{:.2f}".format).text,
                f"{row['coverage']:.0%}",
            ]
            for row in densities
        ],
    )
    if config["outlook"]["backtest"] and not (scores or densities):
        yield f"\n{NOTHING_TO_REPLAY}"
    if config["as_of"]:
        yield f"\nThese results are as of {config['as_of']}. Later field records were left out."
