# Snakemake finds this file through the `profiles` link beside the Snakefile.

# The ILP scheduler's solver fails on some machines.
scheduler: greedy
# An output's name says what it was made from, and its inputs are ancient, so nothing else counts.
rerun-triggers: [mtime]
drop-metadata: true
ignore-incomplete: true
# Snakemake's lock outlives a killed run. The run holds one that the system releases instead.
nolock: true
show-failed-logs: true
keep-going: true
# Each job hands its work to a warm process, where Snakemake would start itself again.
force-use-threads: true
