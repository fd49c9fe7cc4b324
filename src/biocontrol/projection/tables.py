"""The tables of the coupled and preference models, and of release planning."""

from biocontrol.core.tables import NOTE, TableSchema, choice, column, estimate, number, text
from biocontrol.core.wording import A_UNIT, ENEMIES, ENEMY, PESTS, UNIT
from biocontrol.field.tables import DENSITY, SEASON, SITE
from biocontrol.matrix.tables import STAGE_COLUMNS

RELEASE_DAY = [
    text("site", "Site; null for the coupled model's standard season"),
    column("season", "integer", "Season, by the year in which it began"),
    column("day", "integer", "Days from the outlook's date, or from colonisation, to the release"),
    column("date", "date", "The release's date"),
]
CHANCE_UNDER = number("chance_under_injury", "The chance of staying under the injury level")
CASE_COLUMNS = [
    text("case", "Preference"),
    number("background_survival", "Daily survival from other causes"),
]

SITE_PROJECTIONS = TableSchema(
    "projection/summary",
    "site and season",
    [
        SITE,
        SEASON,
        number("share_below_threshold", "Draws whose peak stays under the economic threshold"),
        number("share_below_injury", "Draws whose peak does not pass the injury level"),
        estimate("peak_reduction", f"The share by which the {ENEMY} reduces the model's peak"),
        number("measured_reduction", f"1 − γ(t*) of the {ENEMIES}, from the field analysis"),
        estimate("peak_with", "The model's peak in the threshold period", DENSITY),
        number("peak_without", f"The same without the {ENEMY}", DENSITY),
        number("observed_peak", "The highest observed mean in that period", DENSITY),
        column("start", "date", "The projection's first day"),
        column("first_mummies", "date", "The first visit that found mummies"),
        column(
            "days_outside_range",
            "integer",
            "Days too cold or warm for the free-running model; null without weather",
        ),
        NOTE,
    ],
    summary=True,
    unique=["site", "season"],
)
SITE_DAYS = TableSchema(
    "projection/daily",
    "site and day",
    [
        SITE,
        SEASON,
        column("date", "date", "Day"),
        number("temperature", "Mean temperature; null without weather", "°C"),
        number(
            "aphids_with",
            f"Living {PESTS} with the {ENEMY}: the field's own curve, or the free-running median",
            DENSITY,
        ),
        number("aphids_with_low", "Lower limit of 95% of draws", DENSITY),
        number("aphids_with_high", "Upper limit", DENSITY),
        number("aphids_without", f"The same without the {ENEMY}", DENSITY),
    ],
)
PROJECTION_SCHEMAS = (
    TableSchema(
        "release/summary",
        "site and release date",
        [
            *RELEASE_DAY,
            number(
                "smallest_release", "The least on the grid that reaches the confidence", f"1/{UNIT}"
            ),
            choice("stage", "wasps mummies"),
            number("confidence", "The chance that was asked for"),
            CHANCE_UNDER,
            number("chance_without_release", "The same when none is released"),
            NOTE,
        ],
        summary=True,
    ),
    TableSchema(
        "release/grid",
        "site, release date and number",
        [
            *RELEASE_DAY,
            number("released", f"{ENEMIES.capitalize()} released", f"1/{UNIT}"),
            CHANCE_UNDER,
        ],
    ),
    SITE_PROJECTIONS,
    SITE_DAYS,
    TableSchema(
        "projection/scenario",
        "measure of the coupled model's standard season",
        [
            text("measure", "A share of draws, or a mean over them; parasitism is at the peak"),
            number("estimate", "With this study's settings"),
            number("published", "Miksanek & Heimpel's, with theirs"),
        ],
        summary=True,
        unique=["measure"],
    ),
    TableSchema(
        "projection/scenario_daily",
        "measure and day",
        [
            text(
                "measure",
                f"aphids and parasitoids ({A_UNIT}), or a measure of parasitism",
            ),
            column("day", "integer", "Day of the season"),
            number("median", "Median of draws"),
            number("q1", "First quartile"),
            number("q3", "Third quartile"),
        ],
    ),
    TableSchema(
        "projection/scenario_peaks",
        "class of peak density",
        [
            number("low", "From", DENSITY),
            number("high", "To", DENSITY),
            column("draws", "integer", "Draws"),
        ],
    ),
    TableSchema(
        "projection/sensitivity",
        "analysis and value",
        [
            text("analysis", "What was varied"),
            number(
                "value",
                "Days, °C added, preference from young (−1) to old (1), or off (0) and on (1)",
            ),
            number("peak_reduction", "At the median starting densities"),
        ],
    ),
    TableSchema(
        "projection/preference",
        "preference and background survival",
        [
            *CASE_COLUMNS,
            number("r_without", "Growth rate without parasitism", "1/day"),
            number(
                "parasitism_to_stop",
                "Daily parasitism at which r is 0; null if none is enough",
                "1/day",
            ),
        ],
        summary=True,
    ),
    TableSchema(
        "projection/preference_curves",
        "preference, background survival and level of parasitism",
        [
            *CASE_COLUMNS,
            number("parasitism", "Share parasitised", "1/day"),
            number("r", "Growth rate", "1/day"),
        ],
    ),
    TableSchema(
        "projection/preference_stages",
        "stage of the preference model, without parasitism",
        STAGE_COLUMNS,
    ),
)
