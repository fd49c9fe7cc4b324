# Laboratory experiments.
#
# In: each checked file of raw/lab.
# Out: its estimates, tests and figures. A checkpoint, since the models may take its estimates.


checkpoint lab:
    """Analyse one experiment."""
    input:
        inputs_of("lab"),
    output:
        cached("lab"),
    log:
        log_of("lab"),
    conda:
        ENVIRONMENT
    params:
        command=command("lab"),
        arguments=arguments_of("lab"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"
