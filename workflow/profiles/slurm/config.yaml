# For `biocontrol run DIR --slurm`, or `snakemake --workflow-profile workflow/profiles/slurm`.

executor: slurm
jobs: 50
# squeue works on clusters that have no accounting database.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
latency-wait: 60

# docs/reruns.md has the measurements behind these.
default-resources:
  mem_mb: 3000
  runtime: 60
set-resources:
  validate: {mem_mb: 4000}
  replay: {mem_mb: 4000, runtime: 240}

# As in the default profile.
scheduler: greedy
rerun-triggers: [mtime]
drop-metadata: true
ignore-incomplete: true
nolock: true
show-failed-logs: true
keep-going: true
force-use-threads: true
