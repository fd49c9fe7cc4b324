"""The field analysis in the report."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from biocontrol.core.results import Results, Row
from biocontrol.field.answers import site_answers
from biocontrol.field.pages.causes import SiteCauses, cause_section
from biocontrol.field.pages.details import detail_sections
from biocontrol.field.pages.growth_models import SiteGrowthModels, growth_model_section
from biocontrol.field.pages.impact_figures import control_figures, impact_figures
from biocontrol.field.pages.methods import assumptions, methods, threshold_caution
from biocontrol.field.pages.survey import survey_methods
from biocontrol.field.pages.words import study_answer, study_cautions
from biocontrol.field.settings import FieldSettings
from biocontrol.report.blocks import (
    Block,
    Caution,
    Figure,
    Heading,
    Part,
    SiteSections,
    Text,
    as_cautions,
    topic,
)


def report_part(
    results: Results, field: FieldSettings, sites: Mapping[str, object], seed: int
) -> Part:
    if not (rows := site_answers(results)):
        return Part()
    own = " Some sites have their own settings, given on their pages." if sites else ""
    control = control_figures(rows)
    details: list[Block] = [Heading("The reduction at each site"), *control] if control else []
    if assumed := assumptions(field.sting, rows):
        details.append(Text(assumed.with_advice + own))
    if thresholds := threshold_caution(field.thresholds):
        details.append(Text(thresholds.with_advice, "aside"))
    details += [*cause_section(results), *detail_sections(rows, results)]
    details += growth_model_section(rows)
    analysis = methods(field, rows, results.rows("field/causes"), seed)
    return Part(
        answer=[Text(study_answer(rows), "answer")],
        figure=control[0] if control and len(rows) > 1 else _highest_site(rows, results),
        cautions=_cautions(rows, field),
        pages=topic("field.html", "Field details", details),
        methods=[*survey_methods(results, rows), *([analysis + own] if analysis else [])],
    )


def site_sections(results: Results, **_: object) -> SiteSections:
    return SiteSections(details=[SiteCauses(results), SiteGrowthModels(results)])


def _highest_site(rows: list[Row], results: Results) -> Figure | None:
    highest = max(rows, key=lambda row: row["sting_peak_density"] or 0)
    which = "The site with the highest peak. " if len(rows) > 1 else ""
    figures = impact_figures(highest, results)
    return replace(figures[0], caption=which + figures[0].caption) if figures else None


def _cautions(rows: list[Row], settings: FieldSettings) -> Iterator[Caution]:
    if settings.thresholds.defaults and (caution := threshold_caution(settings.thresholds)):
        yield caution
    if assumed := assumptions(settings.sting, rows):
        yield assumed
    yield from study_cautions(rows) if len(rows) > 1 else as_cautions(rows[0]["notes"])
