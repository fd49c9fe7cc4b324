"""The outlook and its backtest in the report."""

from collections.abc import Iterator

from biocontrol.core.results import Results
from biocontrol.core.wording import PESTS
from biocontrol.field.answers import site_answers
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.outlook.pages.backtest import backtest_section
from biocontrol.outlook.pages.decisions import SiteDecisions, this_week
from biocontrol.outlook.pages.sites import Outlooks
from biocontrol.outlook.settings import OutlookSettings
from biocontrol.outlook.this_week import (
    current_fields,
    has_actions,
    is_mid_season,
    taken_to_be_in_progress,
)
from biocontrol.report.blocks import Cell, Claim, Figure, Part, SiteSections, Text, topic
from biocontrol.report.formatting import plural
from biocontrol.report.presets import cite_preset

PATH = "outlook.html"


def report_part(results: Results, outlook: OutlookSettings) -> Part:
    if not (sites := site_answers(results)):
        return Part()
    outlooks = Outlooks(results, sites, outlook)
    backtest = backtest_section(results) if outlook.backtest else ()
    fields, blocks = current_fields(results), list(outlooks.opening())
    week = list(this_week(fields)) if fields else []
    answers = [block for block in blocks if isinstance(block, Text) and block.style == "answer"]
    more = Cell("Every field's outlook", link=PATH)
    claim = Claim.QUIET_OUTLOOK
    if is_mid_season(results):
        claim = Claim.ACTIONS if has_actions(fields) else Claim.PRESSING_OUTLOOK
    return Part(
        claim=claim,
        answer=[*week, *answers, Text(HOW_TO_FINISH, "aside", more)] if fields else (),
        brief=[Text(taken_to_be_in_progress(fields), more=more)] if fields else (),
        figure=next((block for block in blocks if isinstance(block, Figure)), None),
        pages=topic(PATH, "Outlook", [*week, *blocks, *backtest]),
        methods=_methods(results, outlook),
    )


def site_sections(results: Results, outlook: OutlookSettings) -> SiteSections:
    outlooks, decisions = Outlooks(results, site_answers(results), outlook), SiteDecisions(results)
    return SiteSections(
        lead=[decisions],
        opening=[outlooks],
        pages=[lambda site: decisions.sheets(site, outlooks.site_fan(site))],
    )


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
    if has_actions(results.rows("outlook/decisions", ["action"])):
        decision = settings.decision
        yield (
            "An action was chosen for each field by the expected cost of treating now and of "
            f"waiting, for a treatment that comes {decision.lead_days:g} days later and removes "
            f"{100 * decision.efficacy:g}% of the {PESTS}."
        )
    if replayed:
        yield "In a backtest, each season was forecast again from what was known on earlier dates."
