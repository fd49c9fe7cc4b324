"""Laboratory experiments.

A kind of experiment is a `LabKind` in `kinds.py`, which gives its columns, and a module of the same
name whose `analyse(rows, options, notebook)` writes what it finds in the notebook.
"""
