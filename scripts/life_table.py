"""Build one cohort's life tables."""

from biocontrol.life_table.cohort import Cohort
from biocontrol.life_table.findings import life_table_findings
from biocontrol.life_table.resampling import Bootstrap
from biocontrol.pipeline.step import step

with step() as job:
    job.save(life_table_findings(job.load("cohort", Cohort), job.load("bootstrap", Bootstrap)))
