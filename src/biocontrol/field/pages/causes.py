"""The causes of death, ranked by their shares of the control."""

import statistics
from collections.abc import Iterator

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import PEST, PESTS
from biocontrol.field.default_thresholds import YIELD, default_caution
from biocontrol.report.blocks import Block, Heading, Table, Text
from biocontrol.report.charts import data, dates, mark, quantity
from biocontrol.report.formatting import (
    estimate_cell,
    number,
    percent,
    reduction_cell,
    value_cell,
)
from biocontrol.report.plots import colour, grouped, single

SHARES = (
    "These are by the published method, which misses the days between a sting and its mummy. A "
    "share is the cause's part of −ln γ at the peak. Reductions multiply rather than add: two of "
    "50% make one of 75%."
)


def cause_section(results: Results) -> Iterator[Block]:
    rows = [row for row in results.rows("field/causes") if row["share"] is not None]
    if not rows:
        return
    sites = len({(row["site"], row["season"]) for row in rows})
    causes = grouped(rows, "cause")
    shares = {cause: sum(row["share"] for row in own) / sites for cause, own in causes.items()}
    ranked = sorted(shares, key=lambda cause: -shares[cause])
    yield Heading("Causes of death")
    yield Text(
        "Shares of the control, from the largest: "
        + ", ".join(f"{cause} {percent(shares[cause])}%" for cause in ranked)
        + "."
    )

    def median_reduction(own: list[Row], column: str) -> float | None:
        reductions = [1 - row[column] for row in own if row[column] is not None]
        return statistics.median(reductions) if reductions else None

    def in_percent(share: float) -> str:
        return f"{percent(share)}%"

    yield Table(
        [
            "Cause",
            "Kind",
            "Mean share",
            "Site-seasons",
            "Ranked first in",
            "Median reduction in peak",
            f"Median reduction in {PEST}-days",
        ],
        [
            [
                cause,
                causes[cause][0]["kind"],
                value_cell(shares[cause], in_percent),
                value_cell(len(causes[cause]), "{:,}".format),
                value_cell(sum(row["rank"] == 1 for row in causes[cause]), "{:,}".format),
                *(
                    value_cell(median_reduction(causes[cause], c), in_percent)
                    for c in ("gamma_peak", "r_cad")
                ),
            ]
            for cause in ranked
        ],
        f"{SHARES} The mean is over all {sites:,} site-seasons with named causes; the medians are "
        "over those that had the cause. Each site's page has its intervals.",
    )


class SiteCauses:
    def __init__(self, results: Results) -> None:
        self.rows = results.site_rows("field/causes")
        self.daily = results.site_blocks("field/causes_daily")

    def __call__(self, site: Row) -> Iterator[Block]:
        key = site["site"], site["season"]
        if not (rows := self.rows.get(key)):
            return
        yield Heading("Causes of death")
        yield Table(
            [
                "Cause",
                "Kind",
                "Share",
                "Reduction in peak",
                f"Reduction in {PEST}-days",
                "Yield gain (%)",
            ],
            [
                [
                    row["cause"],
                    row["kind"],
                    estimate_cell(row, "share", percent, "%"),
                    reduction_cell(row, "gamma_peak"),
                    reduction_cell(row, "r_cad"),
                    estimate_cell(row, "yield_gain_percent", lambda value: number(value, 2)),
                ]
                for row in rows
            ],
            f"{SHARES} Brackets hold 95% intervals, which take consumption and efficacy as known."
            + default_caution([site], YIELD),
        )
        encoding = {"x": dates(), "y": quantity("gamma", "γ(t)"), **colour("cause", rows)}
        yield single(
            f"causes-{file_stem(key[0])}-{key[1]}",
            "causes of death",
            data(self.daily[key]) | mark("line", encoding),
            f"The share of {PESTS} that each cause alone leaves.",
        )
