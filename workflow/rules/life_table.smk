# Age-stage, two-sex life tables.
#
# In: each checked cohort.
# Out: its parameters with their errors, schedules and projection, and tests between cohorts.


rule bootstrap:
    """Estimate one cohort's parameters, and resample them."""
    input:
        inputs_of("bootstrap"),
    output:
        cached("bootstrap"),
    log:
        log_of("bootstrap"),
    conda:
        ENVIRONMENT
    params:
        command=command("bootstrap"),
        arguments=arguments_of("bootstrap"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule life_table:
    """Build one cohort's schedules, means and tests."""
    input:
        inputs_of("life_table"),
    output:
        cached("life_table"),
    log:
        log_of("life_table"),
    conda:
        ENVIRONMENT
    params:
        command=command("life_table"),
        arguments=arguments_of("life_table"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule cohort_projection:
    """Project a starting population through one cohort's life table."""
    input:
        inputs_of("cohort_projection"),
    output:
        cached("cohort_projection"),
    log:
        log_of("cohort_projection"),
    conda:
        ENVIRONMENT
    params:
        command=command("cohort_projection"),
        arguments=arguments_of("cohort_projection"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule cohort_comparison:
    """Test every pair of cohorts against each other."""
    input:
        inputs_of("cohort_comparison"),
    output:
        cached("cohort_comparison"),
    log:
        log_of("cohort_comparison"),
    conda:
        ENVIRONMENT
    params:
        command=command("cohort_comparison"),
        arguments=arguments_of("cohort_comparison"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"
