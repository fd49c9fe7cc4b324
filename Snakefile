# Raw survey, emergence and weather files to parasitoid impact, tables and a report.
#
# The study is the working directory: `raw/` and `config/config.yaml` in, `results/` out.

from snakemake.utils import min_version

from biocontrol.pipeline.run import Run

min_version("9.27")

this_run = Run.open(config, main_process=not workflow.remote_exec)
plan = this_run.plan


include: "workflow/rules/common.smk"
include: "workflow/rules/field.smk"
include: "workflow/rules/outlook.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/matrix.smk"
include: "workflow/rules/life_table.smk"
include: "workflow/rules/lab.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        plan.receipt("tables"),
        plan.receipt("workbook"),
        plan.receipt("report"),


onstart:
    this_run.start()


onsuccess:
    this_run.finish()


onerror:
    this_run.explain_failure()
