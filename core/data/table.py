"""The table of sites. Cells stay text until a role says how to read them."""

import unicodedata
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd

from core.arrays import Floats, Indices, Mask, Texts
from core.data.numbers import DecimalMark, Numbers, parse_numbers, unflagged
from core.data.options import ReadOptions
from core.errors import DataError
from core.words import listing, quoted

_EXCEL_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
_EXCEL_ERRORS |= {"#spill!", "#calc!", "#nv", "#n/d", "#wert!", "#valeur!", "#¡div/0!", "#¡valor!"}
# As `fold` leaves them, so that dots alone count as empty.
_MISSING = {"", ":", "-", "–", "—", "?", "n/a", "(x)", "--", *_EXCEL_ERRORS}
_MISSING |= {"*" * stars for stars in range(1, 6)}
# In a column of words, "NA" may be Namibia and "None" a real answer.
_MISSING_NUMBER = _MISSING | {"na", "n.a", "nan", "null", "none", "n.d", "n/d", "missing"}
_MISSING_NUMBER |= {"suppressed", "withheld", "confidential", "unknown", "no data", "not available"}
_CENSUS_SENTINELS = [-111_111_111.0 * digit for digit in (2, 3, 5, 6, 8, 9)]
_YES = {"yes", "y", "true", "1", "1.0", "oui", "ja", "sí", "si", "sim", "vrai", "wahr", "verdadero"}
_NO = {"no", "n", "false", "0", "0.0", "non", "nein", "nee", "não", "faux", "falsch", "falso"}
_TICKS = {"x", "✓", "✔"}


class Kind(StrEnum):
    """A way to read a column."""

    NUMBER = "number"
    YES_NO = "yes_no"
    CATEGORY = "category"


def fold(text: str) -> str:
    """`text` without the differences of case, spacing and form that people do not mean."""
    return " ".join(unicodedata.normalize("NFKC", text).split()).casefold().rstrip(".")


def _fold_all(cells: Texts) -> tuple[Indices, list[str]]:
    codes, spellings = pd.factorize(cells)
    return codes, [fold(text) for text in spellings]


