"""Each step of the analysis, as a function from tables and settings to tables.

The workflow's rules, `biocontrol check` and the Python interface all call these. None of them
knows of the cache, or of how the sites are divided into shards.
"""
