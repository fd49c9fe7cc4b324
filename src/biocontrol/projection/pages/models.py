"""Pages for the two published models on their own: the coupled one, and host-size preference."""

from collections.abc import Iterator

from biocontrol.core.results import Results, Row
from biocontrol.core.wording import AN_ENEMY, ENEMIES, ENEMY, PESTS, UNIT
from biocontrol.field.settings import Thresholds
from biocontrol.matrix.pages import stage_table
from biocontrol.projection.settings import PreferenceModel, ProjectionSettings
from biocontrol.report import charts
from biocontrol.report.blocks import Block, Bullets, Cell, Heading, Page, Table, Text
from biocontrol.report.charts import mark, quantity
from biocontrol.report.formatting import number, percent, precise, share_cell, value_cell
from biocontrol.report.plots import grouped, overlaid, panels, plot, single, table_data
from biocontrol.report.presets import describe_preset

STAGE_MIX_CAVEAT = (
    f"The paper's equations do not run as printed, and it does not give the {ENEMY}'s starting "
    "stage mix. Ours was chosen with the published figures in view, so agreement with them is not "
    "independent evidence. No reading that we know of gives them all."
)
MEASURES = {
    "share_below_threshold": "Peak under the economic threshold",
    "share_below_injury": "Peak not above the injury level for density",
    "peak_reduction": "Peak reduction",
    "peak_day": "Day of the peak",
    "parasitism_rate": "Parasitism rate at the peak (per day)",
    "share_parasitised": "Percent parasitism at the peak",
    "mummy_fraction": "Mummy fraction at the peak",
    "peak_reduction_declining_growth": "Peak reduction with declining host growth",
}
SWEEPS = {
    "lifespan": ("Adult lifespan", "Days"),
    "arrival_day": ("Arrival", "Day of the season"),
    "preference": ("Host-stage preference", "Young (−1) to old (1)"),
    "temperature": ("Temperature", "Change in °C"),
}


def model_section(
    results: Results, settings: ProjectionSettings, thresholds: Thresholds
) -> Iterator[Block | Page]:
    if summary := results.rows("projection/scenario"):
        pages = [
            _scenario_page(summary, results, settings, thresholds),
            _preference_page(results, settings.preference),
        ]
        yield Heading(f"What the {ENEMY} could do")
        yield Bullets([Cell(page.title, link=page.path) for page in pages])
        yield from pages


