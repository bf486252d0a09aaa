"""A table as it was read, the changes made to it, and the table that results."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self, assert_never

import numpy as np
import pandas as pd

from core.arrays import Indices, Mask, Texts
from core.data import limits
from core.data.numbers import is_ambiguous, is_number, parse_number
from core.data.table import Column, Kind, SiteTable, fold
from core.errors import InputError
from core.preparation.changes import (
    MAX_CHANGES,
    Change,
    CombineKey,
    DropRows,
    Join,
    KeepRows,
    MarkMissing,
    TypeValue,
)
from core.preparation.joining import match
from core.words import count, exact, listing, quoted

_OTHER_MARK = str.maketrans(".,", ",.")


@dataclass(frozen=True, eq=False)
class Prepared:
    as_read: SiteTable
    table: SiteTable
    changes: tuple[Change, ...] = ()

    @classmethod
    def of(cls, as_read: SiteTable) -> Self:
        return cls(as_read, as_read)

    @classmethod
    def replay(cls, as_read: SiteTable, changes: Iterable[Change]) -> tuple[Self, list[str]]:
        """With the changes that still apply, and a sentence on each of the others."""
        prepared, lapsed = cls.of(as_read), []
        for change in changes:
            try:
                prepared = prepared.then(change)
            except InputError as error:
                lapsed.append(f"No longer applied: {describe(change)} {error}")
        return prepared, lapsed

    def then(self, change: Change) -> Self:
        if len(self.changes) >= MAX_CHANGES:
            raise InputError(
                f"A table takes {MAX_CHANGES:,} changes. Make more in the file itself."
            )
        table, detail = self._apply(change)
        limits.check_shape(len(table), len(table.columns))
        notices = (*table.notices, f"{describe(change)} {detail}".strip())
        return replace(self, table=replace(table, notices=notices), changes=(*self.changes, change))

    def typed(
        self, row: int, column: str, text: str, id_column: str | None, site: str
    ) -> TypeValue:
        """The change that puts `text` in a cell, spelt with the column's own decimal mark."""
        table, text = self.table, text.strip()
        is_key = (
            id_column and np.count_nonzero(table.ids(id_column) == table.ids(id_column)[row]) == 1
        )
        return TypeValue(
            site=site,
            key_column=id_column if is_key else None,
            key=table.ids(id_column)[row] if is_key else self._row_key(row),
            column=column,
            was=table[column].cells[row],
            decimal_mark=table[column].decimal_mark,
            value=_respelt(text, table[column]) if table[column].kind is Kind.NUMBER else text,
        )

    def _row_key(self, row: int) -> str:
        place = int(_places(self.table)[row])
        text = "\0".join(column.cells[place] for column in self.as_read.columns)
        return f"{place}:{hashlib.sha256(text.encode()).hexdigest()[:12]}"

    def _find_row(self, change: TypeValue) -> int:
        if change.key_column is not None:
            rows = list(np.flatnonzero(self.table[change.key_column].cells == change.key))
        else:
            place = change.key.partition(":")[0]
            rows = list(np.flatnonzero(_places(self.table).astype(str) == place))
            rows = [row for row in rows if self._row_key(int(row)) == change.key]
        if len(rows) != 1:
            raise InputError("That site cannot be told for certain.")
        return int(rows[0])

    def _apply(self, change: Change) -> tuple[SiteTable, str]:
        table = self.table
        match change:
            case KeepRows():
                kept = _rows_with(table[change.column], [change.value])
                return _only(table, kept), f"That leaves {kept.sum():,} of {len(table):,}."
            case DropRows():
                return _only(table, ~_rows_with(table[change.column], change.values)), ""
            case CombineKey():
                return with_key(table, change), ""
            case MarkMissing():
                column = table[change.column]
                coded = column.read(Kind.NUMBER) == change.value
                if not coded.any():
                    raise InputError(f"{quoted(column.name)} is never {exact(change.value)}.")
                emptied = _with_cells(table, column, np.where(coded, "", column.cells))
                return emptied, f"That empties {count(int(coded.sum()), 'cell')}."
            case TypeValue():
                column, row = table[change.column], self._find_row(change)
                if column.cells[row] != change.was:
                    raise InputError(f"The cell now holds {quoted(column.cells[row])}.")
                cells = column.cells.copy()
                is_respelt = column.decimal_mark != change.decimal_mark and is_number(change.value)
                cells[row] = change.value.translate(_OTHER_MARK) if is_respelt else change.value
                return _with_cells(table, column, cells), ""
            case Join():
                return _joined(table, change)
            case _:
                assert_never(change)


