# Looking ahead from seasons in progress.


rule ensemble:
    """Fit the forecast to the whole study's visits so far."""
    input:
        reads("study with an open season", every=["records", "fit", "control"]),
    output:
        directory("results/.cache/ensemble/{digest}"),
    log:
        "results/.cache/logs/ensemble-{digest}.log",
    params:
        function="steps.outlook:ensemble",
        settings=["outlook.prior", "outlook.seasons_needed", "field.thresholds"],
    run:
        jobs.do(rule, wildcards, log)


rule outlook:
    """Forecast each season in progress, and plan releases into it."""
    input:
        reads(
            "shard with an open season",
            same=["records", "seasons", "mummification", "gamma", "impact", "control"],
            every=["ensemble"],
        ),
    output:
        directory("results/.cache/outlook/{shard}"),
    log:
        "results/.cache/logs/outlook-{shard}.log",
    params:
        function="steps.outlook:outlook",
        settings=[
            "field.method",
            "field.rate",
            "field.survival",
            "field.predators",
            "field.thresholds",
            "field.sting",
            "projection.enabled",
            "projection.coupled",
            "projection.release",
            "outlook.draws",
            "outlook.decision",
            "as_of",
            "seed",
        ],
    run:
        jobs.do(rule, wildcards, log)


rule outlook_tables:
    """Gather the forecasts, from the field that is most at risk."""
    input:
        reads(every=["ensemble", "outlook"]),
    output:
        directory("results/.cache/outlook_tables/{digest}"),
    log:
        "results/.cache/logs/outlook_tables-{digest}.log",
    params:
        function="steps.outlook:outlook_tables",
        publishes=tables(
            "outlook",
            with_csv=["summary", "decisions"],
            others=["notes", "daily", "prior", "track_record", "weights"],
        ),
    run:
        jobs.do(rule, wildcards, log)


checkpoint replay_dates:
    """Choose the past dates, and take a digest of the records that were known by each."""
    input:
        reads(every=["records", "seasons", "control"], raw=FIELD_KINDS),
    output:
        directory("results/.cache/replay_dates/{digest}"),
    log:
        "results/.cache/logs/replay_dates-{digest}.log",
    params:
        function="pipeline.replaying:replay_dates",
        settings=[*FIELD_INPUTS, "design", "field.thresholds", "outlook.backtest_days"],
    run:
        jobs.do(rule, wildcards, log)


rule replay:
    """Forecast from a past date, with only the records that were known by then."""
    input:
        reads("past date"),
    output:
        directory("results/.cache/replay/{date}"),
    log:
        "results/.cache/logs/replay-{date}.log",
    params:
        function="pipeline.replaying:replay",
        settings=[*FIELD_INPUTS, "design", "field", "outlook", "as_of", "seed"],
    run:
        jobs.do(rule, wildcards, log)


rule backtest:
    """Score the replayed forecasts."""
    input:
        reads(every=["records", "seasons", "control", "replay"]),
    output:
        directory("results/.cache/backtest/{digest}"),
    log:
        "results/.cache/logs/backtest-{digest}.log",
    params:
        function="steps.outlook:backtest",
        settings=["field.thresholds", "outlook.decision"],
        publishes=tables(
            "outlook",
            with_csv=["backtest", "backtest_density", "backtest_decisions"],
            others=["backtest_calibration", "backtest_forecasts", "backtest_counts"],
        ),
    run:
        jobs.do(rule, wildcards, log)


if study.has_field_data:
    published += published_by(rules.outlook_tables)
if study.has_field_data and study.config.outlook.backtest:
    published += published_by(rules.backtest)
