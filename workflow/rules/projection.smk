# Host and parasitoid projected together.


rule projection:
    """Project each site's stage matrix, with and without its parasitoid."""
    input:
        reads("shard", same=["records", "seasons", "mummification", "fit", "impact", "control"]),
    output:
        directory("results/.cache/projection/{shard}"),
    log:
        "results/.cache/logs/projection-{shard}.log",
    params:
        function="steps.projection:projection",
        settings=[
            "projection.enabled",
            "projection.follow_field",
            "projection.draws",
            "projection.coupled",
            "field.sting",
            "field.survival",
            "field.thresholds",
            "seed",
        ],
    run:
        jobs.do(rule, wildcards, log)


rule projection_tables:
    """Gather the shards' rows."""
    input:
        reads(every=["projection"]),
    output:
        directory("results/.cache/projection_tables/{digest}"),
    log:
        "results/.cache/logs/projection_tables-{digest}.log",
    params:
        function="steps.projection:projection_tables",
        publishes=tables("projection", with_csv=["summary"], others=["daily"]),
    run:
        jobs.do(rule, wildcards, log)


rule scenario:
    """Run the two published models on their own."""
    input:
        reads(),
    output:
        directory("results/.cache/scenario/{digest}"),
    log:
        "results/.cache/logs/scenario-{digest}.log",
    params:
        function="steps.projection:scenario",
        settings=["projection", "field.thresholds", "seed"],
        publishes=tables(
            "projection",
            with_csv=["scenario", "preference"],
            others=[
                "scenario_daily",
                "scenario_peaks",
                "sensitivity",
                "preference_curves",
                "preference_stages",
            ],
        ),
    run:
        jobs.do(rule, wildcards, log)


rule release:
    """Gather the release plans of the fields in progress, and of the standard season."""
    input:
        reads(
            every=only_if(study.has_field_data, "outlook") + only_if(study.runs_models, "scenario")
        ),
    output:
        directory("results/.cache/release/{digest}"),
    log:
        "results/.cache/logs/release-{digest}.log",
    params:
        function="steps.outlook:release",
        publishes=tables("release", with_csv=["summary"], others=["grid"]),
    run:
        jobs.do(rule, wildcards, log)


if study.projects_sites or study.runs_models:
    published += published_by(rules.release)
if study.projects_sites:
    published += published_by(rules.projection_tables)
if study.runs_models:
    published += published_by(rules.scenario)
