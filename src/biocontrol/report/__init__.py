"""The offline HTML report, written from the tables under `results/`."""
