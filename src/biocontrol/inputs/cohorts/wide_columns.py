"""Which columns of a wide cohort file are stages, and which are each adult day's eggs."""

import re

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.settings import CohortFileSettings
from biocontrol.inputs.sheets.headings import spelling, without_unit
from biocontrol.inputs.sheets.table import Table

ADULT_NAMES = ("adult", "adults", "female", "male", "imago", "adultlongevity", "longevity")
EGG_DAY = re.compile(r"(?:|d|day|x|v|eggs?|eggsday|fecundity|offspring|unnamed)(\d+)|")
NOT_A_STAGE = re.compile(
    r"rep(licate|lication)?|block|batch|cage|temp.*|.*weight|.*total.*|sum|preadult.*|immature.*"
    r"|[at]pop|.*oviposition.*|fecundity|date.*|year|notes?"
)
NOT_DAYS = re.compile(r"[(\[](h|hrs?|hours?|w|wks?|weeks?)[)\]]", re.IGNORECASE)
NAME_THEM = "List the stages' headings under inputs.cohorts.stages."


def wide_columns(table: Table, settings: CohortFileSettings) -> tuple[list[int], list[int]]:
    grid = table.grid
    headings = grid.headings + [""] * (len(grid.columns) - len(grid.headings))
    labels = {
        i for name in ("individual", "sex", "treatment") for i in table.positions.get(name, [])
    }
    free = {i: heading for i, heading in enumerate(headings) if i not in labels}
    stages = _named_stages(free, settings.stages) if settings.stages else _stages(free)
    for i in stages:
        if NOT_DAYS.search(free[i]):
            raise FileRefusedError("not_in_days", f"'{free[i]}' is not in days. Convert it.")
    return stages, _egg_days(table, {i: heading for i, heading in free.items() if i > max(stages)})


def _named_stages(free: dict[int, str], names: tuple[str, ...]) -> list[int]:
    position = {spelling(heading): i for i, heading in free.items()}
    if absent := [name for name in names if spelling(name) not in position]:
        raise FileRefusedError(
            "unknown_stage",
            f"inputs.cohorts.stages names '{absent[0]}', which is not a heading here.",
        )
    return [position[spelling(name)] for name in names]


def _stages(free: dict[int, str]) -> list[int]:
    """Every headed column up to the adult's."""
    adults = [i for i, h in free.items() if without_unit(h).removesuffix("days") in ADULT_NAMES]
    if len(adults) > 1:
        raise FileRefusedError(
            "two_adult_columns",
            f"'{free[adults[0]]}' and '{free[adults[1]]}' both hold adult days. Merge them, and "
            "give a sex column.",
        )
    stages = [
        i
        for i, h in free.items()
        if not EGG_DAY.fullmatch(spelling(h)) and i <= min(adults, default=i)
    ]
    if not stages:
        raise FileRefusedError(
            "no_stage_columns",
            "It needs a column for the days in each stage, or else age and stage columns.",
        )
    for i in stages:
        if NOT_A_STAGE.fullmatch(without_unit(free[i])):
            raise FileRefusedError(
                "not_a_stage", f"'{free[i]}' does not look like a life stage. {NAME_THEM}"
            )
    return stages


def _egg_days(table: Table, after: dict[int, str]) -> list[int]:
    days = [i for i, heading in after.items() if EGG_DAY.fullmatch(spelling(heading))]
    while days and not (after[days[0]] or table.grid.columns[days[0]].filled.any()):
        del days[0]  # a blank column that only sets the eggs apart
    # A title such as `Eggs` may stand over the first of the blank-headed days; else it is a total.
    for i in after.keys() & table.positions.get("offspring", []):
        if after.get(i + 1) == "":
            days = list(range(i, max(days, default=i) + 1))
        elif not days:
            raise FileRefusedError(
                "total_offspring",
                f"'{after[i]}' is a total. A life table needs a column for each adult day's "
                "offspring.",
            )
    numbers = [
        int(match[1]) for i in days if (match := EGG_DAY.fullmatch(spelling(after[i]))) and match[1]
    ]
    # R and pandas number blank headings by their position, which need not start at 1.
    by_day = any(
        re.match(r"d|\d|egg", spelling(after[i])) for i in days if re.search(r"\d", after[i])
    )
    start = numbers[0] if numbers and (numbers[0] <= 1 or not by_day) else 1
    if numbers != list(range(start, start + len(numbers))) or (
        days and days[-1] - days[0] >= len(days)
    ):
        raise FileRefusedError(
            "egg_columns",
            "The egg columns must run day by day from the first adult day, with none left out.",
        )
    for i in sorted(after.keys() - set(days)):
        if after[i]:
            table.warn("unused_column", f"The column '{after[i]}' was not read.", about=after[i])
    return days
