"""The field analysis in the report: a page for each site."""

from collections.abc import Sequence

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.field.answers import has_enemy_records, is_regrowth
from biocontrol.field.pages.figures import site_figure
from biocontrol.field.pages.impact_figures import impact_figures
from biocontrol.field.pages.methods import assumptions, methods, threshold_caution
from biocontrol.field.pages.site_tables import (
    diagnostics,
    effect_table,
    published_table,
    threshold_table,
)
from biocontrol.field.pages.words import site_answer
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.field.settings import FieldSettings
from biocontrol.report.blocks import (
    Block,
    Cautions,
    Cell,
    Heading,
    Page,
    Section,
    Text,
    as_cautions,
)
from biocontrol.report.formatting import site_name

SITE_LIST = "index.html#sites"


def site_path(row: Row) -> str:
    return f"sites/{file_stem(row['site'])}-{row['season']}.html"


def year_path(row: Row) -> str:
    """The page of the whole season, of which this row is one regrowth."""
    return f"years/{file_stem(row['parent_site'])}-{row['season']}.html"


def site_link(row: Row) -> Cell:
    return Cell(row["site"], link=site_path(row))


def site_page(
    row: Row,
    results: Results,
    settings: FieldSettings,
    has_own_settings: bool,
    seed: int,
    lead: Sequence[Block],
    openings: Sequence[Section],
    sections: Sequence[Section],
) -> Page:
    daily, visits = (results.site_blocks(f"field/{name}") for name in ("daily", "visits"))
    key = row["site"], row["season"]
    answered = any(isinstance(block, Text) and block.style == "answer" for block in lead)
    blocks: list[Block] = [*lead, Text(site_answer(row), "plain" if answered else "answer")]
    figures = impact_figures(row, results) if key in visits else []
    blocks += figures
    if is_regrowth(row):
        whole = Cell(f"See the whole season at {row['parent_site']}.", link=year_path(row))
        blocks.append(Text("This page is for one regrowth.", more=whole))
    if row["in_progress"]:
        blocks.append(Text(f"This season is taken to be in progress. {HOW_TO_FINISH}"))
    if cautions := as_cautions(row["notes"]):
        blocks += [Heading("Warnings", name="warnings"), Cautions(cautions)]
    blocks += [block for section in openings for block in section(row)]
    if key in visits:
        blocks += effect_table(row)
        if assumed := assumptions(settings.sting, [row]):
            blocks.append(Text(assumed.with_advice, "aside"))
        blocks += threshold_table(row)
        blocks.append(Heading("The published method"))
        if has_enemy_records(row) or not figures:
            blocks.append(site_figure(row, daily[key], visits[key]))
        blocks += [*published_table(row), *diagnostics(row)]
        blocks += [block for section in sections for block in section(row)]
        if caution := threshold_caution(settings.thresholds):
            blocks.append(Text(caution.with_advice, "aside"))
        causes = results.once(Results.site_rows, "field/causes").get(key, [])
        if has_own_settings and (own := methods(settings, [row], causes, seed)):
            blocks += [Heading("Methods for this site"), Text(own)]
    site, season = key
    return Page(site_path(row), site_name(row), blocks, "", SITE_LIST, site, season)
