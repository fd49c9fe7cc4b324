# Rules run under the interpreter that runs Snakemake, in which biocontrol is installed. This file
# tells Snakemake's linter and provenance report what that interpreter must be; conda is not needed.
channels:
  - conda-forge
dependencies:
  - python >=3.11
