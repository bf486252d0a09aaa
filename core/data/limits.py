"""How large a table may be."""

from core.errors import InputError

MAX_BYTES = 500_000_000
MAX_SITES = 200_000
MAX_COLUMNS = 500
MAX_CELLS = 110_000_000
# Titles, notes and margins come on top of the table. Excel may pad a sheet to a million rows.
_SPARE_ROWS = 1_000
_MOST_ROWS_SEEN = 2_200_000
SPARE_COLUMNS = 600


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It holds {size / 1e6:,.0f} MB and the limit is {MAX_BYTES / 1e6:,.0f} MB. "
            "Save a copy with only the rows and columns you need."
        )


def too_many_cells() -> InputError:
    return InputError(
        f"Its cells spread over more than {MAX_SITES:,} rows by {MAX_COLUMNS} columns. "
        "Copy the table alone to a new file."
    )


def check_shape(sites: int, columns: int) -> None:
    if sites > MAX_SITES:
        raise InputError(f"It has more than {MAX_SITES:,} rows. Keep one row for each site.")
    if columns > MAX_COLUMNS:
        raise InputError(
            f"It has {columns:,} columns and the limit is {MAX_COLUMNS}. "
            "Save a copy with only the columns you need."
        )


def check_extent(rows_seen: int, rows_filled: int, width: int, most_columns: int) -> None:
    """For a file that is still being read, and whose table has yet to be found."""
    check_shape(rows_filled - _SPARE_ROWS, width if width > most_columns + SPARE_COLUMNS else 0)
    if rows_seen > _MOST_ROWS_SEEN or rows_filled * width > MAX_CELLS:
        raise too_many_cells()
