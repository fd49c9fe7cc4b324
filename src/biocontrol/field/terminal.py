"""Each site's answer, in the terminal."""

import textwrap
from collections.abc import Callable, Iterator

from biocontrol.core.results import Results, Row
from biocontrol.core.wording import HOST, PEST, PESTS, UNIT, Words
from biocontrol.field.answers import (
    STATUSES,
    has_enemy_records,
    has_sting_estimate,
    is_doubtful,
    site_answers,
)
from biocontrol.field.default_thresholds import default_caution
from biocontrol.report.formatting import (
    DASH,
    ROWS_SHOWN,
    aligned,
    day,
    in_words,
    number,
    reduction_cell,
    season_name,
    span,
)

WIDTH = 100


def _from_stings(row: Row) -> str:
    return in_words(reduction_cell(row, "sting_cad_ratio")) + (" ?" if is_doubtful(row) else "")


def _all_causes(row: Row) -> str:
    return reduction_cell(row, "r_cad").text if row["other_causes"] else DASH


COLUMNS: dict[tuple[str, str], Callable[[Row], str]] = {
    ("", "site"): lambda row: row["site"] + ("*" if row["notes"] else ""),
    ("", "season"): lambda row: season_name(row["season"]),
    (f"reduction in {PEST}-days", "from stings"): _from_stings,
    ("published", "method"): lambda row: reduction_cell(row, "published_r_cad").text,
    ("all", "causes"): _all_causes,
    ("peak per", UNIT): lambda row: number(row["sting_peak_density"]),
    ("peak", "date"): lambda row: day(row["sting_peak_time"]),
    ("", "status"): lambda row: DASH if row["status"] == "ok" else STATUSES[row["status"]],
}


def closing_lines(results: Results) -> Iterator[str]:
    if not (sites := site_answers(results)):
        return
    shown, words = sites[:ROWS_SHOWN], Words.of_run(results)
    yield from _table(shown, words)
    if len(sites) > ROWS_SHOWN:
        yield f"… and {len(sites) - ROWS_SHOWN:,} more in the report."
    legend = list(_legend(shown, results.provenance["config"]))
    if caution := default_caution(sites):
        legend.append(f"{caution.strip()} Set field.thresholds in the config.")
    yield from textwrap.wrap(words(" ".join(legend)), WIDTH, break_on_hyphens=False)


def _table(rows: list[Row], words: Words) -> list[str]:
    """Without the empty columns, nor the last ones if long names leave them no room."""
    columns = {heading: list(map(cell, rows)) for heading, cell in COLUMNS.items()}
    columns = {heading: cells for heading, cells in columns.items() if set(cells) != {DASH}}
    while True:
        top, lower = ([words(text) for text in line] for line in zip(*columns, strict=True))
        lines = list(aligned(top, [lower, *zip(*columns.values(), strict=True)]))
        if max(map(len, lines)) <= WIDTH:
            return lines
        columns.popitem()


def _has_default_delay(sting: Row) -> bool:
    """Giving days_to_mummy drops the preset's curve, and an experiment's curve is cited."""
    curve = sting["development"] or {}
    presets = sting["preset"], curve.get("preset")
    return presets == ("aphelinus_certus", "aphelinus_certus_larva") and not curve["citation"]


def _legend(rows: list[Row], config: Row) -> Iterator[str]:
    if any(map(is_doubtful, rows)):
        yield "? marks an estimate that is not reliable: do not quote it."
    if any(row["notes"] for row in rows):
        yield "* has notes: read them in the report before you use these numbers."
    if estimated := [row for row in rows if has_sting_estimate(row)]:
        days = [row["sting_days_to_mummy"] for row in estimated if row["sting_days_to_mummy"]]
        delay = f"{span(days)} days from sting to mummy, and " if days else ""
        yield (
            f"The estimate from stings assumes {delay}that spared {PESTS} would have grown like "
            f"the rest, as far as the {HOST} had room."
        )
        if days and _has_default_delay(config["field"]["sting"]):
            yield (
                f"{'Unless a site sets its own, that' if config.get('sites') else 'That'} time is "
                "the default, for Aphelinus certus, and matters most: for another species, set "
                "field.sting.days_to_mummy."
            )
    elif any(map(has_enemy_records, rows)):
        yield "An estimate from stings needs mummies or dissections in the threshold period."
