"""How much a natural enemy holds a crop pest down.

The names listed in docs/library.md are public. Everything else may change between releases.
"""
