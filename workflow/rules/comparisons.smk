# Across the sites: the study's overall answer, and an experiment's treatments.

design = study.config.design
comparison_tables = only_if(design.names, "results/comparisons/design.parquet")
if design.treatments:
    for name in ("plots", "contrasts", "tests", "means", "exclusion"):
        comparison_tables += with_csv(f"results/comparisons/{name}")
if design.exclusion:
    comparison_tables += with_csv("results/comparisons/capacity")


rule comparisons:
    """Compare the experiment's treatments, and pool control over the sites."""
    input:
        roster="results/.cache/validate/roster.parquet",
        validated=expand("results/validated/{kind}.parquet", kind=["surveys", "emergence"]),
        field=expand(
            "results/field/{name}.parquet",
            name=["visits", "dissections", "impact", "impact_daily"],
        ),
        settings=settings("comparisons"),
    output:
        tables=[
            *with_csv("results/comparisons/pooled"),
            "results/comparisons/pooled_sites.parquet",
            *with_csv("results/comparisons/pooled_covariates"),
            *with_csv("results/comparisons/notes"),
            *comparison_tables,
        ],
    log:
        "results/.cache/logs/comparisons.log",
    benchmark:
        "results/.cache/benchmarks/comparisons.tsv"
    conda:
        own_environment
    params:
        script=script("comparisons"),
    shell:
        "{params.script:q} --roster {input.roster} --tables {output.tables} "
        "--settings {input.settings} 2> {log}"


if study.has_field_data:
    published += rules.comparisons.output
