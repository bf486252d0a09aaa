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
from core.data.options import Extent
from core.data.table import means_no_value
from core.errors import InputError, LayoutError
from core.words import count, listing, quoted

_ROWS_SAMPLED = 200
_MOST_NOTES = 1_000
_RULE = re.compile(r"[_=-]{5,}")
_NOTE = re.compile(r"(sources?|notes?|(last )?updated?)\b|\(?\d\)? \w+ \w", re.IGNORECASE)
_EUROSTAT_CORNER = re.compile(r"[A-Z_\d]+ \((Labels|Codes)\)")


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
    return all(_is_year(cell) and cell >= "1900" for cell in numbers)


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
    header, line, *sites = top[:30]
    if _numbers_the_columns(line, sites[0]) or _EUROSTAT_CORNER.fullmatch(line.cells[0]):
        return 2
    below = [
        [cell for cell in column if cell] for column in zip(*(s.cells for s in sites), strict=False)
    ]
    measured = [
        (cell, cells)
        for cell, cells in zip(line.cells, below, strict=False)
        if any(map(is_number, cells))
    ]
    above = [cell for cell, _ in measured]
    are_years_too = any(is_number(cell) and all(map(_is_year, cells)) for cell, cells in measured)
    if all(map(means_no_value, above)) or not _lists_years(line) or are_years_too:
        return 1
    place = next((position for position, cells in enumerate(below) if cells), 0)
    has_no_name = line.cells[place : place + 1] in ([""], header.cells[place : place + 1])
    is_unlike_any_site = len(set(above)) > 1 and not any(
        means_no_value(cell) or re.match(r"\W*\d", cell) or cell in cells
        for cell, cells in measured
    )
    # A blank corner says nothing: the column of names often has no heading.
    rest = (_Line(0, one.cells[place + 1 :]) for one in (header, line))
    return 2 if has_no_name or is_unlike_any_site or _is_incomplete(*rest) else 1


def _is_year(cell: str) -> bool:
    return len(cell) == 4 and cell.isdecimal() and cell < "2101"


def _numbers_the_columns(line: _Line, site: _Line) -> bool:
    """As yearbooks do: (1), (2), (3)."""
    cells = [cell for cell in line.cells if cell]
    counts_up = [cell.strip("()") for cell in cells] == [str(n + 1) for n in range(len(cells))]
    return counts_up and len(cells) > 2 and not is_number(next(filter(None, site.cells)))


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

    def is_full(line: _Line) -> bool:
        return line.filled >= header.filled and line.numbers > 0

    def may_be_note(line: _Line) -> bool:
        # A sentence with commas in it, or a key such as "p  provisional", has several cells.
        is_prose = line.filled < header.filled and not line.numbers
        is_prose = is_prose and not any(map(_is_mark, line.cells[1:]))
        return (
            line.filled <= sparse
            or is_prose
            or (not is_full(line) and bool(_NOTE.match(line.text)))
        )

    rules = (p for p, line in enumerate(lines) if p > 1 and _RULE.fullmatch(line.text))
    if (
        (rule := next(rules, None)) is not None
        and lines[rule - 1].numbers
        and not any(map(is_full, lines[rule:]))
    ):
        return offset + rule
    first = len(lines)
    while header.filled > 1 and first > 1 and may_be_note(lines[first - 1]):
        first -= 1
    for position, line in enumerate(lines[first:], first):
        set_apart = line.number > lines[position - 1].number + 1
        opening = next(filter(None, line.cells))
        is_sentence = len(opening.split()) > 5 and (
            line.filled == 1 or len(line.cells) != len(header.cells)
        )
        reads_as_note = ":" in opening or opening[0] in "*#©" or is_sentence
        reads_as_note |= set_apart and bool(_NOTE.match(line.text))
        if (set_apart and not line.numbers and line.filled <= sparse) or reads_as_note:
            return offset + position
    return size


def _is_mark(cell: str) -> bool:
    return 0 < len(cell) <= 4 and means_no_value(cell)  # such as "..", but not a phrase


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
