"""Planning next season's sampling, by analysing simulated seasons like a study's own."""
