"""Reading and checking the files in `raw/`. One reader serves every kind of input."""
