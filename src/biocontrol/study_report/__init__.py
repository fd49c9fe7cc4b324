"""A study's report, put together from the pages of every branch."""
