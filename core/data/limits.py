"""How large a table may be."""

from core.errors import InputError

MAX_BYTES = 500_000_000
MAX_SITES = 200_000
MAX_COLUMNS = 500
# Titles, notes and blank lines come on top of the sites.
MAX_LINES = 2 * MAX_SITES + 1_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It holds {size / 1e6:,.0f} MB and the limit is {MAX_BYTES / 1e6:,.0f} MB. "
            "Save a copy with only the rows and columns you need."
        )


def too_many_rows() -> InputError:
    return InputError(f"It has more than {MAX_SITES:,} rows. Keep one row for each site.")


def check_shape(sites: int, columns: int) -> None:
    if sites > MAX_SITES:
        raise too_many_rows()
    if columns > MAX_COLUMNS:
        raise InputError(
            f"It has {columns:,} columns and the limit is {MAX_COLUMNS}. "
            "Save a copy with only the columns you need."
        )
