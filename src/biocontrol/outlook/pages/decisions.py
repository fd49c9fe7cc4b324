"""This week's fields by urgency, each field's action, and its sheet for printing."""

import math
from collections.abc import Iterable, Iterator

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, PESTS, UNITS
from biocontrol.field.pages.sites import SITE_LIST, site_link, site_path
from biocontrol.outlook.this_week import FORECAST_ONLY, GUIDANCE, has_actions, tally
from biocontrol.report.blocks import Block, Cell, Heading, Page, Table, Text
from biocontrol.report.formatting import DASH, day, day_and_year, estimate_cell, number, value_cell

VISITS_LISTED = 4


def sheet_path(row: Row) -> str:
    return f"sheets/{file_stem(row['site'])}-{row['season']}.html"


def _growth(rate: float) -> str:
    return f"{100 * math.expm1(rate):+.0f}%".replace("-", "−")


def _count(row: Row) -> Cell:
    before = "" if row["previous_density"] is None else f", from {number(row['previous_density'])}"
    count = row["last_density"]
    return Cell(number(count), count, detail=f"on {day(row['last_visit'])}{before}")


def _fixed(row: Row) -> Cell:
    if row["fixed_action"] is None:
        return Cell(DASH)
    return Cell(row["fixed_action"].capitalize(), detail=f"at {row['economic_threshold']:,g}")


def this_week(fields: list[Row]) -> Iterator[Block]:
    columns: dict[str, list[Cell | str]] = {
        "Field": [site_link(row) for row in fields],
        "Action": [(row["action"] or DASH).capitalize() for row in fields],
        f"Latest count, {A_UNIT}": [_count(row) for row in fields],
        "Next visit": [estimate_cell(row, "next_visit", day) for row in fields],
        "Growth a day": [value_cell(row["growth_rate"], _growth) for row in fields],
        "Adjusted threshold": [value_cell(row["adjusted_threshold"]) for row in fields],
        "Fixed threshold says": [_fixed(row) for row in fields],
        "Why": [row["reason"] for row in fields],
        "To print": [Cell("Sheet", link=sheet_path(row)) for row in fields],
    }
    yield Heading("This week", name="this-week")
    if has_actions(fields):
        yield Text(tally(fields), "answer")
    else:
        for name in ("Action", "Adjusted threshold", "Fixed threshold says", "Why"):
            del columns[name]
    caption = "The most urgent fields are first. "
    caption += GUIDANCE if has_actions(fields) else FORECAST_ONLY
    yield Table(list(columns), list(zip(*columns.values(), strict=True)), caption, sortable=True)


def _answer(row: Row) -> Text:
    again = f" Count again on {day(row['next_visit'])}." if row["next_visit"] else ""
    if row["action"] is None:
        found = f"{number(row['last_density'])} {PESTS} {A_UNIT} on {day(row['last_visit'])}"
        return Text(f"The latest count was {found}.{again}", "answer")
    return Text(f"{row['action'].capitalize()}. {row['reason']}{again}", "answer")


def _thresholds(row: Row) -> str:
    if row["action"] is None:
        return FORECAST_ONLY
    text = f"The fixed threshold of {row['economic_threshold']:,g} says to {row['fixed_action']}."
    if row["adjusted_threshold"] is not None:
        text += (
            f" Adjusted for its growth of {_growth(row['growth_rate'])} a day, it is "
            f"{number(row['adjusted_threshold'])}."
        )
    return f"{text} {GUIDANCE}"


class SiteDecisions:
    def __init__(self, results: Results) -> None:
        self.results, self.rows = results, results.site_rows("outlook/decisions")

    def __call__(self, site: Row) -> Iterator[Block]:
        for row in self.rows.get((site["site"], site["season"]), []):
            yield _answer(row)
            yield Text(_thresholds(row), more=Cell("A sheet to print", link=sheet_path(row)))

    def sheets(self, site: Row, outlook: Iterable[Block]) -> Iterator[Page]:
        """`outlook` has the field's chart."""
        key = site["site"], site["season"]
        for row in self.rows.get(key, []):
            visits = self.results.site_blocks("field/visits")[key]
            latest = (visits[name][-VISITS_LISTED:] for name in ("date", "plants", "density"))
            counts: list[list[Cell | str]] = [
                [day(date.item()), value_cell(plants, "{:,}".format), value_cell(density)]
                for date, plants, density in zip(*latest, strict=True)
            ]
            if row["next_visit"]:
                counts.append([f"{day(row['next_visit'])} (next)", "", ""])
            blocks = [
                _answer(row),
                Text(_thresholds(row)),
                Table(["Visit", UNITS.capitalize(), f"{PESTS.capitalize()} {A_UNIT}"], counts),
                *outlook,
                Text("", "aside", Cell("This field's results and warnings", link=site_path(row))),
            ]
            title = f"{row['site']}, {day_and_year(row['as_of'])}"
            yield Page(sheet_path(row), title, blocks, under=SITE_LIST, repeats_figures=True)
