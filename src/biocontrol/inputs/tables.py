"""The input rows as they were understood, each with the place that it came from."""

from pandera.pandas import Column

from biocontrol.core.tables import TableSchema, column, number
from biocontrol.inputs.experiments.kinds import LAB_KINDS, ColumnType

SITE = column("site", "label", "Site, in the spelling that the results use")
SEASON = column("season", "integer", "Season, by the year in which it began")
DATE = column("date", "time", "The date and time; noon where the file gives no time of day")
ENEMY = column("enemy", "label", "The enemy's name")
TIME_GIVEN = column("time_given", "flag", "Whether the file gives the time of day")
SOURCE = [
    column("file", "label", "The file, and its sheet if it has several", nullable=False),
    column("row", "integer", "The row in that file, as a spreadsheet numbers it", nullable=False),
]
REFUSED = column("refused", "flag", "Whether the row has an error", nullable=False)
# Counts are numbers rather than integers, so that a refused 2.5 is shown as it was typed.
FIELD_COLUMNS = {
    "surveys": [
        SITE,
        SEASON,
        DATE,
        column("location", "label", "The place within the site"),
        column("plant", "label", "The plant's label"),
        number("plants", "The plants that the row pools"),
        number("aphids", "Aphids on them"),
        number("mummies", "Mummies on them; null where they were not searched for"),
        number("mummification_rate", "The rate, where the file gives it", "mummies/plant/day"),
        column("crop_stage", "label", "Crop stage"),
        number("dissected", "Living aphids that were dissected or reared"),
        number("parasitised", "Those of them that held a parasitoid"),
        column("cycle", "label", "The regrowth, where the row gives it"),
        number("density", "The mean, where the file gives one in place of a count", "aphids/plant"),
        number("density_se", "Its standard error", "aphids/plant"),
        number("crop_height", "The crop's height in the file's unit, if the config names it"),
        number(
            "infested", "Plants with at least `tally` aphids. Without a count, they set density"
        ),
        number("tally", "The fewest aphids on an infested plant"),
    ],
    "emergence": [
        SITE,
        SEASON,
        column("collected", "date", "The visit at which the mummies were collected"),
        column("emerged", "time", "When the wasps were found; noon without a time of day"),
        TIME_GIVEN,
        column("outcome", "label", "parasitoid, hyperparasitoid, none or pending"),
        number("count", "Mummies"),
        ENEMY,
    ],
    "weather": [
        column("station", "label", "Station"),
        column("time", "time", "The time on the field's clock; midnight for a daily row"),
        number("temperature", "An hourly reading", "°C"),
        number("tmin", "A day's minimum; from daily_range where only a mean is given", "°C"),
        number("tmax", "Its maximum, likewise", "°C"),
    ],
    "sites": [
        SITE,
        column("season", "integer", "Season; null for every season"),
        column("station", "label", "Weather station"),
        column("threshold_start", "time", "Start of the threshold period"),
        column("threshold_end", "time", "Its end"),
    ],
    "enemies": [
        SITE,
        DATE,
        ENEMY,
        number("count", "Predators, or one parasitoid's mummies"),
        number("plants", "The plants searched; null for those of the aphid counts"),
    ],
    "sprays": [SITE, DATE, TIME_GIVEN, number("efficacy", "The share of aphids killed")],
    "events": [
        column("site", "label", "Site; blank for every site"),
        DATE,
        TIME_GIVEN,
        column("event", "label", "cut or harvest"),
    ],
}
FIELD_INPUTS = {
    kind: TableSchema(f"validated/{kind}", "row that was read", [*columns, *SOURCE, REFUSED])
    for kind, columns in FIELD_COLUMNS.items()
}

LAB_MEANINGS = {
    "name": "A name",
    "number": "A number",
    "amount": "A number from 0 up",
    "positive": "A number above 0",
    "count": "A count",
    "flag": "Yes or no",
    "sex": "F or M",
}
LAB_EXTRAS = {
    "competition": [column("other_responses", "text", "The file's other numbers, as JSON")],
    "functional_response": [column("in_hours", "flag", "Whether its heading says hours")],
}


def _lab_column(name: str, type: ColumnType) -> Column:
    if type in ("name", "sex"):
        return column(name, "label", LAB_MEANINGS[type])
    return column(name, "flag" if type == "flag" else "number", LAB_MEANINGS[type])


EXPERIMENT_INPUTS = {
    "cohorts": TableSchema(
        "validated/cohorts",
        "individual and census at which it was alive",
        [
            column("cohort", "label", "The file's name, and any treatment"),
            column("individual", "label", "Its id in the file"),
            number("age", "Age, from 0", "day"),
            column("stage", "label", "Stage; adults are female or male"),
            column("sex", "label", "F, M, or N for one that died young"),
            number("offspring", "Offspring", "1/census"),
            number("prey", "Its own prey, after a pair's are split", "1/census"),
            *SOURCE,
        ],
    ),
    "matrices": TableSchema(
        "validated/matrices",
        "matrix and entry",
        [
            column("matrix", "label", "The file's name"),
            column("from_stage", "label", "Column"),
            column("to_stage", "label", "Row"),
            number("value", "The entry"),
            *SOURCE,
        ],
    ),
} | {
    f"lab/{kind}": TableSchema(
        f"validated/{kind}",
        "row that was read",
        [
            column("experiment", "label", "The file's name"),
            column("group", "label", "Its group, if it has any"),
            *(_lab_column(name, type) for name, type in lab.columns.items()),
            *LAB_EXTRAS.get(kind, []),
            *SOURCE,
        ],
    )
    for kind, lab in LAB_KINDS.items()
}
INPUT_SCHEMAS = (*FIELD_INPUTS.values(), *EXPERIMENT_INPUTS.values())
