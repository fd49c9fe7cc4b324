"""Snakemake's command line, with the workers' libraries loading at the same time as its own."""

import os

from biocontrol.pipeline.workers import JOB_ENVIRONMENT, WORKERS

if __name__ == "__main__":
    os.environ.update(JOB_ENVIRONMENT)
    WORKERS.warm_up()

    from snakemake.cli import main

    main()
