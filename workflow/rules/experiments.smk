# Inputs that each stand alone: matrices, cohorts and laboratory experiments.

EXPERIMENT_INPUTS = ["inputs.matrices", "inputs.cohorts", "inputs.lab"]
LAB_SHARED = tables(
    "lab", with_csv=["models", "tests", "comparisons"], others=["remarks", "points"]
)
lab_kinds = [kind for kind in LAB_KINDS if study.has(f"lab/{kind}")]


checkpoint validate_experiments:
    """Check each file, and list the experiments in it."""
    input:
        reads(raw=EXPERIMENT_KINDS),
    output:
        directory("results/.cache/validate_experiments/{digest}"),
    log:
        "results/.cache/logs/validate_experiments-{digest}.log",
    params:
        function="pipeline.reading:validate_experiments",
        settings=EXPERIMENT_INPUTS,
        publishes=tables("validated", others=["matrices", "cohorts", *LAB_KINDS]),
    run:
        jobs.do(rule, wildcards, log)


rule matrix:
    """Analyse and project a stage matrix."""
    input:
        reads("matrices"),
    output:
        directory("results/.cache/matrix/{matrix}"),
    log:
        "results/.cache/logs/matrix-{matrix}.log",
    params:
        function="steps.experiments:matrix",
        settings=["inputs.matrices", "matrices"],
    run:
        jobs.do(rule, wildcards, log)


rule matrix_tables:
    """Gather the matrices' rows."""
    input:
        reads(every=["matrix"]),
    output:
        directory("results/.cache/matrix_tables/{digest}"),
    log:
        "results/.cache/logs/matrix_tables-{digest}.log",
    params:
        function="steps.experiments:matrix_tables",
        publishes=tables("matrix", with_csv=["summary"], others=["stages", "entries", "trajectory"]),
    run:
        jobs.do(rule, wildcards, log)


rule life_table:
    """Build, resample and project a cohort's life table."""
    input:
        reads("cohorts"),
    output:
        directory("results/.cache/life_table/{cohort}"),
    log:
        "results/.cache/logs/life_table-{cohort}.log",
    params:
        function="steps.experiments:life_table",
        settings=["inputs.cohorts", "life_tables", "seed"],
    run:
        jobs.do(rule, wildcards, log)


rule life_table_tables:
    """Gather the life tables, and test the cohorts against each other."""
    input:
        reads(every=["life_table"]),
    output:
        directory("results/.cache/life_table_tables/{digest}"),
    log:
        "results/.cache/logs/life_table_tables-{digest}.log",
    params:
        function="steps.experiments:life_table_tables",
        publishes=tables(
            "life_tables",
            with_csv=["summary", "means", "method_tests", "comparisons"],
            others=["age_stage", "ages", "letters", "projection"],
        ),
    run:
        jobs.do(rule, wildcards, log)


rule lab:
    """Analyse a laboratory experiment."""
    input:
        reads("lab"),
    output:
        directory("results/.cache/lab/{experiment}"),
    log:
        "results/.cache/logs/lab-{experiment}.log",
    params:
        function="steps.experiments:lab",
        settings=["inputs.lab", "lab", "seed"],
    run:
        jobs.do(rule, wildcards, log)


rule lab_tables:
    """Gather the experiments' rows."""
    input:
        reads(every=["lab"]),
    output:
        directory("results/.cache/lab_tables/{digest}"),
    log:
        "results/.cache/logs/lab_tables-{digest}.log",
    params:
        function="steps.experiments:lab_tables",
        publishes=tables("lab", with_csv=LAB_KINDS) + LAB_SHARED,
    run:
        jobs.do(rule, wildcards, log)


checkpoint link_experiments:
    """Put the estimates that the config asks for into it."""
    input:
        reads(every=only_if(study.config.from_experiments, "lab_tables"), raw=["cohorts"]),
    output:
        directory("results/.cache/link_experiments/{digest}"),
    log:
        "results/.cache/logs/link_experiments-{digest}.log",
    params:
        function="pipeline.reading:link_experiments",
        settings=[*EXPERIMENT_INPUTS, "from_experiments", "field", "projection", "sites"],
    run:
        jobs.do(rule, wildcards, log)


if study.has(*EXPERIMENT_KINDS):
    published += published_by(rules.validate_experiments)
if study.has("matrices"):
    published += published_by(rules.matrix_tables)
if study.has("cohorts"):
    published += published_by(rules.life_table_tables)
if lab_kinds:
    published += tables("lab", with_csv=lab_kinds) + LAB_SHARED
