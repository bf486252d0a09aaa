"""Finding the table among titles, blank lines and footnotes."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from core.data import limits
from core.data.numbers import parse_number
from core.errors import InputError
from core.words import count, listing, quoted


@dataclass(frozen=True)
class Layout:
    headers: list[str]
    columns: list[list[str]]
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
        return sum(map(_is_number, self.cells))

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


def find_table(rows: list[list[str]]) -> Layout:
    lines = [_Line(n, [cell.strip() for cell in row]) for n, row in enumerate(rows, start=1)]
    lines = [line for line in lines if line.filled]
    if not lines:
        raise InputError("It is empty. Choose a file with column names and one row per site.")
    start = _header_position(lines)
    end = _end_of_sites(lines, start)
    header = lines[start]
    body = [line for line in lines[start + 1 : end] if line.cells != header.cells]
    repeats = end - start - 1 - len(body)
    notices = []
    if len(body) > 2 and _continues_header(header, body[0], body[1]):
        second = body.pop(0)
        header = _joined(header, second)
        notices.append(
            f"Row {second.number} ({quoted(second.text)}) is part of the heading, not a site."
        )
    if not body:
        raise InputError("It has column names but no sites. Add one row for each site.")
    if header.numbers and header.numbers == body[0].numbers and not _lists_years(header):
        raise InputError(
            f"Row {header.number} holds numbers where the column names should be. "
            "Add a row of column names above the sites."
        )
    limits.check_shape(len(body), header.filled)
    _check_widths(header, body)

    for place, skipped in (("above", lines[:start]), ("below", lines[end:])):
        if skipped:
            texts = listing((quoted(line.text) for line in skipped), most=3)
            notices.append(f"Skipped {count(len(skipped), 'row')} {place} the table: {texts}.")
    if repeats:
        notices.append(f"Skipped {count(repeats, 'row')} repeating the column names.")

    headers, columns = [], []
    for position, name in enumerate(header.cells):
        cells = [line.cells[position] if position < len(line.cells) else "" for line in body]
        if name or any(cells):
            headers.append(" ".join(name.split()) or f"Column {position + 1}")
            columns.append(cells)
    limits.check_shape(len(body), len(headers))
    return Layout(_distinct(headers), columns, notices)


def _is_number(text: str) -> bool:
    return not (math.isnan(parse_number(text, "point")) and math.isnan(parse_number(text, "comma")))


def _lists_years(line: _Line) -> bool:
    numbers = [cell for cell in line.cells if _is_number(cell)]
    return all(cell.isdecimal() and 1900 <= int(cell) <= 2100 for cell in numbers)


def _header_position(lines: list[_Line]) -> int:
    """The first line that is about as full as the rows of sites."""
    usual = Counter(line.filled for line in lines[:200] if line.filled > 1).most_common(1)
    if not usual:
        return 0
    enough = max(2, usual[0][0] // 2 + 1)
    start = next(i for i, line in enumerate(lines) if line.filled >= enough)
    # A subtitle may be nearly as wide as a narrow table, but a fuller line of words follows it.
    for below in lines[start + 1 : start + 4]:
        is_wider = below.filled > lines[start].filled + 1 or (
            below.filled > lines[start].filled and below.number > lines[start].number + 1
        )
        if not is_wider or below.numbers:
            break
        start += 1
    return start


def _is_incomplete(header: _Line, below: _Line) -> bool:
    """Whether the heading alone leaves a column that `below` fills without a name of its own."""
    names = [name for name, cell in zip(header.cells, below.cells, strict=False) if cell]
    return "" in names or len(set(names)) < len(names)


def _continues_header(header: _Line, line: _Line, site: _Line) -> bool:
    """A row of units, years or subheadings, where the sites have measurements."""
    pairs = list(zip(line.cells, site.cells, strict=False))
    above_numbers = [cell for cell, value in pairs if _is_number(value)]
    if not any(above_numbers) or not _lists_years(line) or (line.numbers and _lists_years(site)):
        return False
    place = next(position for position, (_, value) in enumerate(pairs) if value)
    has_no_name = line.cells[place] in ("", *header.cells[place : place + 1])
    return has_no_name or _is_incomplete(header, line)


def _joined(header: _Line, second: _Line) -> _Line:
    if not _is_incomplete(header, second):
        return header
    names, above = [], ""
    for top, bottom in zip_longest(header.cells, second.cells, fillvalue=""):
        above = top or above  # a merged heading fills only its first cell
        names.append(f"{above} {bottom}".strip() if bottom not in ("", top) else top)
    return _Line(header.number, names)


def _end_of_sites(lines: list[_Line], start: int) -> int:
    """Where the notes under the table begin. A site with only its name filled in is no note."""
    end = len(lines)
    if lines[start].filled < 2:
        return end
    sparse = 1 if lines[start].filled < 5 else 2
    while end > start + 1 and lines[end - 1].filled <= sparse:
        end -= 1
    for position in range(end, len(lines)):
        line = lines[position]
        set_apart = line.number > lines[position - 1].number + 1
        reads_as_note = ":" in line.text or line.text[0] in "*#" or len(line.text.split()) > 5
        if (set_apart and not line.numbers) or reads_as_note:
            return position
    return len(lines)


def _check_widths(header: _Line, body: list[_Line]) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    named = max(position for position, name in enumerate(header.cells, start=1) if name)
    usual = Counter(len(line.cells) for line in body).most_common(1)[0][0]
    for line in body:
        too_long = any(line.cells[len(header.cells) :]) or (
            len(line.cells) > usual and any(line.cells[named:])
        )
        if too_long or len(line.cells) < named:
            remedy = (
                "Put quotation marks around any cell that contains the separator."
                if too_long
                else "Add the missing cells, even if they are empty."
            )
            raise InputError(
                f"Row {line.number:,} ({quoted(line.text)}) has {count(len(line.cells), 'cell')}, "
                f"but the table has {count(named, 'column')}. {remedy}"
            )


def _distinct(names: list[str]) -> list[str]:
    distinct: list[str] = []
    for name in names:
        candidate, copy = name, 1
        while candidate in distinct:
            copy += 1
            candidate = f"{name} ({copy})"
        distinct.append(candidate)
    return distinct
