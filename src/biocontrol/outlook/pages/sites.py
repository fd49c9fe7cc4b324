"""The outlook in the report: the fields most at risk, and each one's fan chart."""

from collections.abc import Iterator

import numpy as np

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, PEST, PESTS, UNIT
from biocontrol.field.default_thresholds import DENSITIES, default_caution
from biocontrol.field.pages.figures import OBSERVED, level_lines, observed_means
from biocontrol.field.pages.sites import site_link, site_path
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.outlook.settings import OutlookSettings
from biocontrol.outlook.trust import AHEAD, LIKELY, TrackRecord
from biocontrol.report import charts
from biocontrol.report.blocks import Block, Caution, Cautions, Cell, Figure, Heading, Table, Text
from biocontrol.report.charts import data, dates, key, mark, quantity
from biocontrol.report.formatting import (
    day,
    day_and_year,
    estimate_cell,
    in_words,
    number,
    plural,
    share_cell,
    site_name,
    value_cell,
)
from biocontrol.report.plots import overlaid, single
from biocontrol.report.presets import describe_preset

LIMITS = (
    "The forecasts are from the counts so far, and know nothing of coming weather or arrivals. "
    "Unlike a site's other results, they learn from every site."
)
CHANCES = {
    "chance_above_threshold": "Above it: season",
    "chance_above_threshold_7_days": "7 days",
    "chance_above_threshold_14_days": "14 days",
    "chance_above_injury": "Injury level for density: season",
    "chance_above_injury_7_days": "7 days",
    "chance_above_injury_14_days": "14 days",
}
COLOURS = {OBSERVED: charts.INK, "Median": charts.BLUE, "50% and 90% of seasons": charts.SKY}


def _sentence(row: Row, site: Row, record: TrackRecord) -> str:
    if row["peak_density"] is None:
        return str(row["note"])

    def put(name: str, when: str) -> str:
        cell = record.cell(row, f"chance_above_{name}")
        if cell.detail:
            return f"is {cell.text} {when} {cell.detail}"
        return f"has a chance of {cell.text} {when}"

    threshold = f"the economic threshold of {row['economic_threshold']:,g} {A_UNIT}"
    week = put("threshold_7_days", "in the next 7 days")
    risk = f"exceeding {threshold} {week}, and {put('threshold', 'this season')}"
    if passed := row["passed_threshold_on"]:
        risk = (
            f"the field has passed {threshold}, by its mean on {day(passed)}. Being above it "
            f"{week}, and {put('threshold_to_come', 'in the rest of the season')}"
        )
    injury = ""
    if (level := row["injury_level"]) is not None:
        name = f"the injury level of {level:,g} {A_UNIT}"
        if passed := row.get("passed_injury_on"):
            injury = f" It passed {name} on {day(passed)}."
        else:
            injury = f" Exceeding {name} {put('injury', 'this season')}."
    return (
        f"As of {day_and_year(row['as_of'])}, {risk}.{injury}"
        f"{default_caution([site], DENSITIES)}{_next_visit(row)}"
    )


def _next_visit(row: Row) -> str:
    if row["count"] is None:
        return ""
    return (
        f" Without a treatment, a visit on {day(row['count_date'])} "
        f"should find {number(row['count_low'])} to {number(row['count_high'])} {PESTS} {A_UNIT} "
        "(90% range)."
    )


def _peak(row: Row) -> str:
    return (
        "The forecast peak of the whole season, with the enemies present, is "
        f"{in_words(estimate_cell(row, 'peak_density'))} {PESTS} {A_UNIT}, around "
        f"{in_words(estimate_cell(row, 'peak_time', day))}; brackets hold 90% intervals. It is "
        "from other models than the field's own curve, so quote that curve for the peak so far."
    )


def _counts_table(rows: list[Row]) -> Table:
    return Table(
        ["Site", "A visit on", "Should count", "Forecast peak", "Its date"],
        [
            [
                site_link(row),
                estimate_cell(row, "count_date", day),
                estimate_cell(row, "count"),
                estimate_cell(row, "peak_density"),
                estimate_cell(row, "peak_time", day),
            ]
            for row in rows
        ],
        f"{PESTS.capitalize()} {A_UNIT}, with 90% ranges in brackets. The visit is taken to "
        "be at the field's usual interval, and its range includes the error of sampling.",
        sortable=True,
    )


