"""Which kind of input a sheet is: every kind is tried, and the one that explains most wins."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.cohorts.daily_eggs import find_daily_columns
from biocontrol.inputs.cohorts.layouts import COHORTS
from biocontrol.inputs.cohorts.wide_columns import ADULT_NAMES
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.experiments.lab import lab_kind
from biocontrol.inputs.field.emergence import EMERGENCE
from biocontrol.inputs.field.enemies import ENEMIES
from biocontrol.inputs.field.events import EVENTS
from biocontrol.inputs.field.sites import SITES
from biocontrol.inputs.field.sprays import SPRAYS
from biocontrol.inputs.field.survey_layouts import SURVEYS
from biocontrol.inputs.folders import KINDS
from biocontrol.inputs.guess.columns import Column, Matching, columns_in, headings_of
from biocontrol.inputs.guess.lab import guess_experiment, guess_sheet_per_temperature
from biocontrol.inputs.guess.plan import Plan, Proposal, guess
from biocontrol.inputs.guess.plots import carry_labels_down, guess_site, suggest_design
from biocontrol.inputs.guess.surveys import PEST, PREDATOR, TAXON, aphids_among, guess_counts
from biocontrol.inputs.guess.timing import guess_timing
from biocontrol.inputs.guess.trial import read_with
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import heading_score, spelling, without_unit
from biocontrol.inputs.sheets.numbers import is_number
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.inputs.weather.files import WEATHER

HEADED_KINDS = {
    kind.name: kind
    for kind in (
        *(SURVEYS, EMERGENCE, WEATHER, SITES, ENEMIES, SPRAYS, EVENTS, COHORTS),
        *map(lab_kind, LAB_KINDS),
    )
}
# The kinds that a table's shape can suggest. The first wins a tie.
BY_CONTENTS = (
    *("surveys", "lab/functional_response", "lab/thermal", "lab/lifespan", "lab/competition"),
    "weather",
)
TEMPERATURE = r"temp|°|\bt ?(min|max|mean|avg|air|2 m)\b"
STAGE = r"egg|larva|nymph|pupa|instar|adult|imago|longevity|^[ln] \d$"


@dataclass(frozen=True)
class Sheets:
    """A text file, or those sheets of a workbook that share their headings."""

    source: Path
    grids: list[Grid]
    alone: bool  # whether the file has no other sheets

    @property
    def names(self) -> list[str]:
        return [grid.sheet for grid in self.grids if grid.sheet]

    @cached_property
    def columns(self) -> list[Column]:
        return columns_in(self.grids)

    @property
    def is_table(self) -> bool:
        """Not a page of notes."""
        return len(self.columns) > 1 and any(c.is_numeric or c.is_dates for c in self.columns)

    @property
    def proposals(self) -> list[Proposal]:
        if self.alone:
            return []
        return [guess("sheet", tuple(self.names), "the other sheets have other headings")]


def open_sheets(path: Path) -> list[Sheets]:
    groups: dict[tuple[str, ...], list[Grid]] = {}
    for grid in Reader(path.parent).grids(path, FileSettings(), _heading_score):
        if len(grid.row) and grid.columns:
            groups.setdefault(tuple(map(spelling, grid.headings)), []).append(grid)
    return [Sheets(path, grids, len(groups) == 1) for grids in groups.values()]


def _heading_score(row: Sequence[str]) -> float:
    """Known headings decide. Among rows without any, one with several words is best."""
    words = [cell for cell in row if cell[:1].isalpha()]
    if not words:
        return 0
    plain = FileSettings()
    # Among numbers, a lone `N` or `T` is more likely a value than a heading.
    named = [word for word in words if len(word) > 1 or not any(map(is_number, row))]
    known = max(heading_score(kind, plain, named) for kind in HEADED_KINDS.values())
    return known + 0.5 if len(words) > 1 else known


def best_plan(sheets: Sheets) -> Plan | None:
    """The kind whose headings fit best, or else whose contents do. None for a page of notes."""
    plans = [plan for kind in KINDS if (plan := plan_as(kind, sheets))]
    if len(plans) > 1:
        plans = [plan for plan in plans if not _lacks_a_column(plan)] or plans
    if not plans and sheets.is_table:
        plans = [plan for kind in BY_CONTENTS if (plan := plan_as(kind, sheets, chosen=True))]
        for plan in plans:
            plan.doubt = "no kind's headings fit, and its contents are nearest to this"
            if not all(each.value for each in plan.with_status("question")):
                plan.doubt = "no kind fits it well, so it may be data that are not analysed here"
    best = [plan for plan in plans if plan.fit == max(other.fit for other in plans)]
    if len(best) < 2:
        return next(iter(best), None)
    place = spelling(sheets.source.parent.name + sheets.source.stem + "".join(sheets.names))
    named = [plan for plan in best if spelling(plan.kind.split("/")[-1]).rstrip("s") in place]
    first = (named or best)[0]
    others = " or ".join(plan.kind for plan in best if plan is not first)
    return replace(first, doubt=f"its columns fit {others} as well")


def plan_as(kind: str, sheets: Sheets, chosen: bool = False) -> Plan | None:
    """None if the sheets are not of this kind. Once it is `chosen`, their contents fill the gaps
    that their headings leave, and the rest are questions."""
    plan = Plan(sheets.source, kind, sheets.proposals, headings=headings_of(sheets.columns))
    if kind == "matrices":
        return plan if chosen else _as_matrix(plan, sheets)
    match = Matching(HEADED_KINDS[kind], sheets.columns)
    # Only a provider's own layout tells the weather reader what some of its columns are.
    if kind == "weather" and match.lacking and _is_read(plan):
        return replace(plan, fit=max(match.fit, 2))
    if kind == "cohorts" and (daily := _daily_columns(sheets)) and _is_read(plan):
        doubt = "" if chosen else "it seems to hold each female's offspring by age"
        return replace(plan, fit=match.fit + 0.75 * daily, doubt=doubt)
    by_headings = not match.lacking
    if "site" in match.kind.columns:
        plan.site = headings_of(match.found.get("site", []))
        carry_labels_down(match)
    _guess_columns(match, sheets, chosen)
    lacking = [name for name in match.lacking if name != "aphids" or "density" not in match]
    if not chosen and (lacking or not _is_plausible(match)):
        return None
    plan.fit = match.fit - len(lacking) + (len(match.free(STAGE)) if kind == "cohorts" else 0)
    if not _is_plausible(match):
        plan.fit = -math.inf
    for name in lacking:
        match.ask(name.split("+")[0], [])
    plan.proposals += match.proposals
    if kind in ("surveys", "sites"):
        plan.design = suggest_design(match)
    if not chosen:
        plan.doubt = _doubt(match, by_headings)
    return plan


def _guess_columns(match: Matching, sheets: Sheets, by_contents: bool) -> None:
    kind = match.kind.name
    if kind == "lab/thermal":
        guess_sheet_per_temperature(match, sheets.names)
    if kind.startswith("lab/"):
        guess_experiment(match, kind.removeprefix("lab/"), by_contents)
    if kind in ("surveys", "enemies", "sprays", "events"):
        guess_timing(match, sheets.source.name)
    if kind == "surveys":
        guess_counts(match, by_contents)
    if kind == "enemies" and "enemy" not in match and (counts := match.counts(PREDATOR)):
        headings = tuple(column.heading for column in counts)
        match.supply("enemy", guess("enemy_columns", headings, "these are names of predators"))
        match.found["count"] = counts
    counted = by_contents or match.found.keys() & {"aphids", "density", "infested", "count"}
    if kind in ("surveys", "enemies") and counted:
        guess_site(match, sheets.source.stem, sheets.names)
    if kind == "weather":
        _guess_weather(match)
    # A needed column may hold our own word among others, as `Spray efficacy` does.
    for name in match.lacking:
        if name in ("site", "efficacy", "outcome", "collected", "emerged", "individual"):
            match.choose(name, match.free(rf"\b{name}\b"))


def _guess_weather(match: Matching) -> None:
    if match.lacking:
        match.choose("date", [c for c in match.free() if c.is_dates], "it holds dates")
    air = [c for c in match.free(TEMPERATURE, r"soil|dew|water|flag") if c.is_numeric]
    lows = [column for column in air if column.says(r"min|\blow")]
    highs = [column for column in air if column.says(r"max|\bhigh")]
    clocks = [text for c in match.found.get("date", []) for text in c.levels if ":" in text]
    daily = "time" not in match and all("00:00" in text for text in clocks)
    if daily and "temperature" not in match and lows and highs:
        match.choose("tmin", lows)
        match.choose("tmax", highs)
    if "temperature" in match.lacking:
        match.choose("temperature", [column for column in air if column not in lows + highs])
    match.choose("station", match.free(r"^(site|field|location)$"), "it names places")


def _is_plausible(match: Matching) -> bool:
    """Some kinds need so few columns that almost any file has them."""
    kind = match.kind.name
    if kind == "sites":
        only_labels = not any(column.is_dates for column in match.columns)
        once_each = only_labels and all(c.cells.is_unique for c in match.found.get("site", []))
        return bool(match.exact - {"site", "season"}) or (once_each and bool(suggest_design(match)))
    if kind == "enemies":
        names = match.found.get("enemy", [])
        taxa = [taxon for column in names for taxon in column.levels]
        unsaid = any(c.says(TAXON) and not c.says("enem|predat") for c in names)
        known = any(re.search(PREDATOR, taxon.casefold()) for taxon in taxa)
        return not aphids_among(taxa) and (known or not unsaid)
    if kind == "weather":  # a temperature noted at each weekly visit is part of a survey
        return all(column.days_apart <= 2 for column in match.found.get("date", []))
    if kind == "cohorts":
        if "age" in match:
            return bool(match.exact & {"stage", "offspring", "prey"})
        adult = any(
            without_unit(column.heading).removesuffix("days") in ADULT_NAMES
            for column in match.columns
        )
        surveyed = match.free(r"^(site|field|plot|date|week)$")
        return adult and len(match.free(STAGE)) > 1 and not surveyed
    return True


def _doubt(match: Matching, by_headings: bool) -> str:
    if match.kind.name == "surveys" and any(column.says(PEST) for column in match.columns):
        return ""
    if not by_headings:
        return "it lacks the usual headings, but its columns fit"
    if match.kind.name == "weather" and not any(c.says(TEMPERATURE) for c in match.columns):
        return "its columns fit, though no heading says temperature"
    if match.kind.name == "weather" and "station" in match and "station" not in match.exact:
        return "it has temperatures, though it names sites and not stations"
    if match.kind.name == "enemies" and any(c.says(TAXON) for c in match.found["enemy"]):
        return "it counts taxa, and none of them is a known aphid"
    if match.kind.name == "sites" and not match.exact - {"site", "season"}:
        return "it has one row for each site"
    return ""


def _daily_columns(sheets: Sheets) -> int:
    """How many more columns the cohort reader knows, if this is a file of daily offspring."""
    try:
        return len(find_daily_columns(COHORTS, sheets.grids[0], FileSettings())[1].columns)
    except FileRefusedError:
        return 0


def _is_read(plan: Plan) -> bool:
    return not any(problem.refuses_file for problem in read_with(plan)[1])


def _lacks_a_column(plan: Plan) -> bool:
    """The reader may turn down a column that its heading alone would suggest."""
    if plan.with_status("question"):
        return False
    return any(problem.code == "no_column" for problem in read_with(plan)[1])


def _as_matrix(plan: Plan, sheets: Sheets) -> Plan | None:
    grid = sheets.grids[0]
    if abs(len(grid.row) - len(grid.columns)) > 5 or not len(read_with(plan)[0]):
        return None
    named = any(re.search(r"[^\W\d]", text) for text in grid.columns[0].texts)
    if named:
        return replace(plan, fit=len(grid.columns) + 1)
    return replace(plan, fit=1, doubt="it is a square of numbers")