def describe(change: Change) -> str:
    match change:
        case KeepRows():
            return f"Kept only the rows where {quoted(change.column)} is {quoted(change.value)}."
        case DropRows():
            return f"Left out the rows of {listing(map(quoted, change.values))}."
        case CombineKey():
            return f"Sites are told apart by {quoted(change.first)} with {quoted(change.second)}."
        case MarkMissing():
            return f"In {quoted(change.column)}, {exact(change.value)} stands for no value."
        case TypeValue():
            was = quoted(change.was) if change.was else "empty"
            cell = f"{quoted(change.column)} for {change.site}"
            return f"{cell} was {was}, and was typed in as {quoted(change.value)}."
        case Join():
            names = listing(quoted(column.name) for column in change.columns)
            return f"Added {names} from {quoted(change.source)}, matched by {quoted(change.on)}."
        case _:
            assert_never(change)


def with_key(table: SiteTable, key: CombineKey) -> SiteTable:
    if key.first == key.second or key.name in table.names:
        raise InputError("Choose two different columns that are not combined yet.")
    cells = table[key.first].cells + ", " + table[key.second].cells
    return replace(table, columns=(*table.columns, Column(key.name, cells)))


def _places(table: SiteTable) -> Indices:
    return np.arange(len(table)) if table.places is None else table.places


def _rows_with(column: Column, values: Sequence[str]) -> Mask:
    """In a column of ids the spelling counts. Elsewhere case and spaces do not."""
    spell = str if column.distinct == len(column.cells) else fold
    wanted = set(map(spell, values))
    codes, spellings = pd.factorize(column.cells)
    rows: Mask = np.array([spell(text) in wanted for text in spellings], bool)[codes]
    if not rows.any():
        raise InputError(
            f"No row has {listing(map(quoted, values))} in {quoted(column.name)}, "
            f"which holds {listing(map(quoted, column.levels))}."
        )
    return rows


def _only(table: SiteTable, rows: Mask) -> SiteTable:
    if not rows.any():
        raise InputError("That would leave no sites.")
    columns = tuple(replace(column, cells=column.cells[rows]) for column in table.columns)
    return replace(table, columns=columns, places=_places(table)[rows])


def _with_cells(table: SiteTable, column: Column, cells: Texts) -> SiteTable:
    columns = (replace(c, cells=cells) if c is column else c for c in table.columns)
    return replace(table, columns=tuple(columns))


def _respelt(text: str, column: Column) -> str:
    own = parse_number(text, column.decimal_mark)
    if is_ambiguous(text) and own == round(own) and column.decimal_mark == "comma":
        raise InputError(
            f"This column has decimal commas, so {text} would mean {own:.0f}. "
            f"Type {own:.0f} or {text.replace('.', ',')}."
        )
    if not text or not math.isnan(own):
        return text
    swapped = text.translate(_OTHER_MARK)
    if math.isnan(parse_number(swapped, column.decimal_mark)):
        raise InputError(f"{quoted(column.name)} holds numbers, and {quoted(text)} is not one.")
    return swapped


def _joined(table: SiteTable, join: Join) -> tuple[SiteTable, str]:
    if any(len(column.cells) != len(join.ids) for column in join.columns):
        raise InputError("Its columns differ in length.")
    matches = match(table[join.on].cells, join.ids)
    names = [*table.names, *(column.name for column in join.columns)]
    if twice := [quoted(name) for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"The table now has {listing(twice)} of its own.")
    added = (
        Column(
            column.name, np.array([*column.cells, ""], object)[matches.rows], column.decimal_mark
        )
        for column in join.columns
    )
    return replace(table, columns=(*table.columns, *added)), " ".join(matches.sentences())
