"""Finding the table among titles, blank lines and footnotes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from core.arrays import Indices, Texts
from core.data import limits
from core.data.grid import Grid
from core.data.numbers import is_number
from core.data.table import means_no_value
from core.errors import InputError, LayoutError
from core.words import count, listing, quoted

_ROWS_SAMPLED = 200
_MOST_NOTES = 1_000
_EUROSTAT_CORNER = re.compile(r"[A-Z_\d]+ \((Labels|Codes)\)")


@dataclass(frozen=True)
class Extent:
    """Where the table lies, by the file's own row numbers. None asks for a guess."""

    first_row: int | None = None  # that of the column names
    header_rows: int | None = None
    last_row: int | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    extent: Extent
    names: list[str]
    descriptions: list[str]
    columns: list[Texts]
    notices: list[str]


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


def _lines(grid: Grid, start: int, stop: int) -> list[_Line]:
    positions = range(start, min(stop, len(grid.cells)))
    return [_Line(int(grid.numbers[position]), grid.row(position)) for position in positions]


def find_table(grid: Grid, stated: Extent) -> Layout:
    if not len(grid.cells):
        raise InputError("It is empty. Choose a file with column names and one row per site.")
    start = int(np.searchsorted(grid.numbers, stated.first_row or 0))
    if start == len(grid.cells):
        raise LayoutError(f"It has nothing in row {stated.first_row} or below it.")
    if stated.first_row is None:
        start = _header_position(_lines(grid, 0, _ROWS_SAMPLED))
    top = _lines(grid, start, start + _ROWS_SAMPLED)
    depth = _header_depth(top) if stated.header_rows is None else stated.header_rows
    end = _end_of_sites(grid, start, top[0])
    if stated.last_row is not None:
        end = int(np.searchsorted(grid.numbers, stated.last_row, "right"))
    body = np.arange(start + depth, end)
    if depth:
        body = _without_repeats(grid, start, body)
    if not body.size:
        raise LayoutError("It has column names but no sites. Add one row for each site.")
    if stated.header_rows is None and _lacks_header(top):
        raise LayoutError(
            f"Row {top[0].number} holds numbers where the column names should be. "
            "Add a row of column names above the sites."
        )
    header, described = _heading(top[:depth], grid.cells.shape[1])
    limits.check_shape(len(body), header.filled)
    if depth:
        _check_widths(grid, header, body)

    notices = list(_skipped(grid, start, end))
    if depth == 2:
        notices.insert(0, f"Row {top[1].number} ({quoted(top[1].text)}) is part of the heading.")
    if repeats := end - start - depth - len(body):
        notices.append(f"Skipped {count(repeats, 'row')} repeating the column names.")
    names, descriptions, columns = [], [], []
    sites = grid.cells[body] if repeats else grid.cells[body[0] : body[-1] + 1]  # spares a copy
    for position, (name, cells) in enumerate(zip(header.cells, sites.T, strict=False)):
        if name or any(cells):
            names.append(" ".join(name.split()) or f"Column {position + 1}")
            descriptions.append(described.get(position, ""))
            columns.append(cells)
    limits.check_shape(len(body), len(names))
    extent = Extent(top[0].number, depth, int(grid.numbers[body[-1]]))
    return Layout(extent, distinct(names), descriptions, columns, notices)


def distinct(names: list[str]) -> list[str]:
    found: dict[str, None] = {}
    for name in names:
        candidate, copy = name, 1
        while candidate in found:
            copy += 1
            candidate = f"{name} ({copy})"
        found[candidate] = None
    return list(found)


def _skipped(grid: Grid, start: int, end: int) -> Iterator[str]:
    for place, first, last in (("above", 0, start), ("below", end, len(grid.cells))):
        if last > first:
            texts = [quoted(line.text) for line in _lines(grid, first, min(last, first + 3))]
            shown = listing(texts + [""] * (last - first - len(texts)), most=3)
            yield f"Skipped {count(last - first, 'row')} {place} the table: {shown}."


def _without_repeats(grid: Grid, header: int, rows: Indices) -> Indices:
    suspects = rows
    for position, name in enumerate(grid.cells[header]):
        suspects = suspects[grid.cells[suspects, position] == name]
    return np.setdiff1d(rows, suspects, assume_unique=True)


def _lists_years(line: _Line) -> bool:
    numbers = [cell for cell in line.cells if is_number(cell)]
    return all(cell.isdecimal() and 1900 <= int(cell[:9]) <= 2100 for cell in numbers)


def _lacks_header(top: list[_Line]) -> bool:
    first = top[0]
    return bool(first.numbers) and first.numbers >= top[1].numbers and not _lists_years(first)


