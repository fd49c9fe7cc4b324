# The field analysis.
#
# In: raw/surveys, raw/emergence, raw/weather, raw/enemies, raw/sprays, raw/sites.csv.
# Out: for each batch of sites, its collections, γ(t), growth curves and measures of control.


checkpoint validate:
    """Check the field files, and split them into batches named by their content."""
    input:
        inputs_of("validate"),
    output:
        cached("validate"),
    log:
        log_of("validate"),
    conda:
        ENVIRONMENT
    params:
        command=command("validate"),
        arguments=arguments_of("validate"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule mummification:
    """Back-calculate when each collected mummy formed."""
    input:
        inputs_of("mummification"),
    output:
        cached("mummification"),
    log:
        log_of("mummification"),
    conda:
        ENVIRONMENT
    params:
        command=command("mummification"),
        arguments=arguments_of("mummification"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule gamma:
    """Estimate γ(t), the share of aphids that remains."""
    input:
        inputs_of("gamma"),
    output:
        cached("gamma"),
    log:
        log_of("gamma"),
    conda:
        ENVIRONMENT
    params:
        command=command("gamma"),
        arguments=arguments_of("gamma"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule fit:
    """Fit the parasitoid-free growth curve."""
    input:
        inputs_of("fit"),
    output:
        cached("fit"),
    log:
        log_of("fit"),
    conda:
        ENVIRONMENT
    params:
        command=command("fit"),
        arguments=arguments_of("fit"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule control:
    """Measure control over the threshold period, with intervals."""
    input:
        inputs_of("control"),
    output:
        cached("control"),
    log:
        log_of("control"),
    conda:
        ENVIRONMENT
    params:
        command=command("control"),
        arguments=arguments_of("control"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"
