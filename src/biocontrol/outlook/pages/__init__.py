"""The outlook and its backtest in the report."""

from biocontrol.core.results import Results
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.outlook.pages.backtest import backtest_section
from biocontrol.outlook.pages.methods import outlook_methods
from biocontrol.outlook.pages.sites import NOT_ADVICE, Outlooks
from biocontrol.outlook.settings import OutlookSettings
from biocontrol.report.blocks import Cell, Claim, Figure, Part, SiteSections, Text, topic
from biocontrol.report.formatting import plural

PATH = "outlook.html"


def report_part(results: Results, outlook: OutlookSettings) -> Part:
    if not (sites := results.rows("field/summary")):
        return Part()
    outlooks = Outlooks(results, sites, outlook)
    backtest = backtest_section(results) if outlook.backtest else ()
    blocks = list(outlooks.opening())
    answers = [block for block in blocks if isinstance(block, Text) and block.style == "answer"]
    more = Cell("Every field's outlook", link=PATH)
    # A survey of several years whose last season merely stopped early does not open with it.
    latest = max(site["season"] for site in sites)
    current = (row for row in outlooks.rows.values() if row["season"] == latest)
    chances = [row["chance_above_threshold_to_come"] or 0 for row in current]
    pressing = 2 * len(chances) >= len(sites) or max(chances, default=0) > 0.5
    going = f"The latest season is taken to be in progress at {plural(len(chances), 'site')}."
    return Part(
        claim=Claim.PRESSING_OUTLOOK if pressing else Claim.QUIET_OUTLOOK,
        answer=[*answers, Text(f"{NOT_ADVICE} {HOW_TO_FINISH}", "aside", more)] if answers else (),
        brief=[Text(f"{going} {HOW_TO_FINISH}", more=more)] if answers else (),
        figure=next((block for block in blocks if isinstance(block, Figure)), None),
        pages=topic(PATH, "Outlook", [*blocks, *backtest]),
        methods=outlook_methods(results, outlook),
    )


def site_sections(results: Results, outlook: OutlookSettings) -> SiteSections:
    return SiteSections(opening=[Outlooks(results, results.rows("field/summary"), outlook)])
