"""The survey itself: its basic table, and what the Methods say of it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pyarrow import compute as pc

from biocontrol.core.days import UNDATED_SEASON
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import ENEMY, PEST, PESTS, UNIT, UNITS
from biocontrol.field.answers import is_regrowth
from biocontrol.report.blocks import Block, Cell, Heading, Table
from biocontrol.report.formatting import (
    DASH,
    from_to,
    listed,
    number,
    plural,
    reduction_cell,
    season_name,
    share_cell,
    value_cell,
)

HARVEST_SOURCES = {
    "events": "dated in the records",
    "cycles": "shown by the survey's own numbering of regrowths",
    "height": "inferred from a fall in the crop's height",
}
FROM_INFESTED = ("infested_line", "infested_own_law", "infested_uncalibrated")


def overview_section(results: Results) -> Iterator[Block]:
    if not (rows := results.rows("field/overview")):
        return

    def counts(name: str) -> list[Cell]:
        return [value_cell(row[name] or None, "{:,}".format) for row in rows]

    effect = f"Median reduction in {PEST}-days"
    columns = {
        "Season": [Cell(season_name(row["season"])) for row in rows],
        "Regrowth": [Cell(row["cycle"] or DASH) for row in rows],
        "Treatment": [Cell(row["treatment"] or DASH) for row in rows],
        "Sites": counts("sites"),
        "Visits": counts("visits"),
        f"{PESTS.capitalize()} per {UNIT}": [value_cell(row["density"]) for row in rows],
        "SE": [value_cell(row["density_se"], lambda se: number(se, 2)) for row in rows],
        "Dissected": counts("dissected"),
        "Share parasitised": [share_cell(row["share_parasitised"]) for row in rows],
        "Share mummified": [share_cell(row["mummified_share"]) for row in rows],
        effect: [reduction_cell(row, "cad_ratio") for row in rows],
        "Reliable estimates": counts("reliable"),
    }
    columns = {name: cells for name, cells in columns.items() if any(c.text != DASH for c in cells)}
    caption = "Density is the mean of each site's mean over its visits; the SE is between sites."
    if effect in columns:
        caption += f" The reduction by the {ENEMY} is over the reliable estimates from stings."
    yield Heading("The survey", name="survey")
    yield Table(list(columns), list(zip(*columns.values(), strict=True)), caption, sortable=True)


def survey_methods(results: Results, rows: Sequence[Row]) -> Iterator[str]:
    if not (rows := [row for row in rows if row["visits"]]):
        return
    sites = {row["parent_site"] or row["site"] for row in rows}
    seasons = sorted({row["season"] for row in rows} - {UNDATED_SEASON})
    when = f" in {listed(list(map(str, seasons)))}" if seasons else ""
    effort = pc.min_max(results.table("field/visits", ["plants"])["plants"]).as_py()
    sizes = from_to(effort.values(), "{:,}".format)
    yield (
        f"The analysis used {plural(sum(row['visits'] for row in rows), 'visit')} to "
        f"{plural(len(sites), 'site')}{when}, with {sizes} {UNIT if sizes == '1' else UNITS} "
        "sampled at a visit."
    )
    if any(row.get("dated_by_week") for row in rows):
        yield "A visit recorded only by its ISO week was dated to the Thursday."
    notes = [note for row in rows for note in row["notes"]]
    yield from dict.fromkeys(note.text for note in notes if note.code in FROM_INFESTED)
    if regrowths := sum(map(is_regrowth, rows)):
        events = results.rows("field/events")
        sources = Counter(row["source"] for row in events if row["event"] == "harvest")
        known = [
            f"{sources[name]:,} {how}" for name, how in HARVEST_SOURCES.items() if sources[name]
        ]
        yield (
            f"Seasons were divided at harvests ({'; '.join(known)}) into "
            f"{plural(regrowths, 'regrowth')}, and each regrowth was analysed on its own."
        )
    if any(note.code == "no_regrowth" for note in notes):
        yield f"Records were left out if their regrowth was not known, or had no {PEST} counts."
