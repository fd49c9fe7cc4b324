"""The tables of the laboratory analyses."""

from biocontrol.core.tables import NOTE, TableSchema, column, number, text, worded_text
from biocontrol.core.wording import ENEMY
from biocontrol.inputs.experiments.kinds import LAB_KINDS

KEY = [
    text("experiment", "The file's name", nullable=False),
    text("group", "Its group, if it has any"),
    text("subset", f"The stage or {ENEMY} level, where these are analysed apart"),
]
SHARED = [text("kind", "The kind of experiment"), *KEY]
ESTIMATES = [
    *KEY,
    text("model", "Model"),
    text("parameter", "Parameter"),
    number("estimate", "Estimate, in the file's own units"),
    number("se", "Standard error"),
    NOTE,
]
ESTIMATE_SCHEMAS = [
    TableSchema(f"lab/{kind}", "fitted parameter", ESTIMATES, summary=True) for kind in LAB_KINDS
]

LAB_SCHEMAS = (
    *ESTIMATE_SCHEMAS,
    TableSchema(
        "lab/models",
        "fitted model",
        [
            *SHARED,
            text("model", "Model"),
            text("likelihood", "For a functional response"),
            column("n", "integer", "Points fitted"),
            number("ssq", "Residual sum of squares, with any rows that a degree-day line omits"),
            number("adjusted_ssq", "ssq ÷ (n − 2 (parameters − 2)), for competition"),
            number("best_share", "Share of resamples in which it has the least adjusted_ssq"),
            number("log_likelihood", "Log likelihood"),
            number("aicc", "AICc, where n allows"),
            NOTE,
            number(
                "dispersion", "A functional response's Pearson χ² ÷ df: over 1 if overdispersed"
            ),
            text("time_unit", "Of a functional response: day, hour, or trial without a duration"),
            column("sandwich", "flag", "Whether its standard errors allow for overdispersion"),
            column("resamples", "integer", "How many resamples best_share rests on"),
        ],
        summary=True,
    ),
    TableSchema(
        "lab/tests",
        "test",
        [
            *SHARED,
            text("response", "The response, with any transform"),
            text("test", "Test"),
            text("term", "What is tested"),
            column("df", "integer", "Degrees of freedom"),
            column("df_residual", "integer", "Those of the error"),
            number("statistic", "F, χ² or r"),
            number("p", "P value"),
        ],
        summary=True,
    ),
    TableSchema(
        "lab/comparisons",
        "pair of treatments or groups",
        [
            *SHARED,
            text("response", "The response, with any transform, or the parameter compared"),
            text("first", "Treatment or group"),
            text("second", "Treatment or group"),
            number("difference", "second − first"),
            number("low", "Lower simultaneous limit"),
            number("high", "Upper simultaneous limit"),
            number("level", "Their confidence level"),
            number("p", "Tukey's or Bonferroni's P; not given for competition"),
            text("model", "The curve whose parameter is compared between groups"),
            number("se", "Standard error of a difference between groups"),
            number("df", "Its degrees of freedom; blank for a z test"),
            NOTE,
        ],
        summary=True,
    ),
    TableSchema(
        "lab/remarks",
        "remark",
        [
            *SHARED,
            text("remark", "A finding in words, or what was left out"),
            column("no_estimate", "flag", "Whether it says that nothing could be estimated"),
            column("finding", "flag", "Whether it gives the type of competition"),
        ],
    ),
    TableSchema(
        "lab/points",
        "point of a figure",
        [
            *SHARED,
            worded_text("x_title", "The figure's horizontal axis"),
            text("y_title", "Its vertical axis"),
            text("series", "Series"),
            column("line", "flag", "Whether it is on a fitted curve"),
            number("x", "Position"),
            text("label", "Category, instead of x"),
            number("y", "Value"),
            number("low", "Mean − SE, or the lower 95% limit of g(N)"),
            number("high", "Mean + SE, or the upper limit"),
        ],
    ),
)