def means_no_value(text: str) -> bool:
    """Whether `text`, where a number should be, is a way to say that there is none."""
    return fold(unflagged(text)) in _MISSING_NUMBER


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Texts
    decimal_mark: DecimalMark = "point"
    description: str = ""  # a variable label, or a second row of headings

    def read(self, kind: Kind) -> Floats:
        """Numbers, 0 and 1, or positions in `levels`; NaN where a cell has no such value."""
        if kind is Kind.NUMBER:
            return self._numbers
        return self._flags if kind is Kind.YES_NO else self._categories[0]

    @cached_property
    def is_blank(self) -> Mask:
        """Cells that are empty or hold a mark for "no value", as opposed to unreadable ones."""
        blank = np.isin(self._parsed.values, _CENSUS_SENTINELS)
        others = np.flatnonzero(np.isnan(self._parsed.values))
        codes, folded = self._folded if len(others) == len(blank) else _fold_all(self.cells[others])
        blank[others] = np.array([unflagged(t) in _MISSING_NUMBER for t in folded], bool)[codes]
        return blank

    @property
    def flagged_number(self) -> str | None:
        """The first cell that was read as a number only by ignoring a flag."""
        return None if self.kind is Kind.CATEGORY else self._parsed.flagged

    @property
    def units(self) -> list[str]:
        """The currency and percent signs that were dropped from its numbers."""
        return [] if self.kind is Kind.CATEGORY else self._parsed.units

    @property
    def takes_blank_for_no(self) -> bool:
        return self.kind is Kind.YES_NO and bool((self._flags[self.cells == ""] == 0).any())

    @property
    def levels(self) -> list[str]:
        """The different values, each in its first spelling."""
        return self._categories[1]

    @cached_property
    def distinct(self) -> int:
        """How many different spellings there are."""
        return len(set(self.cells))

    def words(self, kind: Kind) -> list[str]:
        """What the values 0, 1, ... of `read(kind)` stand for; nothing for numbers."""
        if kind is Kind.CATEGORY:
            return self.levels
        return ["no", "yes"] if kind is Kind.YES_NO else []

    def level_of(self, text: str) -> int | None:
        codes, keys = self._folded[0], self._level_keys(self._folded[1])
        matches = np.equal(keys, self._level_keys([fold(text)]))
        found = np.flatnonzero(matches[codes] & ~np.isnan(self._categories[0]))
        return int(self._categories[0][found[0]]) if found.size else None

    @cached_property
    def kind(self) -> Kind:
        """The reading that suits most cells, so that one typo does not change it."""
        numbers = np.count_nonzero(~np.isnan(self._numbers))
        ones_and_zeros = np.count_nonzero(np.isin(self._numbers, (0, 1)))
        filled = np.count_nonzero(~self.is_blank)
        if numbers > ones_and_zeros and 2 * numbers >= filled:
            return Kind.NUMBER
        answers = np.count_nonzero(~np.isnan(self._flags) & ~self.is_blank)
        # "yes", "no" and a fair share of "partly" make a category.
        if filled and (answers >= 0.9 * filled or (2 * ones_and_zeros >= filled)):
            return Kind.YES_NO
        return Kind.CATEGORY

    @cached_property
    def _folded(self) -> tuple[Indices, list[str]]:
        return _fold_all(self.cells)

    def _is_one_of(self, words: set[str]) -> Mask:
        codes, folded = self._folded
        return np.array([text in words for text in folded], bool)[codes]

    @cached_property
    def _parsed(self) -> Numbers:
        return parse_numbers(self.cells, self.decimal_mark)

    @cached_property
    def _numbers(self) -> Floats:
        values = self._parsed.values
        return np.where(np.isin(values, _CENSUS_SENTINELS), np.nan, values)

    @cached_property
    def _flags(self) -> Floats:
        yes = self._is_one_of(_YES) | (self._numbers == 1)
        no = self._is_one_of(_NO) | (self._numbers == 0)
        ticked = self._is_one_of(_TICKS)
        if (yes | ticked | (self.cells == "")).all() and (yes | ticked).any():
            return np.where(yes | ticked, 1.0, 0.0)  # a column of ticks leaves "no" empty
        return np.select([yes, no], [1.0, 0.0], np.nan)

    def _level_keys(self, folded: list[str]) -> Texts:
        """Equal for spellings of one level, such as Y and yes; None for no value."""
        same: dict[str, str | None] = dict.fromkeys(_MISSING)
        if self.kind is Kind.YES_NO:
            same |= dict.fromkeys(_YES | _TICKS, "yes") | dict.fromkeys(_NO, "no")
        return np.array([same.get(text, text) for text in folded], object)

    @cached_property
    def _categories(self) -> tuple[Floats, list[str]]:
        codes, folded = self._folded
        level = pd.factorize(self._level_keys(folded))[0][codes]
        found, first_row = np.unique(level, return_index=True)
        return np.where(level < 0, np.nan, level), list(self.cells[first_row[found >= 0]])


@dataclass(frozen=True, eq=False)
class SiteTable:
    source: str
    columns: tuple[Column, ...]
    # What the reader skipped or assumed.
    notices: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)  # as stated, for reading it again
    # Where rows have been left out: the place that each remaining one had as read.
    places: Indices | None = None

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        raise DataError(
            f"There is no column {quoted(name)}. "
            f"The columns are {listing(map(quoted, self.names), most=20)}."
        )

    def parse_all(self) -> list[Kind]:
        """Columns are parsed on first use. Background work does it now, to spare the window."""
        return [column.kind for column in self.columns]

    def ids(self, id_column: str | None) -> Texts:
        """The id of every row; without an id column, rows are numbered from 1."""
        if id_column is None:
            places = range(len(self)) if self.places is None else self.places.tolist()
            return np.array([str(place + 1) for place in places], object)
        return self[id_column].cells

    def site_names(self, id_column: str | None, label_column: str | None) -> Texts:
        """What to call each row. A name that several rows share gets a qualifier."""
        ids = self.ids(id_column)
        if label_column is None:
            return ids if id_column else "Site " + ids
        labels = np.where(self[label_column].cells == "", ids, self[label_column].cells)
        shared = pd.Series(labels).duplicated(keep=False).to_numpy() & (labels != ids)
        if not shared.any():
            return labels
        # The state tells two Clay Counties apart better than their codes do.
        texts = (c.cells for c in self.columns if c.kind is Kind.CATEGORY and c.name != id_column)
        for qualifier in (*texts, ids):
            names = np.where(shared, labels + " (" + qualifier + ")", labels)
            if len(set(names)) == len(names) and "" not in qualifier[shared]:
                break
        return names
