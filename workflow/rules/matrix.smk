# The matrix models.
#
# In: raw/matrices; each batch of sites with its fitted curves; the config's projection block.
# Out: each matrix's analysis, each site's projection, and the two published models on their own.


rule matrix:
    """Analyse and project one stage matrix."""
    input:
        inputs_of("matrix"),
    output:
        cached("matrix"),
    log:
        log_of("matrix"),
    conda:
        ENVIRONMENT
    params:
        command=command("matrix"),
        arguments=arguments_of("matrix"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule preference:
    """Run the host-size preference model."""
    input:
        inputs_of("preference"),
    output:
        cached("preference"),
    log:
        log_of("preference"),
    conda:
        ENVIRONMENT
    params:
        command=command("preference"),
        arguments=arguments_of("preference"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule scenario:
    """Run the coupled model's experiment and sensitivity analyses."""
    input:
        inputs_of("scenario"),
    output:
        cached("scenario"),
    log:
        log_of("scenario"),
    conda:
        ENVIRONMENT
    params:
        command=command("scenario"),
        arguments=arguments_of("scenario"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule projection:
    """Project each site with the coupled model, in its own weather."""
    input:
        inputs_of("projection"),
    output:
        cached("projection"),
    log:
        log_of("projection"),
    conda:
        ENVIRONMENT
    params:
        command=command("projection"),
        arguments=arguments_of("projection"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"
