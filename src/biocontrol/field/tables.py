"""The tables of the field analysis."""

from biocontrol.core.tables import (
    NOTE,
    NOTE_COLUMNS,
    TableSchema,
    choice,
    column,
    estimate,
    number,
    text,
    worded_text,
)
from biocontrol.core.wording import A_PEST, AN_ENEMY, ENEMY, HOST, PEST, PESTS, UNIT, UNITS

DENSITY = f"{PESTS}/{UNIT}"
APHID_DAYS = f"{PEST}-days/{UNIT}"
RATE = f"mummies/{UNIT}/day"
SITE = text("site", "Site", nullable=False)
SEASON = column("season", "integer", "Season, by the year in which it began", nullable=False)
WAVES = column("waves", "integer", f"The waves of {PESTS} in the field's own curve")
REGROWTH = (
    text("parent_site", "The site as the files name it, without a regrowth's cycle"),
    text("cycle", "The regrowth, where the crop was harvested or the survey gives cycles"),
)
SIDES = ("with", "without")
# Each verdict compares a measure with a threshold.
VERDICTS = {
    "above_threshold": ("own_peak", "economic_threshold"),
    "above_injury": ("own_peak", "injury_level"),
    "above_injury_cad": ("cad", "injury_aphid_days"),
}

SUMMARY = TableSchema(
    "field/summary",
    "site and season",
    [
        SITE,
        SEASON,
        choice("status", "ok provisional no_peak too_few_dates no_aphids invalid"),
        NOTE,
        estimate("gamma_peak", f"γ(t*): the share of the peak that remains with the {ENEMY}"),
        estimate("r_cad", "cad_with ÷ cad_without"),
        estimate("yield_gain_percent", f"Yield saved by the {ENEMY}", "% of full yield"),
        estimate("t0", "When the curve rises through the colonisation density", type="time"),
        estimate("r0", "Growth rate at t0", "1/day"),
        estimate("a", "Relative decline of the growth rate", "1/day"),
        estimate("peak_time", f"t*: when the {ENEMY}-free curve peaks", type="time"),
        estimate(
            "peak_density", f"N(t*), without the {ENEMY}; as observed where γ is unknown", DENSITY
        ),
        estimate("theta", "Negative binomial dispersion of a survey row"),
        *(
            estimate(
                f"cad_{side}",
                f"{PEST.capitalize()}-days {side} the {ENEMY}, from observed means",
                APHID_DAYS,
            )
            for side in SIDES
        ),
        *(
            estimate(
                f"cad_fitted_{side}",
                f"{PEST.capitalize()}-days {side} the {ENEMY}, from the curve",
                APHID_DAYS,
            )
            for side in SIDES
        ),
        *(
            estimate(
                f"max_density_{side}",
                f"The parabola's highest point in the period, {side} the {ENEMY}; null if it is "
                "far above the counts",
                DENSITY,
            )
            for side in SIDES
        ),
        *(
            column(
                f"{verdict}_{side}",
                "flag",
                f"Whether {measure}_{side}{'' if measure == 'cad' else ' or highest_mean'} "
                f"exceeds {level}",
            )
            for verdict, (measure, level) in VERDICTS.items()
            for side in SIDES
        ),
        number("economic_threshold", "The economic threshold used", DENSITY),
        number("injury_level", "The injury level used", DENSITY),
        number("injury_aphid_days", f"The injury level used for {PEST}-days", APHID_DAYS),
        column("threshold_start", "time", "Start of the surveyed part of the threshold period"),
        column("threshold_end", "time", "Its end"),
        column("in_progress", "flag", "Whether the season is still under way"),
        number("r2_dev", "Share of deviance explained"),
        number("lr_statistic", "Likelihood ratio against a constant model, 2 df"),
        number("lr_p", "Its P value"),
        number("lack_of_fit_p", "P value of the curve against a mean for each visit"),
        text(
            "causes",
            f"The causes of death in γ, where they are more than the one {ENEMY}. Every with and "
            "without is then for all of them together",
        ),
        text("best_model", "The growth model with the lower AIC: parabola or cumulative"),
        choice("method", "hazard published"),
        text(
            "gamma_basis",
            "The density (observed, smoothed) or the rate (accurate, approximate, supplied) "
            "behind γ",
        ),
        column("visits", "integer", f"Dates with {A_PEST} count"),
        column("first_visit", "date", "First visit"),
        column("last_visit", "date", "Last visit"),
        column("aphids", "integer", f"{PESTS.capitalize()} counted"),
        column("mummies", "integer", "Mummies behind γ"),
        *REGROWTH,
        WAVES,
        number("own_peak_with", "The field's own curve at its highest in the period", DENSITY),
        number("own_peak_without", "The same for that curve ÷ γ", DENSITY),
        text(
            "threshold_note",
            "The thresholds behind the verdicts and yield gains that are only defaults for the "
            "soybean aphid; null once the config names a preset or its own values",
        ),
        text("default_thresholds", "The keys of those thresholds, parted by commas"),
        number("highest_mean", "The highest of the visits' means in the period", DENSITY),
        column("has_weather", "flag", "Whether the site has temperatures"),
        column("has_emergence", "flag", "Whether it has emergence records"),
        column("dated_by_week", "flag", "Whether any visit was dated by its ISO week alone"),
    ],
    summary=True,
    unique=["site", "season"],
)
DAILY = TableSchema(
    "field/daily",
    "site and day",
    [
        SITE,
        SEASON,
        column("date", "date", "Day, from the first visit to the last"),
        number("mummification_rate", "Mummies formed, before any survival correction", RATE),
        number("gamma", f"γ(t): the share of {PESTS} that remains"),
        number("gamma_low", "Lower 95% limit of gamma"),
        number("gamma_high", "Upper 95% limit of gamma"),
        *(
            number(f"density_{side}", f"Fitted density {side} the {ENEMY}", DENSITY)
            for side in SIDES
        ),
        *(
            number(
                f"cumulative_{side}", f"The same for the cumulative-size model, {side} it", DENSITY
            )
            for side in SIDES
        ),
    ],
)
IMPACT = TableSchema(
    "field/impact",
    "site and season",
    [
        SITE,
        SEASON,
        choice("basis", "mummies dissections both"),
        NOTE,
        WAVES,
        estimate("peak_density", "The highest point of the field's own curve", DENSITY),
        estimate("peak_time", "When it came", type="time"),
        estimate("peak_ratio", "peak_with ÷ peak_without"),
        estimate("cad_ratio", "cad_with ÷ cad_without"),
        estimate("yield_gain_percent", f"Yield saved by the {ENEMY}", "% of full yield"),
        *(
            estimate(f"{name}_{side}", f"{what} in the threshold period, {side} the {ENEMY}", unit)
            for name, what, unit in (
                ("peak", "The highest density", DENSITY),
                ("cad", f"{PEST.capitalize()}-days", APHID_DAYS),
            )
            for side in SIDES
        ),
        column(
            "above_threshold_without",
            "flag",
            "Whether peak_without, or a visit's mean, exceeds the economic threshold",
        ),
        column("above_injury_without", "flag", "The same for the injury level for density"),
        number("days_to_mummy", "The time from sting to mummy that was used, on average", "day"),
        *REGROWTH,
        column("reliable", "flag", "Whether the estimate has no doubts; null without an estimate"),
        text("doubts", "Why it is not reliable: the codes of those notes, parted by commas"),
    ],
    summary=True,
    unique=["site", "season"],
)
NOTES = TableSchema(
    "field/notes",
    "note on a site and season, in each table that has it",
    [
        SITE,
        SEASON,
        column(
            "table",
            "text",
            "The table whose note column has it: summary or impact",
            nullable=False,
            choices=["summary", "impact"],
        ),
        *NOTE_COLUMNS,
    ],
    summary=True,
)
IMPACT_DAYS = TableSchema(
    "field/impact_daily",
    "site and day",
    [
        SITE,
        SEASON,
        column("date", "date", "Day, from the first visit to the last"),
        *(
            number(name + ending, limit.format(name) if ending else what, unit)
            for name, what, unit in (
                ("density_with", "The field's own curve", DENSITY),
                ("density_without", f"The same without the {ENEMY}", DENSITY),
                ("hazard", f"Stings for each healthy {PEST}", "1/day"),
                ("share_parasitised", f"The share of living {PESTS} that carry {AN_ENEMY}", ""),
            )
            for ending, limit in (
                ("", ""),
                ("_low", "Lower 95% limit of {}"),
                ("_high", "Upper 95% limit of {}"),
            )
        ),
    ],
)
VISITS = TableSchema(
    "field/visits",
    "site and visit",
    [
        SITE,
        SEASON,
        column("date", "date", "Visit"),
        column("plants", "integer", f"{UNITS.capitalize()} with {A_PEST} count"),
        column("aphids", "integer", f"{PESTS.capitalize()} counted"),
        number("density", "Observed mean", DENSITY),
        number("density_se", "Its standard error, from the spread between rows", DENSITY),
        number("mummies", "Mummies that emerged or are expected to"),
        column("window_start", "time", "The earliest that a collected mummy could have formed"),
        column("incomplete", "flag", "Whether the collection is still being reared"),
        number(
            "accurate_rate",
            "The accurate rate of the interval that this visit ends",
            RATE,
        ),
        number("approximate_rate", "The approximate rate of this collection", RATE),
        number("variance", f"The variance between single {UNITS}, where each was counted alone"),
    ],
)
EVENTS = TableSchema(
    "field/events",
    "harvest or spray; a harvest is listed with the regrowth that it ended",
    [
        SITE,
        SEASON,
        choice("event", "harvest spray"),
        column("date", "date", "Its date; if that was not recorded, the last record before it"),
        column("latest", "date", "The same, or else the first record after it"),
        text("source", "What showed it: sprays, events, cycles or height"),
    ],
)
OVERVIEW = TableSchema(
    "field/overview",
    "season, regrowth and combination of treatments",
    [
        SEASON,
        REGROWTH[1],
        text("treatment", "The treatments' levels, joined by ×"),
        column("sites", "integer", "Sites with visits"),
        column("visits", "integer", "Their visits"),
        number("density", "The mean of each site's mean over its visits", DENSITY),
        number("density_se", "Its standard error, from the spread between sites", DENSITY),
        column("dissected", "integer", f"Living {PESTS} dissected or reared"),
        number("share_parasitised", f"The share of those that carried {AN_ENEMY}"),
        number("mummified_share", f"Mummies ÷ (mummies + {PESTS}), at the visits with both"),
        column("reliable", "integer", "Sites with a reliable estimate from stings"),
        number("cad_ratio", f"Their median {PEST}-days with ÷ without the {ENEMY}"),
    ],
    summary=True,
)
DISSECTIONS = TableSchema(
    "field/dissections",
    "site and date with dissections or rearings that the estimate from stings uses",
    [
        SITE,
        SEASON,
        column("date", "date", "Day"),
        number("dissected", f"Living {PESTS} dissected or reared"),
        number("parasitised", f"Those that carried {AN_ENEMY}"),
    ],
)
MUMMIES = TableSchema(
    "field/mummies",
    "group of mummies collected and formed together, without those that yielded nothing",
    [
        SITE,
        SEASON,
        text("enemy", f"The {ENEMY} species, where it is named"),
        column("collected", "date", "The visit at which they were collected"),
        column("formed", "time", "When they formed; null for those that cannot be dated"),
        number(
            "count",
            "Mummies. Undated ones were only counted, gave a hyperparasitoid or an undated wasp, "
            "or are of a collection with pending ones, which count by their chance of emerging",
        ),
        number(
            "weight",
            "The mummies that each stands for. Dated ones stand for their collection's undated "
            "ones too, which then have 0",
        ),
        column("plants", "integer", f"The {UNITS} searched at that visit"),
        column("window_start", "time", "The earliest that a collected mummy could have formed"),
        column("window_end", "time", "The latest that a recorded one could have"),
        column("incomplete", "flag", "Whether the collection is still being reared"),
    ],
)
MEANS = TableSchema(
    "field/means",
    "season and parameter, over sites whose status is ok and whose records do not contradict γ",
    [
        column("season", "integer", "Season; null for all seasons together"),
        text("parameter", "A column of the summary"),
        worded_text("unit", "Its unit; times are days of the season's year"),
        column("n", "integer", "Sites with an estimate"),
        number("mean", "Mean"),
        number("sd", "Standard deviation between sites"),
    ],
    summary=True,
    unique=["season", "parameter"],
)
RATE_COMPARISON = TableSchema(
    "field/rate_comparison",
    "study with dated mummies",
    [
        column("visits", "integer", "Visits with both rates and finished rearing"),
        number("intercept", "Intercept of approximate on accurate rate", RATE),
        number("intercept_se", "Its standard error; null where the line rests on zero", RATE),
        number("intercept_p", "P value against an intercept of 0"),
        number("slope", "Slope"),
        number("slope_se", "Its standard error"),
        number("slope_p", "P value against a slope of 1"),
        number("r2_dev", "Share of deviance explained"),
        number("lr_p", "P value against a constant model"),
    ],
    summary=True,
)
CAUSE = text("cause", "The enemy's name, unnamed parasitoid, or sprays", nullable=False)
CAUSES = TableSchema(
    "field/causes",
    "site, season and cause of death, at sites with named enemies or sprays",
    [
        SITE,
        SEASON,
        CAUSE,
        choice("kind", "parasitoid predator sprays"),
        column("rank", "integer", "1 for the site's largest share"),
        estimate("share", "Its part of −ln γ(t*) of all causes"),
        estimate("gamma_peak", "Its own γ(t*). The causes' multiply to the site's"),
        estimate("r_cad", f"{PEST.capitalize()}-days ÷ those without this cause alone"),
        estimate("yield_gain_percent", "Yield lost without this cause alone", "% of full yield"),
    ],
    summary=True,
)
CAUSE_DAYS = TableSchema(
    "field/causes_daily",
    "site, cause and day",
    [SITE, SEASON, CAUSE, column("date", "date", "Day"), number("gamma", "Its own γ(t)")],
)
GROWTH_MODELS = TableSchema(
    "field/growth_models",
    "site, season and growth model",
    [
        SITE,
        SEASON,
        text(
            "model", "parabola or cumulative. Only a cumulative one that leads by 2 has intervals"
        ),
        number("aic", "AIC of the survey's rows"),
        number("delta_aic", "Its excess over the site's lower AIC"),
        number("theta", "Negative binomial dispersion of a survey row"),
        estimate("lambda", f"λ: the growth rate on an unused {HOST}", "1/day"),
        estimate("delta", f"δ: its fall for each {PEST}-day", f"{UNIT}/{PEST}/day²"),
        estimate("peak_time", "When the curve without enemies peaks", type="time"),
        *(
            estimate(
                f"max_density_{side}", f"Its highest point in the period, {side} them", DENSITY
            )
            for side in SIDES
        ),
        estimate("peak_reduction", "1 − max_density_with ÷ max_density_without"),
        estimate("r_cad_fitted", f"The curve's {PEST}-days with them ÷ without"),
    ],
)
FIELD_SCHEMAS = (
    SUMMARY,
    DAILY,
    IMPACT,
    NOTES,
    IMPACT_DAYS,
    VISITS,
    DISSECTIONS,
    EVENTS,
    OVERVIEW,
    MUMMIES,
    CAUSES,
    CAUSE_DAYS,
    GROWTH_MODELS,
    MEANS,
    RATE_COMPARISON,
)
