# What the user sees.
#
# In: every analysed batch.
# Out: the tables, problems.csv, provenance.json and report/ under results/. Each rule's declared
# output is a receipt that lists the files it put there.


rule chart_library:
    """Bundle Vega-Lite, so that the report needs no network."""
    input:
        inputs_of("chart_library"),
    output:
        cached("chart_library"),
    log:
        log_of("chart_library"),
    conda:
        ENVIRONMENT
    params:
        command=command("chart_library"),
        arguments=arguments_of("chart_library"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule tables:
    input:
        [job.output for job in plan.validations],
        everything_analysed,
    output:
        plan.receipt("tables"),
    log:
        f"{CACHE}/logs/tables.log",
    conda:
        ENVIRONMENT
    params:
        command=command("tables"),
        plan=plan.file,
    shell:
        "{params.command:q} --plan {params.plan:q} 2> {log:q}"


rule report:
    input:
        tables=plan.receipt("tables"),
        charts=plan.chart_library.output,
    output:
        plan.receipt("report"),
    log:
        f"{CACHE}/logs/report.log",
    conda:
        ENVIRONMENT
    params:
        command=command("report"),
        plan=plan.file,
    shell:
        "{params.command:q} --plan {params.plan:q} 2> {log:q}"


rule workbook:
    input:
        plan.receipt("tables"),
    output:
        plan.receipt("workbook"),
    log:
        f"{CACHE}/logs/workbook.log",
    conda:
        ENVIRONMENT
    params:
        command=command("workbook"),
        plan=plan.file,
    shell:
        "{params.command:q} --plan {params.plan:q} 2> {log:q}"
