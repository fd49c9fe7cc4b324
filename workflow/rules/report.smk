# What is written to results/. The tables come first, so that a failed report cannot cost them.


rule publish:
    """Copy a gathered table into results/, or write it as CSV."""
    input:
        reads(),
    output:
        "results/{folder,[a-z_]+}/{file,[a-z_]+[.](parquet|csv)}",
    log:
        "results/.cache/logs/publish-{folder}-{file}.log",
    localrule: True
    params:
        function="pipeline.publishing:publish",
    run:
        jobs.do(rule, wildcards, log)


rule audit:
    """List the problems in the input, and record what the results were made from."""
    input:
        reads(
            every=only_if(study.has_field_data, "validate")
            + only_if(study.has(*EXPERIMENT_KINDS), "validate_experiments"),
            raw=KINDS,
        ),
    output:
        "results/problems.csv",
        "results/provenance.json",
    log:
        "results/.cache/logs/audit.log",
    localrule: True
    params:
        function="pipeline.publishing:audit",
        settings=EVERY_SETTING,
    run:
        jobs.do(rule, wildcards, log)


rule workbook:
    """Write the summary tables as one Excel file."""
    input:
        reads(),
        published,
    output:
        "results/summary.xlsx",
    log:
        "results/.cache/logs/workbook.log",
    localrule: True
    params:
        function="pipeline.publishing:workbook",
        settings=["labels"],
        sheets=[name for name in published if name.endswith(".csv")],
    run:
        jobs.do(rule, wildcards, log)


rule pages:
    """Write each site's page."""
    input:
        reads("shard", same=["control", "outlook", *only_if(study.projects_sites, "projection")]),
    output:
        directory("results/.cache/pages/{shard}"),
    log:
        "results/.cache/logs/pages-{shard}.log",
    params:
        function="steps.pages:pages",
        settings=["field", "projection", "sites", "outlook", "labels", "as_of", "seed"],
    run:
        jobs.do(rule, wildcards, log)


rule chart_library:
    """Bundle Vega-Lite, so that the report needs no network."""
    input:
        reads(),
    output:
        directory("results/.cache/chart_library/{digest}"),
    log:
        "results/.cache/logs/chart_library-{digest}.log",
    localrule: True
    params:
        function="steps.pages:chart_library",
    run:
        jobs.do(rule, wildcards, log)


rule report:
    """Write the report from the tables and the sites' pages."""
    input:
        reads(every=["chart_library", *only_if(study.has_field_data, "pages")]),
        published,
        rules.audit.output,
    output:
        "results/report/index.html",
    log:
        "results/.cache/logs/report.log",
    localrule: True
    params:
        function="pipeline.publishing:report",
        settings=EVERY_SETTING,
    run:
        jobs.do(rule, wildcards, log)
