# Looking ahead.
#
# In: each batch's γ(t), curves and control; for the backtest, the field files themselves.
# Out: the prior, each batch's outlooks with their release plans, and the backtest's scores.


rule prior:
    """Choose the outlook's prior. No other result depends on more than one site."""
    input:
        inputs_of("prior"),
    output:
        cached("prior"),
    log:
        log_of("prior"),
    conda:
        ENVIRONMENT
    params:
        command=command("prior"),
        arguments=arguments_of("prior"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule outlook:
    """Forecast each season in progress, and plan its releases."""
    input:
        inputs_of("outlook"),
    output:
        cached("outlook"),
    log:
        log_of("outlook"),
    conda:
        ENVIRONMENT
    params:
        command=command("outlook"),
        arguments=arguments_of("outlook"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"


rule backtest:
    """Replay the finished seasons, and score the outlook."""
    input:
        inputs_of("backtest"),
    output:
        cached("backtest"),
    log:
        log_of("backtest"),
    conda:
        ENVIRONMENT
    params:
        command=command("backtest"),
        arguments=arguments_of("backtest"),
    shell:
        "{params.command:q} {params.arguments:q} 2> {log:q}"
