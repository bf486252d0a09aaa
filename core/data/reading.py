"""The one way in for a table of sites."""

import contextlib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.cancel import CancelToken
from core.data import delimited, limits, workbook
from core.data.layout import Layout, find_table
from core.data.numbers import DecimalMark, weigh_marks
from core.data.table import Column, SiteTable
from core.errors import AmbiguousFileError, InputError
from core.words import quoted

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open."""

    sheet: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Grid:
    """A file's cells, before any thought of what they mean."""

    source: str
    rows: list[list[str]]
    separator: str | None
    notices: list[str]


def read_table(
    path: Path, options: ReadOptions | None = None, cancel: CancelToken | None = None
) -> SiteTable:
    options = options or ReadOptions()
    with blaming(path):
        grid = read_grid(path, options, cancel or CancelToken())
        layout = find_table(grid.rows)
        marks = decimal_marks(layout, options.decimal, grid.separator)
    columns = zip(layout.headers, layout.columns, marks, strict=True)
    return SiteTable(
        grid.source,
        tuple(Column(name, np.array(cells, object), mark) for name, cells, mark in columns),
        (*grid.notices, *layout.notices),
    )


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the file's name in front of a complaint about it."""
    try:
        yield
    except AmbiguousFileError:
        raise
    except InputError as error:
        raise InputError(f"Cannot read {quoted(path.name)}. {error}") from None


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError("It is not a file. Choose a table or a project.")
        limits.check_bytes(path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no such file in {path.parent.resolve()}.") from None
    except OSError as error:
        raise InputError(f"{error.strerror}. Close it in other programs and try again.") from None


def read_grid(path: Path, options: ReadOptions, cancel: CancelToken) -> Grid:
    data = read_bytes(path)
    notices: list[str] = []
    separator = None
    if workbook.is_workbook(data):
        rows = workbook.sheet_rows(data, options.sheet, cancel)
    elif options.sheet is not None:
        raise InputError("It is not a workbook, so it has no sheets to choose from.")
    else:
        text, notices = delimited.decode(data, options.encoding)
        rows, separator = delimited.split_rows(unicodedata.normalize("NFC", text), cancel)
    source = path.name.encode(errors="replace").decode()  # a file's name need not be valid text
    return Grid(source, rows, separator, notices)


def decimal_marks(
    layout: Layout, stated: DecimalMark | None, separator: str | None
) -> list[DecimalMark]:
    """Each column's own evidence comes first, then the user's word, then the other columns."""
    evidence = [weigh_marks(cells) for cells in layout.columns]
    seen = {column.mark for column in evidence if column.mark}
    fallback = stated or (next(iter(seen)) if len(seen) == 1 else None)
    for name, column in zip(layout.headers, evidence, strict=True):
        cell = column.ambiguous_cell
        if cell is None or fallback is not None:
            continue
        # Files that group thousands with points separate their cells with something else.
        if seen or "," in cell or separator not in (",", "\t"):
            small, large = ("comma", "point") if "," in cell else ("point", "comma")
            digits = "".join(filter(str.isdigit, cell))
            raise AmbiguousFileError(
                f"In the column {quoted(name)}, does {cell} have decimals, or does it mean "
                f"{digits}? Nothing else in the file settles it.",
                "decimal",
                {small: f"It has decimals: less than {int(digits[:-3]) + 1}", large: digits},
            )
    return [column.mark or fallback or "point" for column in evidence]
