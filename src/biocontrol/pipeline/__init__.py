"""What the Snakemake rules call: planning jobs, caching their results, and publishing."""
