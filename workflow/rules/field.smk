# The field analysis, from raw surveys to the measures of control.

FIELD_INPUTS = [f"inputs.{kind}" for kind in FIELD_KINDS]


checkpoint validate:
    """Check the field files, and divide their sites into shards."""
    input:
        reads(raw=FIELD_KINDS),
    output:
        directory("results/.cache/validate/{digest}"),
    log:
        "results/.cache/logs/validate-{digest}.log",
    params:
        function="pipeline.reading:validate",
        settings=[*FIELD_INPUTS, "design", "as_of"],
        publishes=tables("validated", others=FIELD_KINDS),
    run:
        jobs.do(rule, wildcards, log)


rule mummification:
    """Back-calculate when each collected mummy formed."""
    input:
        reads("shard", same=["records"]),
    output:
        directory("results/.cache/mummification/{shard}"),
    log:
        "results/.cache/logs/mummification-{shard}.log",
    params:
        function="steps.field:mummification",
        settings=[
            "field.development",
            "field.mummy_days",
            "field.rearing_temperature",
            "field.check_times",
            "field.parasitoids",
        ],
    run:
        jobs.do(rule, wildcards, log)


rule gamma:
    """Estimate γ(t), the share of aphids that remains."""
    input:
        reads("shard", same=["records", "mummification"]),
    output:
        directory("results/.cache/gamma/{shard}"),
    log:
        "results/.cache/logs/gamma-{shard}.log",
    params:
        function="steps.field:gamma",
        settings=["field.method", "field.rate", "field.survival", "field.predators"],
    run:
        jobs.do(rule, wildcards, log)


rule fit:
    """Fit the parasitoid-free growth curve."""
    input:
        reads("shard", same=["records", "gamma"]),
    output:
        directory("results/.cache/fit/{shard}"),
    log:
        "results/.cache/logs/fit-{shard}.log",
    params:
        function="steps.field:fit",
        settings=["field.colonisation_density"],
    run:
        jobs.do(rule, wildcards, log)


rule impact:
    """Fit each field's own curve, and estimate the parasitoid's effect from stings."""
    input:
        reads("shard", same=["records", "seasons", "mummification"]),
    output:
        directory("results/.cache/impact/{shard}"),
    log:
        "results/.cache/logs/impact-{shard}.log",
    params:
        function="steps.field:impact",
        settings=[
            "field.sting",
            "field.survival",
            "field.thresholds",
            "field.intervals",
            "field.draws",
            "seed",
        ],
    run:
        jobs.do(rule, wildcards, log)


rule control:
    """Measure control by the published method, and write each site's rows."""
    input:
        reads("shard", same=["records", "seasons", "mummification", "gamma", "fit", "impact"]),
    output:
        directory("results/.cache/control/{shard}"),
    log:
        "results/.cache/logs/control-{shard}.log",
    params:
        function="steps.field:control",
        settings=[
            "field.method",
            "field.rate",
            "field.survival",
            "field.predators",
            "field.parasitoids",
            "field.thresholds",
            "field.intervals",
            "field.draws",
            "field.finished_through",
            "as_of",
            "seed",
        ],
    run:
        jobs.do(rule, wildcards, log)


rule field_tables:
    """Gather the shards' rows, and sum them up."""
    input:
        reads(every=["mummification", "control"]),
    output:
        directory("results/.cache/field_tables/{digest}"),
    log:
        "results/.cache/logs/field_tables-{digest}.log",
    params:
        function="steps.field:field_tables",
        publishes=tables(
            "field",
            with_csv=["summary", "impact", "causes", "means", "rate_comparison", "notes"],
            others=[
                "daily",
                "impact_daily",
                "visits",
                "dissections",
                "events",
                "mummies",
                "causes_daily",
                "growth_models",
            ],
        ),
    run:
        jobs.do(rule, wildcards, log)


rule sampling:
    """Fit Taylor's law to the counts on single plants."""
    input:
        reads(every=["field_tables"]),
    output:
        directory("results/.cache/sampling/{digest}"),
    log:
        "results/.cache/logs/sampling-{digest}.log",
    params:
        function="steps.field:sampling",
        settings=["sampling.precision"],
        publishes=tables("sampling", with_csv=["taylor", "sample_size"]),
    run:
        jobs.do(rule, wildcards, log)


rule overview:
    """Sum the survey up by season, regrowth and treatment."""
    input:
        reads(every=["field_tables", "comparisons"]),
    output:
        directory("results/.cache/overview/{digest}"),
    log:
        "results/.cache/logs/overview-{digest}.log",
    params:
        function="steps.field:overview",
        publishes=tables("field", with_csv=["overview"]),
    run:
        jobs.do(rule, wildcards, log)


if study.has_field_data:
    published += published_by(rules.validate) + published_by(rules.field_tables)
    published += published_by(rules.overview) + published_by(rules.sampling)
