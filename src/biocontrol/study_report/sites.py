"""The sites' pages. Each depends on its own site's rows and settings alone."""

from collections.abc import Iterator

import pyarrow as pa

from biocontrol.branches import BRANCHES
from biocontrol.config import Config
from biocontrol.core.results import Results
from biocontrol.core.wording import with_placeholders
from biocontrol.field.answers import site_answers
from biocontrol.field.pages.sites import site_page
from biocontrol.field.pages.years import year_pages
from biocontrol.report.blocks import Block, Page, Text
from biocontrol.report.html import figure_table, page_table


def site_page_tables(results: Results, config: Config) -> dict[str, pa.Table]:
    """The tables "pages" and "figures", from some sites' rows of the branches' `site_tables`."""
    pages, words = list(site_pages(with_placeholders(results), config)), config.labels.words
    return {"pages": page_table(pages, words), "figures": figure_table(pages, words)}


def site_pages(results: Results, config: Config) -> Iterator[Page]:
    parts = [branch.site_sections(results, config) for branch in BRANCHES if branch.site_pages]
    openings = [section for part in parts for section in part.opening]
    details = [section for part in parts for section in part.details]
    notice = as_of_notice(config)
    yield from year_pages(site_answers(results), results)
    for row in site_answers(results):
        has_own = config.for_site(row["site"]) is not config
        settings = config.field_of(row["site"])
        lead = [*notice, *(block for part in parts for each in part.lead for block in each(row))]
        yield site_page(row, results, settings, has_own, config.seed, lead, openings, details)
        yield from (page for part in parts for more in part.pages for page in more(row))


def as_of_notice(config: Config) -> list[Block]:
    if not config.as_of:
        return []
    return [Text(f"As of {config.as_of}: field records after that day are left out.", "caution")]
