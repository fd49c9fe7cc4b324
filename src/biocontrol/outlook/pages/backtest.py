"""How the outlook did on the study's finished seasons."""

from collections.abc import Iterator

from biocontrol.core.results import Results, Row
from biocontrol.outlook.terminal import NOTHING_TO_REPLAY, RIVALS, question, regret_sentence
from biocontrol.outlook.trust import AHEAD
from biocontrol.report.blocks import Block, Heading, Table, Text
from biocontrol.report.formatting import number, share_cell, value_cell
from biocontrol.report.plots import overlaid, plot, single

RULES = {
    "actions": "The actions",
    "fixed_threshold": "The fixed threshold",
    "never": "Never treating",
    "hindsight": "The best choice in hindsight",
}


def backtest_section(results: Results) -> Iterator[Block]:
    yield Heading("Backtest of the outlook")
    densities, chances = results.rows("outlook/backtest_density"), results.rows("outlook/backtest")
    if not (densities or chances):
        yield Text(NOTHING_TO_REPLAY)
    if regrets := results.rows("outlook/backtest_decisions"):
        yield from (Text(regret_sentence(regrets)), _regret_table(regrets))
    if densities:
        yield _density_table(densities)
    if chances:
        yield from _chances(results, chances)


def _regret_table(rows: list[Row]) -> Table:
    two_decimals = "{:.2f}".format
    return Table(
        ["Rule", "Site-seasons treated", "Mean cost", "Regret", "÷ the fixed threshold's"],
        [
            [
                RULES[row["rule"]],
                value_cell(row["treated"], "{:,}".format),
                *(value_cell(row[n], two_decimals) for n in ("cost", "regret", "regret_ratio")),
            ]
            for row in rows
        ],
        "Costs are in treatments, and regret is the cost above hindsight's. Each rule could treat "
        "once, on a replayed date, with the lead time and efficacy of outlook.decision. The losses "
        "are calculated from the visits' means, and not measured. Sprayed seasons are left out.",
    )


def _density_table(rows: list[Row]) -> Table:
    return Table(
        ["Density", "Forecasts", "CRPS", "CRPS of no change", "Ratio", "90% ranges that held"],
        [
            [
                AHEAD[row["horizon"]],
                value_cell(row["forecasts"], "{:,}".format),
                value_cell(row["crps"], "{:.3f}".format),
                value_cell(row["crps_persistence"], "{:.3f}".format),
                value_cell(row["crps_ratio"], "{:.2f}".format),
                share_cell(row["coverage"]),
            ]
            for row in rows
        ],
        "The whole outlook was made again on earlier dates, and scored on the logarithm of a "
        "later visit's mean. A ratio below 1 is better than expecting the same as at the last "
        "visit.",
    )


def _chances(results: Results, rows: list[Row]) -> Iterator[Block]:
    yield Text(
        "Each season was run again on what was known on its earlier dates, until a visit had "
        "passed the level. One still in progress counts only for the 7 and 14 days; a "
        "threshold_end in raw/sites.csv says that it has ended. Skill is 1 for a perfect "
        "forecast, 0 for one no better than its rival, and negative for a worse one."
    )
    yield Table(
        [
            "Question",
            "Forecasts",
            "Mean chance",
            "Passed",
            "Brier score",
            "Skill against the base rate known then",
            "Against that in hindsight",
            "Against the latest growth",
            "Peaks within the 90% interval",
            "Notes",
        ],
        [
            [
                question(row),
                value_cell(row["forecasts"], "{:,}".format),
                share_cell(row["mean_chance"]),
                share_cell(row["share_passed"]),
                value_cell(row["brier"], "{:.3f}".format),
                *(
                    value_cell(row.get(f"skill_{rival}"), lambda x: number(x, 2))
                    for rival in RIVALS
                ),
                share_cell(row["peak_coverage"]),
                row["note"],
            ]
            for row in rows
        ],
        "Outcomes and peaks are the visits' means, whose sampling error the outlook leaves "
        "out. The base rate known then is from the forecasts already answered, and that in "
        "hindsight from them all. Forecasts for one site are not "
        "independent. Those that a later spray cut short are left out.",
    )
    bins = [
        {"x": 100 * row["mean_chance"], "y": 100 * row["share_passed"], "question": question(row)}
        for row in results.rows("outlook/backtest_calibration")
        if row["level"] == "threshold"
    ]
    if bins:
        axes = ("x", "Chance given (%)"), ("y", "Passed (%)")
        equal = plot([{"x": 0, "y": 0}, {"x": 100, "y": 100}], *axes)
        yield single(
            "backtest-calibration",
            "calibration in the backtest",
            overlaid(equal, plot(bins, *axes, "question", points=True)) | {"width": 300},
            "Forecasts grouped by their chance. A calibrated outlook lies on the line; "
            "outlook/backtest_calibration has each group's size.",
        )
