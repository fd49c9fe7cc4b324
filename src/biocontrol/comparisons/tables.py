"""The tables of an experiment's comparisons."""

from biocontrol.comparisons.notes import NOTES
from biocontrol.comparisons.plot_tables import PLOT_SCHEMAS
from biocontrol.comparisons.plots import RESPONSES
from biocontrol.comparisons.pooled_tables import POOLED_SCHEMAS
from biocontrol.core.tables import NOTE, TableSchema, choice, column, number, text
from biocontrol.field.tables import DENSITY, SEASON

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
        text("cycle", "The regrowth, if the season has several"),
        number("capacity", "The cages' highest mean, a guide to field.sting.capacity", DENSITY),
        column("date", "date", "When it was reached"),
        column("cages", "integer", "The closed cages in that mean"),
        column("still_rising", "flag", "Whether that was their last visit, so more may fit"),
        NOTE,
    ],
    summary=True,
)
COMPARISON_SCHEMAS = (
    *PLOT_SCHEMAS,
    CONTRASTS,
    TESTS,
    MEANS,
    EXCLUSION,
    CAPACITY,
    *POOLED_SCHEMAS,
    NOTES,
)
