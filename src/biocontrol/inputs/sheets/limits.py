"""Limits on input, well above real use. Past them a file is refused before it costs memory."""

FILE_BYTES = 2 * 1024**3
WORKBOOK_EXPANDED_BYTES = 1024**3
WORKBOOK_MEMORY_BYTES = 3 * 1024**3
SHEET_CELLS = 30_000_000
ROWS = 25_000_000
COLUMNS = 2_000
CONFIG_BYTES = 5 * 1024**2
# Of a config, once its aliases are written out.
CONFIG_VALUES = 500_000
# Headings are looked for in this many first rows.
HEADER_ROWS = 200
NAME_LENGTH = 200
LARGEST_COUNT = 10**9
FIRST_YEAR, LAST_YEAR = 1900, 2099
SEASON_DAYS = 550
VISITS = 400
# Rows listed for one fault in one file; the rest are counted.
LISTED_ROWS = 50_000
