"""The parabola beside the cumulative-size model."""

from collections.abc import Iterator, Sequence

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import HOST, PEST, PESTS
from biocontrol.field.answers import has_enemy_records
from biocontrol.field.pages.figures import by_date, density_panel
from biocontrol.report.blocks import Block, Heading, Table, Text
from biocontrol.report.formatting import (
    day,
    estimate_cell,
    percent,
    plural,
    reduction_cell,
    value_cell,
)
from biocontrol.report.plots import single

NAMES = {"parabola": "Parabola", "cumulative": "Cumulative size"}


def growth_model_section(sites: Sequence[Row]) -> Iterator[Block]:
    best = [row["best_model"] for row in sites if row["best_model"]]
    if "cumulative" in best:
        yield Heading("Growth models")
        yield Text(
            f"The cumulative-size model has a lower AIC than the parabola in "
            f"{best.count('cumulative'):,} of {plural(len(best), 'site-season')}. The published "
            "method's numbers are the parabola's; each site's page has both."
        )


class SiteGrowthModels:
    def __init__(self, results: Results) -> None:
        self.results, self.rows = results, results.site_rows("field/growth_models")

    def __call__(self, site: Row) -> Iterator[Block]:
        key = site["site"], site["season"]
        if not (rows := self.rows.get(key)):
            return
        yield Heading("Growth models")
        if not has_enemy_records(site):
            yield _fits_alone(rows)
            return
        yield Table(
            [
                "Model",
                "ΔAIC",
                "Highest with",
                "Highest without",
                "Peak date without",
                "Reduction in the highest",
                f"Reduction in {PEST}-days",
            ],
            [
                [
                    NAMES[row["model"]],
                    value_cell(row["delta_aic"], "{:.1f}".format),
                    estimate_cell(row, "max_density_with"),
                    estimate_cell(row, "max_density_without"),
                    estimate_cell(row, "peak_time", day),
                    estimate_cell(row, "peak_reduction", percent, "%"),
                    reduction_cell(row, "r_cad_fitted"),
                ]
                for row in rows
            ],
            "From the fitted curves, in the threshold period. A ΔAIC under 2 does not tell them "
            f"apart. Under the cumulative-size model, spared {PESTS} exhaust the {HOST} sooner, "
            "so the same deaths make a smaller reduction.",
        )
        if site["best_model"] == "cumulative":
            daily, visits = (
                self.results.site_blocks(f"field/{n}")[key] for n in ("daily", "visits")
            )
            yield single(
                f"cumulative-{file_stem(key[0])}-{key[1]}",
                "cumulative-size model",
                by_date(daily, "cumulative_with", "cumulative_without")
                | density_panel(site, daily, visits, "cumulative"),
                "The cumulative-size model.",
            )


def _fits_alone(rows: Sequence[Row]) -> Table:
    return Table(
        ["Model", "ΔAIC", "Highest density", "Peak date"],
        [
            [
                NAMES[row["model"]],
                value_cell(row["delta_aic"], "{:.1f}".format),
                estimate_cell(row, "max_density_with"),
                estimate_cell(row, "peak_time", day),
            ]
            for row in rows
        ],
        "From the fitted curves. A ΔAIC under 2 does not tell them apart.",
    )
