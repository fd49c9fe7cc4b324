# The field analysis, from raw surveys to the measures of control.


rule validate:
    """Check the field files, and gather their rows by site and season."""
    input:
        raw=raw_files(FIELD_KINDS),
        settings=settings("validate"),
    output:
        tables=expand("results/validated/{kind}.parquet", kind=FIELD_KINDS),
        sites="results/.cache/validate/sites.parquet",
        periods="results/.cache/validate/periods.parquet",
        roster="results/.cache/validate/roster.parquet",
        problems="results/.cache/validate/problems.parquet",
    log:
        "results/.cache/logs/validate.log",
    benchmark:
        "results/.cache/benchmarks/validate.tsv"
    conda:
        own_environment
    params:
        script=script("validate"),
    shell:
        "{params.script:q} --tables {output.tables} --sites {output.sites} "
        "--periods {output.periods} --roster {output.roster} --problems {output.problems} "
        "--settings {input.settings} 2> {log}"


rule mummification:
    """Back-calculate when each collected mummy formed."""
    input:
        sites="results/.cache/validate/sites.parquet",
        settings=linked_settings("mummification"),
    output:
        tables="results/field/mummies.parquet",
        collections="results/.cache/collections.parquet",
    log:
        "results/.cache/logs/mummification.log",
    benchmark:
        "results/.cache/benchmarks/mummification.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("mummification"),
    shell:
        "{params.script:q} --sites {input.sites} --tables {output.tables} "
        "--output {output.collections} --settings {input.settings} --workers {threads} 2> {log}"


rule gamma:
    """Estimate γ(t), the share of aphids that remains."""
    input:
        sites="results/.cache/validate/sites.parquet",
        collections="results/.cache/collections.parquet",
        settings=linked_settings("gamma"),
    output:
        "results/.cache/gamma.parquet",
    log:
        "results/.cache/logs/gamma.log",
    benchmark:
        "results/.cache/benchmarks/gamma.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("gamma"),
    shell:
        "{params.script:q} --sites {input.sites} --collections {input.collections} "
        "--output {output} --settings {input.settings} --workers {threads} 2> {log}"


rule fit:
    """Fit the parasitoid-free growth curve."""
    input:
        sites="results/.cache/validate/sites.parquet",
        gamma="results/.cache/gamma.parquet",
        settings=linked_settings("fit"),
    output:
        "results/.cache/fit.parquet",
    log:
        "results/.cache/logs/fit.log",
    benchmark:
        "results/.cache/benchmarks/fit.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("fit"),
    shell:
        "{params.script:q} --sites {input.sites} --gamma {input.gamma} --output {output} "
        "--settings {input.settings} --workers {threads} 2> {log}"


rule control:
    """Measure control over the threshold period, with intervals."""
    input:
        sites="results/.cache/validate/sites.parquet",
        periods="results/.cache/validate/periods.parquet",
        collections="results/.cache/collections.parquet",
        gamma="results/.cache/gamma.parquet",
        fit="results/.cache/fit.parquet",
        settings=linked_settings("control"),
    output:
        "results/.cache/control.parquet",
    log:
        "results/.cache/logs/control.log",
    benchmark:
        "results/.cache/benchmarks/control.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("control"),
    shell:
        "{params.script:q} --sites {input.sites} --periods {input.periods} "
        "--collections {input.collections} --gamma {input.gamma} --fit {input.fit} "
        "--output {output} --settings {input.settings} --workers {threads} 2> {log}"


rule impact:
    """Fit each field's own curve, and count the parasitoid's effect from the sting."""
    input:
        sites="results/.cache/validate/sites.parquet",
        periods="results/.cache/validate/periods.parquet",
        collections="results/.cache/collections.parquet",
        settings=linked_settings("impact"),
    output:
        "results/.cache/impact.parquet",
    log:
        "results/.cache/logs/impact.log",
    benchmark:
        "results/.cache/benchmarks/impact.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("impact"),
    shell:
        "{params.script:q} --sites {input.sites} --periods {input.periods} "
        "--collections {input.collections} --output {output} --settings {input.settings} "
        "--workers {threads} 2> {log}"


rule field_tables:
    """Gather every site's results into tables."""
    input:
        sites="results/.cache/validate/sites.parquet",
        roster="results/.cache/validate/roster.parquet",
        problems="results/.cache/validate/problems.parquet",
        collections="results/.cache/collections.parquet",
        gamma="results/.cache/gamma.parquet",
        fit="results/.cache/fit.parquet",
        control="results/.cache/control.parquet",
        impact="results/.cache/impact.parquet",
        settings=linked_settings("field_tables"),
    output:
        tables=[
            *with_csv("results/field/summary"),
            "results/field/daily.parquet",
            *with_csv("results/field/impact"),
            *with_csv("results/field/notes"),
            "results/field/impact_daily.parquet",
            "results/field/visits.parquet",
            "results/field/dissections.parquet",
            *with_csv("results/field/causes"),
            "results/field/causes_daily.parquet",
            "results/field/growth_models.parquet",
            *with_csv("results/field/means"),
            *with_csv("results/field/rate_comparison"),
        ],
    log:
        "results/.cache/logs/field_tables.log",
    benchmark:
        "results/.cache/benchmarks/field_tables.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("field_tables"),
    shell:
        "{params.script:q} --sites {input.sites} --roster {input.roster} "
        "--problems {input.problems} --collections {input.collections} --gamma {input.gamma} "
        "--fit {input.fit} --control {input.control} --impact {input.impact} "
        "--tables {output.tables} --settings {input.settings} --workers {threads} 2> {log}"


if study.has_field_data:
    published += [*rules.validate.output.tables, rules.mummification.output.tables]
    published += rules.field_tables.output
