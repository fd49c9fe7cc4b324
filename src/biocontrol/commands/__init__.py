"""One module for each subcommand. Each function returns the exit code."""
