"""Each site's answer, in the terminal."""

import textwrap
from collections.abc import Callable, Iterator

from biocontrol.core.problems import printable
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_PEST, A_UNIT, HOST, PEST, PESTS, Words
from biocontrol.field.answers import doubts, first_answers, has_sting_estimate, is_doubtful
from biocontrol.field.default_thresholds import default_caution
from biocontrol.report.formatting import (
    ROWS_SHOWN,
    aligned,
    day,
    in_words,
    number,
    reduction_cell,
    span,
)

WIDTH = 100
Column = tuple[tuple[str, str, str], Callable[[Row], str]]  # its heading's lines, and a row's cell


def _reduction(name: str) -> Callable[[Row], str]:
    return lambda row: in_words(reduction_cell(row, name))


def _from_stings(name: str) -> Callable[[Row], str]:
    return lambda row: in_words(reduction_cell(row, name)) + (" ?" if is_doubtful(row) else "")


def _published(name: str) -> Column:
    return ("", "published", "method"), lambda row: reduction_cell(row, name).text


SITE: list[Column] = [
    (("", "", "site"), lambda row: row["site"]),
    (("", "", "season"), lambda row: str(row["season"])),
]
STATUS: Column = (("", "", "status"), lambda row: row["status"] + ("*" if row["notes"] else ""))
IN_PEAK: list[Column] = [
    (("reduction", "in peak,", "from stings"), _from_stings("sting_peak_ratio")),
    _published("published_gamma_peak"),
]
IN_APHID_DAYS: list[Column] = [
    (("reduction in", f"{PEST}-days,", "from stings"), _from_stings("sting_cad_ratio")),
    _published("published_r_cad"),
]
OWN_PEAK: list[Column] = [
    (("", "field's", "peak"), lambda row: number(row["sting_peak_density"])),
    (("", "peak", "date"), lambda row: day(row["sting_peak_time"])),
]
ALL_CAUSES: list[Column] = [
    (("reduction", "in peak,", "all causes"), _reduction("gamma_peak")),
    (("reduction in", f"{PEST}-days,", "all causes"), _reduction("r_cad")),
]


def closing_lines(results: Results) -> Iterator[str]:
    if not (shown := first_answers(results, ROWS_SHOWN)):
        return
    sites = results.rows("field/summary", ["default_thresholds"])
    words = Words.of_run(results)
    lines = _table([*SITE, STATUS, *IN_PEAK, *IN_APHID_DAYS, *OWN_PEAK], shown, words)
    if max(map(len, lines)) > WIDTH:
        lines = _table([*SITE, STATUS, *IN_APHID_DAYS, *OWN_PEAK], shown, words)
    yield from lines
    if len(sites) > ROWS_SHOWN:
        yield f"… and {len(sites) - ROWS_SHOWN:,} more in {results.folder / 'field/impact.csv'}"
    yield from _doubt_lines(shown, words)
    legend = " ".join(_legend(shown, results.provenance["config"]))
    if caution := default_caution(sites):
        legend += f"{caution} Set field.thresholds in the config."
    yield from textwrap.wrap(words(legend), WIDTH, break_on_hyphens=False)
    if any(row["notes"] for row in shown):
        yield "* has notes: read them in the report before you use these numbers."
    if mixed := [row for row in shown if row["other_causes"]]:
        yield from _table([*SITE, *ALL_CAUSES], mixed, words)
        yield "These are by all counted enemies and sprays together; see field/causes.csv for each."


def _table(columns: list[Column], rows: list[Row], words: Words) -> list[str]:
    headings, cells = zip(*columns, strict=True)
    top, *lower = ([words(text) for text in line] for line in zip(*headings, strict=True))
    return list(aligned(top, [*lower, *([cell(row) for cell in cells] for row in rows)]))


def _doubt_lines(rows: list[Row], words: Words) -> Iterator[str]:
    sites: dict[str, list[str]] = {}
    for row in rows:
        for doubt in doubts(row):
            sites.setdefault(doubt, []).append(f"{row['site']} {row['season']}")
    if sites:
        yield "? marks an estimate that is not reliable. Do not quote it."
    for doubt, names in sites.items():
        line = printable(f"{words(doubt)}: {', '.join(names)}.")
        yield from textwrap.wrap(line, WIDTH, initial_indent="  ", subsequent_indent="    ")


def _has_default_delay(sting: Row) -> bool:
    """Giving days_to_mummy drops the preset's curve, and an experiment's curve is cited."""
    curve = sting["development"] or {}
    presets = sting["preset"], curve.get("preset")
    return presets == ("aphelinus_certus", "aphelinus_certus_larva") and not curve["citation"]


def _legend(rows: list[Row], config: Row) -> Iterator[str]:
    if estimated := [row for row in rows if has_sting_estimate(row)]:
        days = [row["sting_days_to_mummy"] for row in estimated if row["sting_days_to_mummy"]]
        delay = f"{span(days)} days from sting to mummy (field.sting), and " if days else ""
        ranged = any(row["sting_cad_ratio_low"] is not None for row in estimated)
        yield (
            f"The estimate from stings{', with its 95% interval,' if ranged else ''} counts an "
            f"{PEST} as lost once it is stung. It assumes {delay}that spared {PESTS} would have "
            f"grown like the rest, as far as the {HOST} had room."
        )
        if days and _has_default_delay(config["field"]["sting"]):
            yield (
                f"{'Unless a site sets its own, that' if config.get('sites') else 'That'} time is "
                "the default, for Aphelinus certus, and matters most: for another species, set "
                "field.sting.days_to_mummy."
            )
    else:
        yield "An estimate from stings needs mummies or dissections in the threshold period."
    if any(row["published_r_cad"] or row["published_gamma_peak"] for row in rows):
        yield f"The published method counts {A_PEST} as lost only once it is a mummy."
    yield f"The field's peak is in {PESTS} {A_UNIT}."
