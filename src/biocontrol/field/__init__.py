"""The analysis of field surveys, by two methods: see `published` and `stings`."""
