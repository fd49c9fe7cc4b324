"""The experiment and the study's overall answer in the report."""

from biocontrol.comparisons.pages.experiment import (
    experiment_cautions,
    experiment_opening,
    experiment_pages,
)
from biocontrol.comparisons.pages.methods import experiment_methods, pooling_methods
from biocontrol.comparisons.pages.pooled import pooled_cautions, pooled_opening, pooled_section
from biocontrol.core.results import Results
from biocontrol.report.blocks import Claim, Figure, Part, topic


def report_part(results: Results) -> Part:
    pooled = topic("pooled.html", "The overall answer", pooled_section(results), "Pooled effect")
    pages = [*experiment_pages(results), *pooled]
    figures = (block for page in pages for block in page.blocks if isinstance(block, Figure))
    findings = list(experiment_opening(results))
    return Part(
        claim=Claim.EXPERIMENT if findings else Claim.POOLED,
        answer=[*findings, *pooled_opening(results)],
        figure=next(figures, None),
        cautions=[
            *experiment_cautions(results),
            *pooled_cautions(results, "On the pooled effect: "),
        ],
        methods=[*experiment_methods(results), *pooling_methods(results)],
        pages=pages,
    )


def treatment_levels(results: Results) -> dict[str, dict[tuple[str, int], str]]:
    """Each treatment's level, by site and season. The season has a column of its own already."""
    levels: dict[str, dict[tuple[str, int], str]] = {}
    for row in results.rows("comparisons/design"):
        if row["role"] == "treatment" and row["level"] and row["factor"].casefold() != "season":
            levels.setdefault(row["factor"], {})[row["site"], row["season"]] = row["level"]
    return levels
