"""Put the report together."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from biocontrol.branches import BRANCHES
from biocontrol.comparisons.pages import treatment_levels
from biocontrol.config import Config
from biocontrol.core.problem_groups import by_cause
from biocontrol.core.problems import Problem
from biocontrol.core.results import TERMINAL_FILE, Results, Row
from biocontrol.core.wording import with_placeholders
from biocontrol.field.answers import has_enemy_records, site_answers
from biocontrol.field.pages.changes import changes
from biocontrol.field.pages.site_list import site_table
from biocontrol.field.pages.sites import SITE_LIST
from biocontrol.field.pages.survey import overview_section
from biocontrol.report.blocks import (
    Block,
    Bullets,
    Caution,
    Cautions,
    Cell,
    Claim,
    Heading,
    Page,
    Part,
    Table,
    Text,
    topic,
)
from biocontrol.report.formatting import listed, plural
from biocontrol.report.glossary import GLOSSARY_PAGE
from biocontrol.report.html import FIGURES, figure_table, page_table, write_assets, write_pages
from biocontrol.report.methods import methods_pages, methods_paragraphs
from biocontrol.study_report.history import previous_summary
from biocontrol.study_report.sites import as_of_notice, site_pages
from biocontrol.study_report.stored import FIGURES_FILE, METHODS_FILE

CAUSES_SHOWN, DOUBTS_SHOWN, FILES_NAMED = 1000, 6, 3
PROBLEMS = "problems.html"
CHANGES = "changes.html"


def write_report(
    folder: Path,
    results: Results,
    config: Config,
    history: Path,
    chart_library: str,
    shards: Iterable[dict[str, pa.Table]],
) -> None:
    """`shards` are from `site_page_tables`. `history` keeps the summary for the page of changes."""
    results, words = with_placeholders(results), config.labels.words
    previous = previous_summary(results, history)
    sites, problems, provenance = site_answers(results), results.problems, results.provenance
    parts = [branch.report_part(results, config) for branch in BRANCHES]

    topics = [page for part in parts for page in part.pages]
    topics += topic(CHANGES, "Since the previous results", changes(sites, previous), "Changes")
    topics += topic(PROBLEMS, "Input problems", _problems(problems))
    first = list(_refusals(problems))
    if sites:
        first += _summary(sites, parts, problems, results, config)
    else:
        first += _in_place(topics)
    version = provenance["versions"]["biocontrol"]
    record = "results/provenance.json records the inputs, settings and versions."
    first.append(Text(f"Made with biocontrol {version}. {record}", "aside"))
    paragraphs = methods_paragraphs([part.methods for part in parts], version)
    pages = [
        Page("index.html", "Biological control report", first, menu="Summary"),
        *topics,
        *methods_pages(paragraphs),
        GLOSSARY_PAGE,
    ]
    menu = [Cell(page.menu, link=page.path) for page in pages if page.menu]
    if sites:
        menu.insert(1, Cell("Sites", link=SITE_LIST))

    write_assets(folder, chart_library, words)
    write_pages(folder, page_table(pages, words), menu)
    (folder / METHODS_FILE).write_text(words("\n\n".join(paragraphs)), encoding="utf-8")
    terminal = "".join(f"{words(line)}\n" for line in _terminal_lines(results, parts))
    (folder / TERMINAL_FILE).write_text(terminal, encoding="utf-8")
    path = os.fsencode(folder / FIGURES_FILE)
    with (
        pa.OSFile(path, "wb") as file,
        parquet.ParquetWriter(
            file, FIGURES, use_dictionary=False, write_statistics=False
        ) as writer,
    ):
        # The first page only repeats figures of other pages.
        writer.write_table(figure_table(topics, words))
        for shard in shards:
            write_pages(folder, shard["pages"], menu)
            writer.write_table(shard["figures"].cast(FIGURES))


def branch_pages(results: Results, config: Config) -> Iterator[Page]:
    """The pages that need only the tables, and that hold every figure."""
    for branch in BRANCHES:
        yield from branch.report_part(results, config).pages
    yield from site_pages(results, config)


def _terminal_lines(results: Results, parts: Sequence[Part]) -> Iterator[str]:
    """In the order of the first page. To fit a screen, the sites' table gives way to this week's
    fields, and to an experiment without an enemy."""
    ranked = sorted(zip(BRANCHES, parts, strict=True), key=lambda each: -each[1].claim)
    lead = ranked[0][1].claim
    crowded_out = lead in (Claim.ACTIONS, Claim.PRESSING_OUTLOOK) or (
        lead == Claim.EXPERIMENT and not any(map(has_enemy_records, site_answers(results)))
    )
    for branch, _ in ranked:
        if not (crowded_out and branch.package == "field"):
            yield from branch.closing_lines(results)


def _refusals(problems: Sequence[Problem]) -> Iterator[Block]:
    if errors := sum(problem.severity == "error" for problem in problems):
        more = Cell(f"See {plural(errors, 'error')} under Input problems.", link=PROBLEMS)
        yield Text("Some input was refused, so results are missing.", "caution", more)


def _summary(
    sites: list[Row],
    parts: Sequence[Part],
    problems: Sequence[Problem],
    results: Results,
    config: Config,
) -> Iterator[Block]:
    cautions = [*_guesses(problems), *(caution for part in parts for caution in part.cautions)]
    yield from as_of_notice(config)
    yield from _opening(parts, cautions)
    yield from overview_section(results)
    yield Heading("Sites", name="sites")
    yield site_table(sites, treatment_levels(results))
    if cautions:
        yield Heading("Warnings", name="warnings")
        yield Cautions(cautions)


def _guesses(problems: Sequence[Problem]) -> Iterator[Caution]:
    if files := list(dict.fromkeys(p.file for p in problems if p.code == "open_guesses")):
        named = listed(files) if len(files) <= FILES_NAMED else plural(len(files), "file")
        yield Caution(
            f"The columns of {named} were read by guesses that nobody has confirmed.",
            "Check each GUESS in the config, then delete its `guessed` line.",
            "serious",
        )


def _opening(parts: Sequence[Part], cautions: Sequence[Caution]) -> Iterator[Block]:
    ranked = sorted(parts, key=lambda part: -part.claim)
    answers: list[Block] = []
    for part in ranked:
        answers += part.brief if answers and part.brief is not None else part.answer
    answered = False
    for block in answers:
        if isinstance(block, Text) and block.style == "answer":
            # One answer stands out, and the others follow it as plain text.
            yield replace(block, style="plain") if answered else block
            answered = True
        else:
            yield block
    if serious := [caution.text for caution in cautions if caution.style == "serious"]:
        more = Cell("See what to do about each.", link="index.html#warnings")
        yield Text("Before you quote these results, weigh these serious doubts.", "caution", more)
        yield Bullets(serious[:DOUBTS_SHOWN])
        if unshown := len(serious[DOUBTS_SHOWN:]):
            yield Text(f"Warnings has {unshown} more.", "aside")
    yield from [part.figure for part in ranked if part.figure][:1]


def _in_place(topics: Sequence[Page]) -> Iterator[Block]:
    """A study without sites has room for its other results on the first page."""
    for page in topics:
        if page.menu:
            yield from [Heading(page.title), *page.blocks]


def _problems(problems: Sequence[Problem]) -> Iterator[Block]:
    yield Heading("Input problems")
    if not problems:
        yield Text("None: every row was accepted.")
        return
    groups = by_cause(problems)
    rows: list[list[Cell | str]] = []
    for group in groups[:CAUSES_SHOWN]:
        first = group.first
        rows.append(
            [
                first.severity,
                first.file,
                Cell(str(first.row or ""), first.row or 0),
                first.column or "",
                first.value or "",
                Cell(f"{group.count:,}", group.count),
                Cell(first.message, detail=group.extent()),
            ]
        )
    caption = (
        "Problems with one cause are shown once, at their first place. "
        f"results/problems.csv lists all {len(problems):,}."
    )
    yield Table(
        ["Severity", "File", "Row", "Column", "Value", "Times", "What to do"],
        rows,
        caption if len(rows) < len(problems) else "",
        sortable=True,
    )