def _scenario_page(
    summary: list[Row], results: Results, settings: ProjectionSettings, thresholds: Thresholds
) -> Page:
    model, scenario = settings.coupled, settings.scenario
    ours = {row["measure"]: row["estimate"] for row in summary}
    daily = results.rows("projection/scenario_daily")
    insects = {"aphids": PESTS, "parasitoids": ENEMIES}
    counts = [
        row | {"measure": insects[row["measure"]]} for row in daily if row["measure"] in insects
    ]
    shares = [
        row | {"measure": MEASURES[row["measure"]].partition(" at ")[0]}
        for row in daily
        if row["measure"] in MEASURES
    ]
    dynamics = plot(
        counts, ("day", "Day"), ("median", f"Number per {UNIT}"), "measure", ("q1", "q3")
    )
    bars = {
        "x": quantity("low", f"Peak {PESTS} per {UNIT}"),
        "x2": {"field": "high"},
        "y": quantity("draws", "Draws"),
        "y2": {"datum": 0},
    }
    peaks = table_data(results.rows("projection/scenario_peaks"), "low", "high", "draws") | mark(
        "rect", bars, color=charts.GREY
    )
    sweeps = grouped(
        (
            {**row, "reduction": 100 * row["peak_reduction"]}
            for row in results.rows("projection/sensitivity")
        ),
        "analysis",
    )
    on, off = (row["reduction"] for row in sweeps["reproduction_after_parasitism"])

    def cell(row: Row, column: str) -> Cell:
        plain = row["measure"] in ("peak_day", "parasitism_rate")
        return value_cell(row[column]) if plain else share_cell(row[column])

    under = ours.get("share_below_injury")
    kept = ""
    if under is not None:
        kept = f" and keeps {percent(under)}% of them under the injury level for density"
    blocks: list[Block] = [
        Text(
            f"Over {scenario.draws:,} simulated seasons, the model's {ENEMY} reduces the peak by "
            f"{percent(ours['peak_reduction'])}%{kept}.",
            "answer",
        ),
        Table(
            ["", "This model", "Published"],
            [
                [MEASURES[row["measure"]], cell(row, "estimate"), cell(row, "published")]
                for row in summary
            ],
            "Published: Miksanek & Heimpel 2019, with their own parameters and thresholds.",
        ),
        Text(STAGE_MIX_CAVEAT, "caution"),
        panels(
            "coupled-dynamics",
            "dynamics and peaks",
            {
                "Dynamics": overlaid(
                    dynamics, *charts.level(thresholds.economic_threshold, "Economic threshold")
                ),
                "Peaks": peaks,
            },
            "Medians with their quartiles, and the peaks of all draws. Compare the paper's Fig. 3.",
        ),
        single(
            "coupled-parasitism",
            "parasitism",
            plot(shares, ("day", "Day"), ("median", "Share"), "measure"),
            "Three measures of parasitism, as medians. Compare the paper's Fig. 4.",
        ),
        Heading("Sensitivity"),
        panels(
            "coupled-sensitivity",
            "sensitivity",
            {
                title: plot(sweeps[name], ("value", axis), ("reduction", "Peak reduction (%)"))
                for name, (title, axis) in SWEEPS.items()
            },
            "At the median starting densities. Compare the paper's Fig. 5.",
        ),
        Text(
            f"Without reproduction after parasitism, the reduction goes from {number(on, 4)}% to "
            f"{number(off, 4)}%."
        ),
        Heading("Parameters"),
        Bullets(
            [
                f"Model: {describe_preset(model)}.",
                *(
                    f"{name.replace('_', ' ').capitalize()}: "
                    f"{describe_preset(getattr(model, name))}."
                    for name in ("host_development", "larva_development", "mummy_development")
                ),
                f"Season: {describe_preset(scenario)}.",
            ]
        ),
    ]
    return Page("models/coupled.html", "The coupled host–parasitoid model", blocks)


def _preference_page(results: Results, model: PreferenceModel) -> Page:
    curves = (
        {**row, "percent": 100 * row["parasitism"]}
        for row in results.rows("projection/preference_curves")
    )
    figures = {
        f"Background survival {survival:g}": overlaid(
            plot(rows, ("percent", "Parasitism per day (%)"), ("r", "r (per day)"), "case"),
            *charts.level(0, ""),
        )
        for survival, rows in grouped(curves, "background_survival").items()
    }
    blocks: list[Block] = [
        Text(
            f"{AN_ENEMY.capitalize()} that attacks the hosts of highest reproductive value stops "
            "growth at a lower daily parasitism."
        ),
        Table(
            [
                "Preference",
                "Background survival",
                "r without parasitism",
                "Daily parasitism that stops growth",
            ],
            [
                [
                    row["case"],
                    value_cell(row["background_survival"], "{:g}".format),
                    value_cell(row["r_without"], precise),
                    share_cell(row["parasitism_to_stop"]),
                ]
                for row in results.rows("projection/preference")
            ],
        ),
        panels(
            "preference",
            "growth rate against parasitism",
            figures,
            "The host's growth rate against daily parasitism. Compare Lin & Ives's Fig. 6.",
        ),
        Heading("Stages without parasitism"),
        stage_table(results.rows("projection/preference_stages")),
        Text(f"Parameters: {describe_preset(model)}.", "aside"),
    ]
    return Page("models/preference.html", "Host-size preference", blocks)
