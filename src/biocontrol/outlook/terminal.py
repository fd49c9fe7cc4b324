"""The outlook and its backtest, in the terminal."""

from collections.abc import Callable, Iterator
from textwrap import wrap

from biocontrol.core.problems import printable
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, PESTS, Words
from biocontrol.field.default_thresholds import default_caution
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.outlook.this_week import (
    FORECAST_ONLY,
    GUIDANCE,
    current_fields,
    has_actions,
    is_mid_season,
    taken_to_be_in_progress,
    tally,
)
from biocontrol.outlook.trust import AHEAD, TrackRecord
from biocontrol.report.formatting import (
    DASH,
    ROWS_SHOWN,
    aligned,
    day,
    listed,
    number,
    plural,
    value_cell,
)

WIDTH, LONGEST_CELL = 100, 40
RIVALS = ("known_base_rate", "base_rate", "extension")
NOTHING_TO_REPLAY = "The backtest had nothing to replay. It needs sites with three or more visits."


def question(row: Row) -> str:
    level = "Economic threshold" if row["level"] == "threshold" else "Injury level"
    return f"{level}, {row['horizon'].replace('_', ' ')}"


def regret_sentence(regrets: list[Row]) -> str:
    rules = {row["rule"]: row for row in regrets}
    ours, fixed, best = (rules[name] for name in ("actions", "fixed_threshold", "hindsight"))
    return (
        f"Over {plural(ours['site_seasons'], 'past site-season')}, following the actions would "
        f"have cost {ours['cost']:.2f} treatments each, in sprays and lost yield. The fixed "
        f"threshold would have cost {fixed['cost']:.2f}, and the best choice in hindsight "
        f"{best['cost']:.2f}."
    )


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


def _field_table(fields: list[Row], record: TrackRecord) -> Iterator[str]:
    columns: dict[str, Callable[[Row], str]] = {
        "field": lambda row: f"{row['site']}*" if row["note"] else row["site"],
        "action": lambda row: row["action"] or DASH,
        "count": lambda row: number(row["last_density"]),
        "on": lambda row: day(row["last_visit"]),
        "before": lambda row: number(row["previous_density"]),
        "threshold": lambda row: f"{row['economic_threshold']:,g}",
    }
    if has_actions(fields):
        columns["it says"] = lambda row: row["fixed_action"] or DASH
        columns["adjusted"] = lambda row: number(row["adjusted_threshold"])
    else:
        del columns["action"]
        columns["above it in 7 days"] = lambda row: (
            record.cell(row, "chance_above_threshold_7_days").text
        )
        columns["in season"] = lambda row: record.cell(row, "chance_above_threshold").text
    columns["next visit"] = lambda row: day(row["next_visit"])
    cells = [[cell(row) for cell in columns.values()] for row in fields[:ROWS_SHOWN]]
    yield from _fitted(list(columns), cells)
    if len(fields) > ROWS_SHOWN:
        yield f"… and {len(fields) - ROWS_SHOWN:,} more in results/outlook/decisions.csv"


def _this_week(results: Results, fields: list[Row]) -> Iterator[str]:
    record, shown = TrackRecord(results), fields[:ROWS_SHOWN]
    yield from _field_table(fields, record)
    sentences = [FORECAST_ONLY]
    if has_actions(fields):
        sentences = [tally(fields), GUIDANCE]
        if spared := [row["site"] for row in shown if row["due_to_enemies"]]:
            sentences.insert(1, f"Natural enemies are why {listed(spared)} can wait.")
    else:
        keys = {(row["site"], row["season"]) for row in shown}
        defaults = results.rows("field/summary", ["site", "season", "default_thresholds"])
        sites = [row for row in defaults if (row["site"], row["season"]) in keys]
        sentences.append(default_caution(sites, ["economic_threshold"]).strip())
    sentences.append(Words.of_run(results)(f"Counts are {PESTS} {A_UNIT}."))
    if record.skill("7_days") != "shown":
        sentences.append("The forecasts have not yet shown skill in this study.")
    if any(row["note"] for row in shown):
        sentences.append("* has notes in the report.")
    if not results.provenance["config"]["as_of"]:
        sentences.append(HOW_TO_FINISH)
    yield from wrap(printable(" ".join(sentences)), WIDTH, break_on_hyphens=False)


def closing_lines(results: Results) -> Iterator[str]:
    fields, config = current_fields(results), results.provenance["config"]
    if is_mid_season(results):
        yield from _this_week(results, fields)
    elif fields:
        yield from ["", *wrap(taken_to_be_in_progress(fields), WIDTH)]
    if regrets := results.rows("outlook/backtest_decisions"):
        yield from ["", *wrap(regret_sentence(regrets), WIDTH)]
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
