"""The tables of the study's overall answer."""

from biocontrol.core.tables import NOTE, TableSchema, choice, column, number, text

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
