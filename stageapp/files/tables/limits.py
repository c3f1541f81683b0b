"""The sizes beyond which a table is refused. `docs/tables.md` states them for users."""

TABLE_ROWS = 1_000_000
TABLE_CELLS = 30_000_000
TABLE_FILE_BYTES = 300_000_000

# Up to this many cells beyond such a gap of empty rows or columns are strays, and are left out.
STRAY_CELLS = 100
STRAY_ROWS = 1_000
STRAY_COLUMNS = 100
