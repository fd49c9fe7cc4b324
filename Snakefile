# Raw survey, emergence and weather files to parasitoid impact, tables and a report.
#
# The study is the working directory: `raw/` and `config/config.yaml` in, `results/` out.

from snakemake.utils import min_version

from biocontrol.pipeline.rules import Rules
from biocontrol.pipeline.run import Run

min_version("9.27")

this_run = Run(config, workflow.is_main_process)
study = this_run.study
jobs = Rules(workflow, this_run, ancient, checkpoints)


include: "workflow/rules/common.smk"
include: "workflow/rules/field.smk"
include: "workflow/rules/comparisons.smk"
include: "workflow/rules/outlook.smk"
include: "workflow/rules/projection.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/report.smk"


wanted = [*published, *rules.audit.output, *rules.workbook.output, *rules.report.output]
jobs.prepare(wanted)


rule all:
    default_target: True
    input:
        lambda _: jobs.targets(wanted),


onstart:
    this_run.start()


onsuccess:
    this_run.finish()


onerror:
    this_run.explain_failure()
