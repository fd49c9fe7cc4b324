"""The outlook and its backtest in the report."""

from collections.abc import Iterator

from biocontrol.core.results import Results
from biocontrol.field.answers import site_answers
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.outlook.pages.backtest import backtest_section
from biocontrol.outlook.pages.sites import NOT_ADVICE, Outlooks
from biocontrol.outlook.settings import OutlookSettings
from biocontrol.report.blocks import Cell, Claim, Figure, Part, SiteSections, Text, topic
from biocontrol.report.formatting import plural
from biocontrol.report.presets import cite_preset

PATH = "outlook.html"


def report_part(results: Results, outlook: OutlookSettings) -> Part:
    if not (sites := site_answers(results)):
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
        methods=_methods(results, outlook),
    )


def site_sections(results: Results, outlook: OutlookSettings) -> SiteSections:
    return SiteSections(opening=[Outlooks(results, site_answers(results), outlook)])


def _methods(results: Results, settings: OutlookSettings) -> Iterator[str]:
    peaks = results.rows("outlook/summary", ["peak_density"])
    replayed = settings.backtest and results.rows("outlook/backtest")
    if not (replayed or any(row["peak_density"] is not None for row in peaks)):
        return
    yield (
        "Outlooks combine four models of log density (persistence, a local trend, a regression "
        "on density, temperature and parasitism, and a quadratic in time), with weights and a "
        "spread learnt from forward-only forecasts of the study's earlier visits. The odds of "
        "passing a threshold were recalibrated on the same forecasts. Skill is "
        "the continuous ranked probability score (CRPS) relative to that of persistence."
    )
    for prior in results.rows("outlook/prior"):
        own = f"from {plural(prior['prior_seasons'] or 0, 'finished site-season')} of this study"
        source = own if prior["prior_seasons"] else cite_preset(settings.prior)
        yield (
            "The quadratic had a log-normal prior on its initial growth rate and "
            f"decline, whose values were {source}."
        )
    if replayed:
        yield "In a backtest, each season was forecast again from what was known on earlier dates."
