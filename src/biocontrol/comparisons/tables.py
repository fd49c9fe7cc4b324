"""The tables of the study's pooled answer, of an experiment's plots, and of their comparisons."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from biocontrol.comparisons.plots import RESPONSES
from biocontrol.core.notes import joined
from biocontrol.core.results import Row
from biocontrol.core.tables import (
    NOTE,
    NOTE_COLUMNS,
    Tables,
    TableSchema,
    choice,
    column,
    number,
    text,
)
from biocontrol.core.wording import A_PEST, ENEMY, PEST
from biocontrol.field.tables import APHID_DAYS, DENSITY, REGROWTH, SEASON, SITE

POOLED_RATIOS = ("cad_ratio", "peak_ratio")
RATIO = choice("response", " ".join(POOLED_RATIOS))

POOLED = TableSchema(
    "comparisons/pooled",
    "ratio of field/impact",
    [
        RATIO,
        number("estimate", "The ratio at the typical (median) site, from reliable estimates"),
        number("low", "Its lower 95% limit, with the errors that all sites share"),
        number("high", "Its upper 95% limit, with the errors that all sites share"),
        number("new_low", "The lower end of the range that holds 95% of new fields"),
        number("new_high", "Its upper end"),
        number("sampling_low", "Knapp and Hartung's lower limit, without the shared errors"),
        number("sampling_high", "Their upper limit"),
        column("sites", "integer", "The sites with reliable estimates, which were pooled"),
        column("site_seasons", "integer", "Their seasons and regrowths"),
        number("sd_between", "The spread between sites: the SD of their true ln(−ln ratio)"),
        number("sd_within", "The same between the seasons and regrowths of a site"),
        number("sd_shared", "The allowance for shared errors, on the same scale"),
        number("i_squared", "The share of the sites' scatter that is not measurement error"),
        number("p_heterogeneity", "P for no difference between sites, by Cochran's Q"),
        NOTE,
        number("all_estimate", "The same ratio from all the estimates, reliable or not"),
        number("all_low", "Its lower 95% limit"),
        number("all_high", "Its upper 95% limit"),
        column("all_site_seasons", "integer", "The seasons and regrowths that it rests on"),
    ],
    summary=True,
    unique=["response"],
)
POOLED_SITES = TableSchema(
    "comparisons/pooled_sites",
    "ratio and site; in a study of one site, each of its seasons and regrowths",
    [
        RATIO,
        text("site", "Site"),
        column("site_seasons", "integer", "The seasons and regrowths that were averaged"),
        number("estimate", "Its ratio"),
        number("low", "Its lower 95% limit"),
        number("high", "Its upper 95% limit"),
        number("effect", "The value that was pooled, on the scale ln(−ln ratio)"),
        number("effect_se", "Its standard error"),
        number("weight", "Its share of the pooled estimate"),
    ],
)
POOLED_COVARIATES = TableSchema(
    "comparisons/pooled_covariates",
    "ratio and covariate",
    [
        RATIO,
        text("covariate", "The covariate"),
        number("estimate", "The change in ln(−ln ratio) for each unit; above 0 is more control"),
        number("low", "Its lower 95% limit"),
        number("high", "Its upper 95% limit"),
        number("p", "P for no change"),
        column("sites", "integer", "The sites that have every covariate"),
        number("least", "The covariate's least value among them"),
        number("greatest", "Its greatest value"),
        number("ratio_at_least", "The fitted ratio at its least value, with the others average"),
        number("ratio_at_greatest", "The same at its greatest value"),
        NOTE,
    ],
    summary=True,
)
POOLED_SCHEMAS = (POOLED, POOLED_SITES, POOLED_COVARIATES)

DESIGN = TableSchema(
    "comparisons/design",
    "site, season and name in the design",
    [
        SITE,
        SEASON,
        text("factor", "The name, as the config spells it", nullable=False),
        choice("role", "treatment block covariate"),
        text("level", "A treatment's or block's level; null where it is missing or was refused"),
        number("value", "A covariate's value, likewise"),
    ],
    unique=["site", "season", "factor"],
)
PLOTS = TableSchema(
    "comparisons/plots",
    "site and season",
    [
        SITE,
        SEASON,
        column("compared", "flag", "Whether the plot is in the comparisons", nullable=False),
        NOTE,
        column("window_start", "date", "The first of the dates over which it is compared"),
        column("window_end", "date", "The last of them"),
        number("aphid_days", "The area under the visits' means, in the window", APHID_DAYS),
        number("peak", "The highest point of the plot's own curve in the window", DENSITY),
        number("growth_rate", "That curve's log growth, up to the plots' common peak", "1/day"),
        number("parasitism", "The share parasitised, as the note defines it"),
        number("control", f"The share of the window's {PEST}-days that the {ENEMY} removed"),
        number("half_aphid_days", f"What half {A_PEST} would add to aphid_days", APHID_DAYS),
        number("half_peak", "What it would add to a visit's mean", DENSITY),
        *REGROWTH,
    ],
    summary=True,
    unique=["site", "season"],
)
PLOT_SCHEMAS = (DESIGN, PLOTS)

RESPONSE = choice("response", " ".join(RESPONSES))
FACTOR = text("factor", "A treatment, or several joined by ×")
INTERVAL = [number("low", "Its lower 95% limit"), number("high", "Its upper 95% limit")]
DF = number("df", "Degrees of freedom of the interval; Satterthwaite's in a mixed model")

CONTRASTS = TableSchema(
    "comparisons/contrasts",
    "response and level of a treatment, or covariate",
    [
        RESPONSE,
        text("factor", "The treatment or covariate"),
        text("level", "The treatment's level; empty for a covariate"),
        text("reference", "The level with which it is compared"),
        number("estimate", "Level ÷ reference or level − reference; for a covariate, per unit"),
        *INTERVAL,
        number("p", "P for no difference, uncorrected"),
        number("p_adjusted", "P with Holm's correction, within the response and factor"),
        choice("scale", "ratio difference"),
        number("se", "Standard error of the difference, or of the ratio's natural logarithm"),
        DF,
        NOTE,
    ],
    summary=True,
)
TESTS = TableSchema(
    "comparisons/tests",
    "response and term of its model",
    [
        RESPONSE,
        text("term", "A treatment, a covariate, or an interaction of treatments joined by ×"),
        column("df", "integer", "The term's degrees of freedom"),
        number("statistic", "Type II F"),
        number("p", "P for no effect"),
        number("df_residual", "Denominator degrees of freedom; Satterthwaite's in a mixed model"),
        text("model", "The model, in words"),
        NOTE,
        column("mixed", "flag", "Whether the model has random effects"),
        text("method", "The model without its response, for a methods section"),
    ],
    summary=True,
)
MEANS = TableSchema(
    "comparisons/means",
    "response and level of a treatment, or combination of all the treatments",
    [
        RESPONSE,
        FACTOR,
        text("level", "Its level, or their levels joined by ×"),
        number("mean", "The adjusted mean, which is geometric for aphid_days and peak"),
        *INTERVAL,
        DF,
        column("plots", "integer", "Plots with this level and response"),
        text("letters", "Levels that share a letter do not differ at 5% by Tukey's test"),
        NOTE,
    ],
    summary=True,
)
RESIDUALS = TableSchema(
    "comparisons/residuals",
    "response and plot, unless the model fits exactly",
    [
        RESPONSE,
        SITE,
        SEASON,
        number("fitted", "The model's value, with blocks; a natural log for aphid_days and peak"),
        number("residual", "The plot's value less the fitted one, on the same scale"),
    ],
    summary=True,
)
CYCLE = text("cycle", "The regrowth, if the season has several")
ADDED = number("added", "What was added to every mean before taking logarithms", DENSITY)
OVER_TIME = TableSchema(
    "comparisons/over_time",
    "season or regrowth, and term whose interaction with the date is tested",
    [
        SEASON,
        CYCLE,
        text("term", "A treatment, a covariate, or an interaction of treatments joined by ×"),
        number("statistic", "Type II F of the term × date, for the log density at the visits"),
        number("df", "Its numerator degrees of freedom, multiplied by epsilon"),
        number("df_residual", "Its denominator degrees of freedom, multiplied by epsilon"),
        number("p", "P for the same effect on every date"),
        number("epsilon", "Greenhouse and Geisser's correction for repeated visits; 1 is none"),
        column("plots", "integer", "The plots in the test"),
        column("dates", "integer", "The dates on which all of them were counted"),
        text("replicate", "The blocks that are the term's replicates, if the plots are not"),
        ADDED,
        NOTE,
    ],
    summary=True,
)
BY_DATE = TableSchema(
    "comparisons/by_date",
    "date on which most plots were counted, and level of a treatment",
    [
        SEASON,
        CYCLE,
        column("date", "date", "The commonest day of that round of visits"),
        text("factor", "The treatment"),
        text("level", "Its level"),
        text("reference", "The level with which it is compared"),
        number("estimate", "The density at that visit: level ÷ reference"),
        number("low", "Its lower 95% limit, uncorrected"),
        number("high", "Its upper 95% limit, uncorrected"),
        number("p", "P for no difference, uncorrected"),
        number("p_adjusted", "P with Holm's correction, over all the factor's dates and levels"),
        DF,
        column("plots", "integer", "The plots of all levels that were counted then"),
        ADDED,
        NOTE,
    ],
    summary=True,
)
EXCLUSION = TableSchema(
    "comparisons/exclusion",
    "response and measure of an exclusion experiment",
    [
        RESPONSE,
        choice(
            "measure",
            "enemy_effect services_index cage_effect corrected_effect corrected_index "
            "estimated_index",
        ),
        text("meaning", "How the measure is calculated, such as open ÷ closed"),
        number("estimate", "Its value"),
        *INTERVAL,
        number("p", "P for no effect, uncorrected"),
        DF,
        NOTE,
        column("reliable", "flag", "For estimated_index: whether every open plot's estimate is"),
    ],
    summary=True,
    unique=["response", "measure"],
)
CAPACITY = TableSchema(
    "comparisons/capacity",
    "season or regrowth with aphids in closed cages",
    [
        SEASON,
        CYCLE,
        number("capacity", "The cages' highest mean, a guide to field.sting.capacity", DENSITY),
        column("date", "date", "When it was reached"),
        column("cages", "integer", "The closed cages in that mean"),
        column("still_rising", "flag", "Whether that was their last visit, so more may fit"),
        NOTE,
    ],
    summary=True,
)
NOTES = TableSchema(
    "comparisons/notes",
    "note on a row of another table of the comparisons",
    [
        choice(
            "table",
            "plots tests contrasts means over_time by_date exclusion capacity pooled "
            "pooled_covariates",
        ),
        text("response", "The row's response"),
        text("factor", "Its treatment, term, covariate or measure"),
        text("level", "Its level"),
        text("site", "Its plot"),
        column("season", "integer", "Its season"),
        *NOTE_COLUMNS,
    ],
    summary=True,
)
FACTOR_COLUMNS = ("factor", "term", "covariate", "measure")
COMPARISON_SCHEMAS = (
    *PLOT_SCHEMAS,
    CONTRASTS,
    TESTS,
    MEANS,
    RESIDUALS,
    OVER_TIME,
    BY_DATE,
    EXCLUSION,
    CAPACITY,
    *POOLED_SCHEMAS,
    NOTES,
)


def noted_tables(rows: Mapping[TableSchema, Sequence[Row]]) -> Tables:
    """Each row has a list of `notes`, which fills its `note` column and the table of notes."""
    tables: Tables = {}
    noted: list[Row] = []
    for schema, own in rows.items():
        table = schema.path.removeprefix("comparisons/")
        plain = []
        for row in own:
            values = dict(row)
            notes = dict.fromkeys(values.pop("notes"))
            plain.append(values | {"note": joined(notes) or None})
            about = {name: row.get(name) for name in ("response", "level", "site", "season")}
            about["factor"] = next((row[name] for name in FACTOR_COLUMNS if name in row), None)
            noted += ({"table": table} | about | asdict(note) for note in notes)
        tables[schema] = schema.from_rows(plain)
    return tables | {NOTES: NOTES.from_rows(noted)}
