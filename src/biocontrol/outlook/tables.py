"""The tables of the outlook, its backtest and release planning."""

from pandera.pandas import Column

from biocontrol.core.tables import (
    NOTE,
    NOTE_COLUMNS,
    ColumnType,
    TableSchema,
    choice,
    column,
    number,
    worded_text,
)
from biocontrol.core.wording import A_PEST
from biocontrol.field.tables import DENSITY, SEASON, SITE

MEMBERS = ("persistence", "trend", "regression", "curve")
AS_OF = column("as_of", "date", "The outlook's date: that of --as-of, or else the last visit")
PRIOR_SEASONS = column(
    "prior_seasons", "integer", "Finished site-seasons behind the prior; 0 for the preset"
)
QUESTION = [choice("level", "threshold injury"), choice("horizon", "season 7_days 14_days")]
FORECASTS = column("forecasts", "integer", "Forecasts")
OUTCOMES = [
    number("mean_chance", "Their mean chance"),
    number("share_passed", "The share in which a later visit's mean passed the level"),
]


def _median(name: str, type: ColumnType, description: str, unit: str = "") -> list[Column]:
    return [
        column(name, type, f"Median {description}", unit),
        column(f"{name}_low", type, "Its lower 90% limit", unit),
        column(f"{name}_high", type, "Its upper 90% limit", unit),
    ]


