# Snakemake finds this file through the `profiles` link beside the Snakefile.

# The ILP scheduler's solver fails on some machines.
scheduler: greedy
# Outputs are named by their content and written by renaming, so one that exists is whole and current.
rerun-triggers: [mtime]
drop-metadata: true
ignore-incomplete: true
# Snakemake's lock outlives a killed run. The run holds one that the system releases instead.
nolock: true
show-failed-logs: true
