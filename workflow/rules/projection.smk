# Host and parasitoid projected together.


rule projection:
    """Project each site's stage matrix, with and without its parasitoid."""
    input:
        sites="results/.cache/validate/sites.parquet",
        periods="results/.cache/validate/periods.parquet",
        collections="results/.cache/collections.parquet",
        fit="results/.cache/fit.parquet",
        impact="results/.cache/impact.parquet",
        summary="results/field/summary.parquet",
        causes="results/field/causes.parquet",
        settings=linked_settings("projection"),
    output:
        tables=[
            *with_csv("results/projection/summary"),
            "results/projection/daily.parquet",
        ],
    log:
        "results/.cache/logs/projection.log",
    benchmark:
        "results/.cache/benchmarks/projection.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("projection"),
    shell:
        "{params.script:q} --sites {input.sites} --periods {input.periods} "
        "--collections {input.collections} --fit {input.fit} --impact {input.impact} "
        "--tables {output.tables} --settings {input.settings} --workers {threads} 2> {log}"


rule scenario:
    """Run the two published models on their own."""
    input:
        settings=linked_settings("scenario"),
    output:
        tables=[
            *with_csv("results/projection/scenario"),
            "results/projection/scenario_daily.parquet",
            "results/projection/scenario_peaks.parquet",
            "results/projection/sensitivity.parquet",
            *with_csv("results/projection/preference"),
            "results/projection/preference_curves.parquet",
            "results/projection/preference_stages.parquet",
        ],
        releases="results/.cache/standard_releases.parquet",
    log:
        "results/.cache/logs/scenario.log",
    benchmark:
        "results/.cache/benchmarks/scenario.tsv"
    conda:
        own_environment
    params:
        script=script("scenario"),
    shell:
        "{params.script:q} --tables {output.tables} --releases {output.releases} "
        "--settings {input.settings} 2> {log}"


rule release:
    """Find the smallest releases that keep a field under the injury level."""
    input:
        outlooks=only_if(study.has_field_data, "results/.cache/outlooks.parquet"),
        standard=only_if(study.runs_models, "results/.cache/standard_releases.parquet"),
        settings=linked_settings("release"),
    output:
        tables=[
            *with_csv("results/release/summary"),
            "results/release/grid.parquet",
        ],
    log:
        "results/.cache/logs/release.log",
    benchmark:
        "results/.cache/benchmarks/release.tsv"
    conda:
        own_environment
    params:
        script=script("release"),
    shell:
        "{params.script:q} --outlooks {input.outlooks} --standard {input.standard} "
        "--tables {output.tables} --settings {input.settings} 2> {log}"


if study.projects_sites or study.runs_models:
    published += rules.release.output
if study.projects_sites:
    published += rules.projection.output
if study.runs_models:
    published += rules.scenario.output.tables
