"""Each site's answer, in the terminal."""

import textwrap
from collections.abc import Callable, Iterator

from biocontrol.core.results import Results, Row
from biocontrol.core.wording import Wording
from biocontrol.field.answers import first_answers, has_whole_effect
from biocontrol.field.default_thresholds import default_caution
from biocontrol.report.formatting import day, in_words, number, reduction_cell, span
from biocontrol.report.terminal import ROWS_SHOWN, aligned

WIDTH = 100
Column = tuple[str, str, Callable[[Row], str]]  # two lines of heading, and a row's cell


def _cut(name: str) -> Callable[[Row], str]:
    return lambda row: in_words(reduction_cell(row, name))


def _has_notes(row: Row) -> bool:
    return bool(row["notes"])


SITE: list[Column] = [
    ("", "site", lambda row: row["site"]),
    ("", "season", lambda row: str(row["season"])),
]
STATUS: Column = ("", "status", lambda row: row["status"] + "*" * _has_notes(row))
PEAK_CUT: list[Column] = [
    ("whole cut", "in peak", _cut("whole_peak_ratio")),
    ("published", "method", lambda row: reduction_cell(row, "bound_gamma_peak").text),
]
APHID_DAY_CUT: list[Column] = [
    ("whole cut in", "aphid-days", _cut("whole_cad_ratio")),
    ("published", "method", lambda row: reduction_cell(row, "bound_r_cad").text),
]
OWN_PEAK: list[Column] = [
    ("field's", "peak", lambda row: number(row["whole_peak_density"])),
    ("peak", "date", lambda row: day(row["whole_peak_time"])),
]
ALL_CAUSES: list[Column] = [
    ("all causes' cut", "in peak", _cut("gamma_peak")),
    ("all causes' cut", "in aphid-days", _cut("r_cad")),
]


def closing_lines(results: Results) -> Iterator[str]:
    if not (shown := first_answers(results, ROWS_SHOWN)):
        return
    sites = results.rows("field/summary", ["default_thresholds"])
    wording = Wording(results.provenance["config"].get("labels", {}))
    lines = _table([*SITE, STATUS, *PEAK_CUT, *APHID_DAY_CUT, *OWN_PEAK], shown, wording)
    if max(map(len, lines)) > WIDTH:
        lines = _table([*SITE, STATUS, *APHID_DAY_CUT, *OWN_PEAK], shown, wording)
    yield from lines
    if len(sites) > ROWS_SHOWN:
        yield f"… and {len(sites) - ROWS_SHOWN:,} more in {results.folder / 'field/impact.csv'}"
    legend = " ".join(_legend(shown, results.provenance["config"]))
    if caution := default_caution(sites):
        legend += f"{caution} Set field.thresholds in the config."
    yield from textwrap.wrap(wording(legend), WIDTH, break_on_hyphens=False)
    if any(map(_has_notes, shown)):
        yield "* has notes: read them in the report before you use these numbers."
    if mixed := [row for row in shown if row["other_causes"]]:
        yield from _table([*SITE, *ALL_CAUSES], mixed, wording)
        yield "These are by all counted enemies and sprays together; see field/causes.csv for each."


def _table(columns: list[Column], rows: list[Row], wording: Wording) -> list[str]:
    above, below, cells = zip(*columns, strict=True)
    below = tuple(map(wording, below))
    return list(aligned(above, [below, *([cell(row) for cell in cells] for row in rows)]))


def _has_default_delay(sting: Row) -> bool:
    """Giving days_to_mummy drops the preset's curve, and an experiment's curve is cited."""
    curve = sting["development"] or {}
    presets = sting["preset"], curve.get("preset")
    return presets == ("aphelinus_certus", "aphelinus_certus_larva") and not curve["citation"]


def _legend(rows: list[Row], config: Row) -> Iterator[str]:
    if whole := [row for row in rows if has_whole_effect(row)]:
        days = [row["whole_days_to_mummy"] for row in whole if row["whole_days_to_mummy"]]
        delay = f"{span(days)} days from sting to mummy (field.sting), and " if days else ""
        ranged = any(row["whole_cad_ratio_low"] is not None for row in whole)
        yield (
            f"The whole cut{', with its 95% range,' * ranged} counts each aphid from the sting. It "
            f"assumes {delay}that spared aphids would have grown like the rest."
        )
        if days and _has_default_delay(config["field"]["sting"]):
            yield (
                f"{'Unless a site sets its own, that' if config.get('sites') else 'That'} time is "
                "the default, for Aphelinus certus, and matters most: for another species, set "
                "field.sting.days_to_mummy."
            )
    else:
        yield "The whole cut needs counts of mummies, or dissections, in the threshold period."
    if any(row["bound_r_cad"] or row["bound_gamma_peak"] for row in rows):
        yield "The published method's cut counts only the mummies, so it is usually too small."
    yield "The field's peak is in aphids a plant."