class Outlooks:
    def __init__(self, results: Results, sites: list[Row], settings: OutlookSettings) -> None:
        self.results, self.settings = results, settings
        self.rows = {(row["site"], row["season"]): row for row in results.rows("outlook/summary")}
        self.sites = {(row["site"], row["season"]): row for row in sites}
        self.notes = results.site_rows("outlook/notes")
        self.record = TrackRecord(results)
        self.prior = "".join(map(self._describe_prior, results.rows("outlook/prior")))

    def opening(self) -> Iterator[Block]:
        """For the study's latest season. An older one in progress merely stopped early."""
        latest = max((season for _, season in self.sites), default=0)
        rows = [row for row in self.rows.values() if row["season"] == latest]
        if not rows:
            return
        first, site = rows[0], self.sites[rows[0]["site"], latest]
        sharp = self.record.skill("14_days") == "shown"
        odds, limit = ("more likely than not", 0.5) if sharp else ("likely", LIKELY)
        likely = sum((row["chance_above_threshold_to_come"] or 0) > limit for row in rows)
        lead = ""
        if len(rows) > 1 and first["peak_density"] is not None:
            lead = (
                f"Of {len(rows):,} fields in progress, {likely or 'none'} "
                f"{'are' if likely > 1 else 'is'} {odds} to be above the economic "
                "threshold later this season. Most at risk is "
            )
        yield Heading("Outlook")
        yield Text(f"{lead}{first['site']}. {_sentence(first, site, self.record)}", "answer")
        yield Text(" ".join(self.record.sentences()))
        yield Text(HOW_TO_FINISH)
        yield from self._cautions(first, f"{first['site']}: ")
        yield self._table(rows)
        yield _counts_table(rows)
        yield from self._record_table()
        yield from self._fan(first, "outlook-most-at-risk", "the field most at risk")

    def __call__(self, site: Row) -> Iterator[Block]:
        if (row := self.rows.get((site["site"], site["season"]))) is None:
            return
        yield Heading("Outlook")
        yield Text(_sentence(row, site, self.record), "answer")
        if row["peak_density"] is not None:
            yield Text(" ".join([*self.record.sentences(), _peak(row)]))
            yield from self._cautions(row)
            yield from self.site_fan(site)
            yield from self._record_table()

    def site_fan(self, site: Row) -> Iterator[Figure]:
        if row := self.rows.get((site["site"], site["season"])):
            name = f"outlook-{file_stem(row['site'])}-{row['season']}"
            yield from self._fan(row, name, "outlook")

    def _record_table(self) -> Iterator[Table]:
        rows = [row for row in self.record.rows.values() if row["forecasts"]]
        if rows:
            yield Table(
                [
                    "Track record for",
                    "Forecasts",
                    "Error ÷ no change's",
                    "90% ranges that held",
                    "Verdict",
                ],
                [
                    [
                        AHEAD[row["horizon"]].capitalize(),
                        value_cell(row["forecasts"], "{:,}".format),
                        value_cell(row["crps_ratio"], "{:.2f}".format),
                        share_cell(row["coverage"]),
                        self.record.verdict(row["horizon"]).capitalize(),
                    ]
                    for row in rows
                ],
                "This study's earlier visits, each forecast from what was known before it. The "
                "error is the CRPS of the logarithm of a visit's mean, and no change expects the "
                "same as at the last visit. Nothing longer than 14 days is scored here.",
            )

    def _table(self, rows: list[Row]) -> Table:
        return Table(
            [
                "Site",
                "Outlook of",
                "Threshold",
                *CHANCES.values(),
                "Notes",
            ],
            [
                [
                    site_link(row),
                    estimate_cell(row, "as_of", day),
                    Cell(
                        f"{row['economic_threshold']:,g}",
                        row["economic_threshold"],
                        detail=f"passed {day(on)}" if (on := row["passed_threshold_on"]) else "",
                    ),
                    *(self.record.cell(row, name) for name in CHANCES),
                    Cell("read", link=site_path(row)) if row["note"] else "",
                ]
                for row in rows
            ],
            "The chance of exceeding each level in the threshold period: at any time, days gone by "
            "included, and in the next 7 and 14 days. Fields "
            "are ranked by their risk from now on."
            + default_caution([self.sites[row["site"], row["season"]] for row in rows], DENSITIES),
            sortable=True,
        )

    def _fan(self, row: Row, name: str, title: str) -> Iterator[Figure]:
        site = row["site"], row["season"]
        if (daily := self.results.site_blocks("outlook/daily").get(site)) is None:
            return
        visits = self.results.site_blocks("field/visits")[site]
        _, median, bands = COLOURS

        def encoding(column: str, label: str) -> charts.Spec:
            return {
                "x": dates(),
                "y": quantity(column, f"{PESTS.capitalize()} per {UNIT}"),
                "color": key(label, COLOURS),
            }

        fan = [
            mark("area", encoding(low, bands) | {"y2": {"field": high}}, opacity=0.3)
            for low, high in (("density_low", "density_high"), ("density_q1", "density_q3"))
        ]
        today = data({"date": np.array([row["as_of"]], "datetime64[D]")})
        spec = overlaid(
            data(daily) | {"layer": [*fan, mark("line", encoding("density", median))]},
            today | mark("rule", {"x": dates()}, color=charts.GREY),
            observed_means(visits, COLOURS),
            *level_lines(self.sites[site], float(daily["density_high"].max())),
        )
        caption = (
            "Possible seasons, with the enemies present. The upright line is the outlook's date."
        )
        yield single(name, title, spec | {"title": site_name(row), "width": charts.WIDTH}, caption)

    def _cautions(self, row: Row, about: str = "") -> Iterator[Block]:
        notes = self.notes.get((row["site"], row["season"]))
        # Without a forecast, the note is the answer itself.
        if notes and row["peak_density"] is not None:
            yield Cautions(
                [
                    Caution(about + note["text"], note["advice"] or "", note["rank"])
                    for note in notes
                ]
            )
        yield from (Text(text, "aside") for text in (LIMITS, self.prior) if text)

    def _describe_prior(self, prior: Row) -> str:
        values = (
            f"a = {number(prior['a'])} (SD {number(prior['a_sd'], 2)}) and r0 = "
            f"{number(prior['r0'])} (SD {number(prior['r0_sd'], 2)}) a day, from "
            f"{number(prior['colonisation_density'], 2)} {PESTS} {A_UNIT}"
        )
        if prior["prior_seasons"]:
            return (
                "The curve's prior is from "
                f"this study's {plural(prior['prior_seasons'], 'finished site-season')}, with "
                f"{values}."
            )
        needed = self.settings.seasons_needed
        until = f" It gives way to your own once {needed} site-seasons have finished with a peak."
        preset = self.settings.prior
        warning = (
            f" For another {PEST} or crop it can be far out: change outlook.prior in the config."
        )
        return (
            f"The prior is {describe_preset(preset)}, with {values}."
            f"{'' if preset.overridden else warning}{until if needed else ''}"
        )
