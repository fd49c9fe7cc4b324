"""The tables under `results/`: their schemas, and writing and reading them."""
