"""Gather every batch into the tables under results/."""

from biocontrol.pipeline.gather import write_tables
from biocontrol.pipeline.publishing import publishing

with publishing("tables") as (plan, folder):
    write_tables(plan, folder)