PEAK = _median("peak_density", "number", "of the season's peak, with the enemies", DENSITY)
OUTLOOK = TableSchema(
    "outlook/summary",
    "site and season in progress, from the most at risk",
    [
        SITE,
        SEASON,
        AS_OF,
        *(
            number(f"chance_above_{name}{ending}", f"The chance of exceeding the {level} {when}")
            for name, level in (("threshold", "economic threshold"), ("injury", "injury level"))
            for ending, when in (
                ("", "in the threshold period, past or to come; 1 once a visit's mean has"),
                ("_to_come", "in what is left of it"),
                ("_7_days", "in its next 7 days"),
                ("_14_days", "in its next 14 days"),
            )
        ),
        number(
            "odds_factor",
            "What the odds of each chance were multiplied by, from the study's record",
        ),
        *PEAK,
        *_median("peak_time", "time", "date of that peak"),
        number("economic_threshold", "The economic threshold used", DENSITY),
        number("injury_level", "The injury level used", DENSITY),
        column("passed_threshold_on", "date", "The first visit whose mean exceeded the threshold"),
        column("count_date", "date", "The next visit, at the field's usual interval"),
        *_median("count", "number", "of that visit's own mean, with its sampling error", DENSITY),
        column(
            "sample_again_by",
            "date",
            "The last day before the chance of having exceeded the next level reaches 10%; "
            "14 days ahead at most",
        ),
        *(number(f"weight_{name}", f"This field's weight on the {name} model") for name in MEMBERS),
        number("hazard", "The enemies' hazard that is carried forward", "1/day"),
        PRIOR_SEASONS,
        NOTE,
        *(
            column(
                f"skill_{days}_days",
                "text",
                f"Whether the study's forecasts {days} days ahead have beaten no change: shown, "
                f"not_shown or untested. Unless shown, take {which} as rough",
            )
            for days, which in ((7, "those chances"), (14, "those chances and the season's"))
        ),
        column("passed_injury_on", "date", "The first visit whose mean exceeded the injury level"),
    ],
    summary=True,
    unique=["site", "season"],
)
ACTIONS = ("treat", "sample", "stop")  # from the most urgent
DECISIONS = TableSchema(
    "outlook/decisions",
    "site and season in progress, from the most urgent",
    [
        SITE,
        SEASON,
        AS_OF,
        column(
            "action", "text", "treat, sample or stop; null without a threshold", choices=ACTIONS
        ),
        column("last_visit", "date", "The latest visit"),
        number("last_density", "Its mean", DENSITY),
        number("previous_density", "That of the visit before", DENSITY),
        number("growth_rate", "The smoothed trend of its log counts, with the enemies", "1/day"),
        number("economic_threshold", "The fixed threshold", DENSITY),
        number(
            "adjusted_threshold",
            "The density from which that growth reaches the injury level within the lead time",
            DENSITY,
        ),
        column(
            "fixed_action", "text", "treat if last_density exceeds the fixed threshold, or sample"
        ),
        column("due_to_enemies", "flag", "Whether enemies are why the two actions differ"),
        number("cost_of_treating", "The expected cost of treating now, in treatments"),
        number("cost_of_waiting", "That of waiting for the next visit, and choosing again then"),
        column("next_visit", "date", "When to count again; null after stop"),
        worded_text("reason", "Why, in one sentence"),
    ],
    summary=True,
    unique=["site", "season"],
)
OUTLOOK_NOTES = TableSchema(
    "outlook/notes", "note on a site's outlook", [SITE, SEASON, *NOTE_COLUMNS]
)
OUTLOOK_DAYS = TableSchema(
    "outlook/daily",
    "site and day",
    [
        SITE,
        SEASON,
        column(
            "date", "date", "Day, from the first visit until after the peak, and 14 ahead at least"
        ),
        *_median("density", "number", "density", DENSITY),
        number("density_q1", "Its lower quartile", DENSITY),
        number("density_q3", "Its upper quartile", DENSITY),
    ],
)
PRIOR = TableSchema(
    "outlook/prior",
    "study with a season in progress",
    [
        PRIOR_SEASONS,
        number("a", "Mean decline of the growth rate", "1/day"),
        number("a_sd", "Its SD for a new field", "1/day"),
        number("r0", "Mean growth rate at colonisation", "1/day"),
        number("r0_sd", "Its SD for a new field", "1/day"),
        number("colonisation_density", "The density at which they are measured", DENSITY),
    ],
)
DAYS_AHEAD = choice("horizon", "7_days 14_days")
DENSITY_SCORES = [
    column("forecasts", "integer", "Forecasts from earlier visits that a later one has scored"),
    column("site_seasons", "integer", "The site-seasons that they are for"),
    number("crps", "Their mean CRPS, for the natural logarithm of a visit's mean"),
    number("crps_persistence", "That of expecting the same as at the last visit"),
    number("crps_ratio", "crps ÷ crps_persistence; below 1 is better"),
    number("coverage", "The share of 90% ranges that held the visit's mean"),
]
TRACK_RECORD = TableSchema(
    "outlook/track_record",
    "horizon, in a study with a season in progress",
    [
        choice("horizon", "next_visit 7_days 14_days"),
        *DENSITY_SCORES,
        choice("skill", "shown not_shown untested"),
    ],
    unique=["horizon"],
)
WEIGHTS = TableSchema(
    "outlook/weights",
    "model, in a study with a season in progress",
    [
        choice("member", " ".join(MEMBERS)),
        number("weight", "Its weight in a new field, before that field's own visits"),
        number("crps", "Its own mean CRPS for the next visit, before any widening"),
    ],
    unique=["member"],
)
OUTLOOK_SCHEMAS = (
    OUTLOOK,
    DECISIONS,
    OUTLOOK_NOTES,
    OUTLOOK_DAYS,
    PRIOR,
    TRACK_RECORD,
    WEIGHTS,
    TableSchema(
        "outlook/backtest",
        "level and horizon",
        [
            *QUESTION,
            FORECASTS,
            column("site_seasons", "integer", "The site-seasons that they are for"),
            *OUTCOMES,
            number("brier", "The outlook's Brier score: the mean of (chance − outcome)²"),
            number("brier_base_rate", "That of always saying share_passed"),
            number("brier_extension", "That of extending the growth between the last two visits"),
            number("skill_base_rate", "1 − brier ÷ brier_base_rate; above 0 is better"),
            number("skill_extension", "1 − brier ÷ brier_extension"),
            number(
                "peak_coverage", "The share of 90% intervals that held the highest observed mean"
            ),
            NOTE,
            number("brier_known_base_rate", "The Brier score of the base rate known on each date"),
            number("skill_known_base_rate", "1 − brier ÷ brier_known_base_rate"),
        ],
        summary=True,
        unique=["level", "horizon"],
    ),
    TableSchema(
        "outlook/backtest_density",
        "horizon",
        [DAYS_AHEAD, *DENSITY_SCORES],
        summary=True,
        unique=["horizon"],
    ),
    TableSchema(
        "outlook/backtest_decisions",
        "rule for when to treat",
        [
            choice("rule", "actions fixed_threshold never hindsight"),
            column("site_seasons", "integer", "The finished, unsprayed site-seasons replayed"),
            column("treated", "integer", "Those that the rule would have treated"),
            number("cost", "The mean cost of treatments and lost yield, in treatments"),
            number("regret", "That cost, less the cost of the best choice in hindsight"),
            number("regret_ratio", "regret ÷ the fixed threshold's; below 1 is better"),
        ],
        summary=True,
        unique=["rule"],
    ),
    TableSchema(
        "outlook/backtest_counts",
        "site, date and horizon",
        [
            SITE,
            SEASON,
            AS_OF,
            DAYS_AHEAD,
            column("date", "date", "The later visit that is nearest to those days ahead"),
            *_median("count", "number", "of that visit's mean, as it was forecast", DENSITY),
            number("observed", f"That visit's mean, with half {A_PEST} for none", DENSITY),
            column("held", "flag", "Whether the 90% range held it"),
            number("crps", "The forecast's CRPS, for the natural logarithm of the mean"),
            number("crps_persistence", "That of expecting the same as at the last visit"),
        ],
    ),
    TableSchema(
        "outlook/backtest_calibration",
        "level, horizon and range of chances",
        [
            *QUESTION,
            number("chance_from", "The range's lower limit"),
            number("chance_to", "Its upper limit"),
            FORECASTS,
            *OUTCOMES,
        ],
    ),
    TableSchema(
        "outlook/backtest_forecasts",
        "site, date, level and horizon",
        [
            SITE,
            SEASON,
            AS_OF,
            *QUESTION,
            number("chance", "What the outlook said"),
            column(
                "extension_passed", "flag", "Whether the latest growth, extended, passes the level"
            ),
            column("passed", "flag", "Whether a later visit's mean did"),
            *PEAK,
            number("observed_peak", "The season's highest observed mean", DENSITY),
            PRIOR_SEASONS,
            column("closed_on", "date", "The horizon's last day, or the last visit if sooner"),
            number("known_base_rate", "(Passed + 1) ÷ (all + 2), of those closed by as_of"),
        ],
    ),
)
