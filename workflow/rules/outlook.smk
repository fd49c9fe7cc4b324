# Looking ahead from seasons in progress.


rule outlook:
    """Forecast each season in progress. It learns from the whole study's earlier visits."""
    input:
        sites="results/.cache/validate/sites.parquet",
        roster="results/.cache/validate/roster.parquet",
        collections="results/.cache/collections.parquet",
        gamma="results/.cache/gamma.parquet",
        fit="results/.cache/fit.parquet",
        control="results/.cache/control.parquet",
        settings=linked_settings("outlook"),
    output:
        tables=[
            *with_csv("results/outlook/summary"),
            "results/outlook/notes.parquet",
            "results/outlook/daily.parquet",
            "results/outlook/prior.parquet",
            "results/outlook/track_record.parquet",
            "results/outlook/weights.parquet",
        ],
        outlooks="results/.cache/outlooks.parquet",
    log:
        "results/.cache/logs/outlook.log",
    benchmark:
        "results/.cache/benchmarks/outlook.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("outlook"),
    shell:
        "{params.script:q} --sites {input.sites} --roster {input.roster} "
        "--collections {input.collections} --gamma {input.gamma} --fit {input.fit} "
        "--control {input.control} --tables {output.tables} --output {output.outlooks} "
        "--settings {input.settings} --workers {threads} 2> {log}"


rule backtest:
    """Replay the past dates, and score the outlook."""
    input:
        raw=raw_files(FIELD_KINDS),
        sites="results/.cache/validate/sites.parquet",
        roster="results/.cache/validate/roster.parquet",
        control="results/.cache/control.parquet",
        settings=linked_settings("backtest"),
    output:
        tables=[
            *with_csv("results/outlook/backtest"),
            "results/outlook/backtest_calibration.parquet",
            "results/outlook/backtest_forecasts.parquet",
            *with_csv("results/outlook/backtest_density"),
            "results/outlook/backtest_counts.parquet",
        ],
        dates="results/.cache/backtest_dates.parquet",
    log:
        "results/.cache/logs/backtest.log",
    benchmark:
        "results/.cache/benchmarks/backtest.tsv"
    conda:
        own_environment
    threads: WORKERS
    params:
        script=script("backtest"),
    shell:
        "{params.script:q} --sites {input.sites} --roster {input.roster} "
        "--control {input.control} --tables {output.tables} --dates {output.dates} "
        "--settings {input.settings} --workers {threads} 2> {log}"


if study.has_field_data:
    published += rules.outlook.output.tables
if study.has_field_data and study.config.outlook.backtest:
    published += rules.backtest.output.tables
