# Inputs of which each file stands alone.
#
# In: raw/matrices, raw/cohorts, raw/lab.
# Out: each checked file, named by its content.


checkpoint validate_experiments:
    """Check the files, and store each under the digest of its content."""
    input:
        inputs_of("validate_experiments"),
    output:
        cached("validate_experiments"),
    log:
        log_of("validate_experiments"),
    conda:
        ENVIRONMENT
    params:
        command=command("validate_experiments"),
        arguments=arguments_of("validate_experiments"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"