def _header_position(lines: list[_Line]) -> int:
    """The first line that is about as full as the rows of sites."""
    usual = Counter(line.filled for line in reversed(lines) if line.filled > 1).most_common(1)
    if not usual:
        return 0
    enough = max(2, usual[0][0] // 2 + 1)
    start = next(i for i, line in enumerate(lines) if line.filled >= enough)
    # A subtitle may be nearly as wide as a narrow table, but a fuller line of words follows it.
    for position, below in enumerate(lines[start + 1 : start + 12], start + 1):
        is_set_apart = below.number > lines[position - 1].number + 1
        is_wider = below.filled > lines[start].filled + (not is_set_apart)
        if below.numbers and not (is_wider and is_set_apart and _lists_years(below)):
            break
        if is_wider:
            start = position
        elif lines[start].filled > 2:
            break
    return start


def _header_depth(top: list[_Line]) -> int:
    """Two, if the second line has units, years or subheadings where sites have measurements."""
    if len(top) < 4:
        return 1
    header, line, site, *rest = top
    if _EUROSTAT_CORNER.fullmatch(line.cells[0]) and not line.numbers:
        return 2
    pairs = list(zip(line.cells, site.cells, strict=False))
    above_numbers = [cell for cell, value in pairs if is_number(value)]
    if all(map(means_no_value, above_numbers)) or not _lists_years(line):
        return 1
    if line.numbers and _lists_years(site):
        return 1
    place = next(position for position, (_, value) in enumerate(pairs) if value)
    has_no_name = line.cells[place] in ("", *header.cells[place : place + 1])
    is_unlike_any_site = (
        len(set(above_numbers)) > 1
        and not any(means_no_value(cell) or re.match(r"\W*\d", cell) for cell in above_numbers)
        and not set(above_numbers) & {cell for other in rest for cell in other.cells}
    )
    return 2 if has_no_name or is_unlike_any_site or _is_incomplete(header, line) else 1


def _is_incomplete(header: _Line, below: _Line) -> bool:
    """Whether the heading alone leaves a column that `below` fills without a name of its own."""
    names = [name for name, cell in zip(header.cells, below.cells, strict=False) if cell]
    return "" in names or len(set(names)) < len(names)


def _heading(lines: list[_Line], width: int) -> tuple[_Line, dict[int, str]]:
    """The columns' names, and what a second line says of them if it is not needed to name them."""
    if not lines:
        return _Line(0, [""] * width), {}
    header, second = lines[0], lines[-1]
    if second is header:
        return header, {}
    if _EUROSTAT_CORNER.fullmatch(second.cells[0]):
        pairs = zip_longest(header.cells, second.cells, fillvalue="")
        return _Line(header.number, [bottom or top for top, bottom in pairs]), {}
    if not _is_incomplete(header, second):
        return header, dict(enumerate(second.cells))
    names, above = [], ""
    for top, bottom in zip_longest(header.cells, second.cells, fillvalue=""):
        above = top or above  # a merged heading fills only its first cell
        names.append(f"{above} {bottom}".strip() if bottom not in ("", top) else top)
    return _Line(header.number, names), {}


def _end_of_sites(grid: Grid, start: int, header: _Line) -> int:
    """Where the notes under the table begin. A site with only its name filled in is no note."""
    size = len(grid.cells)
    offset = max(start, size - _MOST_NOTES)
    lines, sparse = _lines(grid, offset, size), 1 if header.filled < 5 else 2

    def may_be_note(line: _Line) -> bool:
        # A sentence with commas in it, or a key such as "p  provisional", has several cells.
        is_prose = line.filled < header.filled and not line.numbers
        return line.filled <= sparse or (is_prose and not any(map(_is_mark, line.cells[1:])))

    first = len(lines)
    while header.filled > 1 and first > 1 and may_be_note(lines[first - 1]):
        first -= 1
    for position, line in enumerate(lines[first:], first):
        set_apart = line.number > lines[position - 1].number + 1
        opening = next(filter(None, line.cells))
        reads_as_note = ":" in opening or opening[0] in "*#©" or len(opening.split()) > 5
        if (set_apart and not line.numbers and line.filled <= sparse) or reads_as_note:
            return offset + position
    return size


def _is_mark(cell: str) -> bool:
    return bool(cell) and means_no_value(cell)


def _check_widths(grid: Grid, header: _Line, body: Indices) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    named = max(position for position, name in enumerate(header.cells, start=1) if name)
    lengths = grid.lengths[body]
    beyond = grid.cells[body, named:] != ""
    too_long = beyond[:, len(header.cells) - named :].any(axis=1)
    too_long |= (lengths > np.bincount(lengths).argmax()) & beyond.any(axis=1)
    for place in np.flatnonzero(too_long | (lengths < named))[:1]:
        (line,) = _lines(grid, body[place], body[place] + 1)
        remedy = (
            "Put quotation marks around any cell that contains the separator."
            if too_long[place]
            else "Add the missing cells, even if they are empty."
        )
        raise LayoutError(
            f"Row {line.number:,} ({quoted(line.text)}) has {count(len(line.cells), 'cell')}, "
            f"but the table has {count(named, 'column')}. {remedy}"
        )
