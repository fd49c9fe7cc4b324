# Across the sites: the study's overall answer, and an experiment's treatments.

design = study.config.design
POOLED = tables(
    "comparisons", with_csv=["pooled", "pooled_covariates", "notes"], others=["pooled_sites"]
)
DESIGN = tables("comparisons", others=["design"])
TREATMENTS = tables("comparisons", with_csv=["plots", "contrasts", "tests", "means", "exclusion"])
TREATMENTS += tables("comparisons", with_csv=["residuals", "over_time", "by_date"])
CAGES = tables("comparisons", with_csv=["capacity"])


rule comparisons:
    """Compare the experiment's treatments, and pool control over the sites."""
    input:
        reads(every=["validate", "field_tables"]),
    output:
        directory("results/.cache/comparisons/{digest}"),
    log:
        "results/.cache/logs/comparisons-{digest}.log",
    params:
        function="steps.field:comparisons",
        settings=["design"],
        publishes=POOLED + DESIGN + TREATMENTS + CAGES,
    run:
        jobs.do(rule, wildcards, log)


if study.has_field_data:
    published += POOLED + only_if(design.names, *DESIGN)
    published += only_if(design.treatments, *TREATMENTS) + only_if(design.exclusion, *CAGES)
