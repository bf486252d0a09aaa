"""Reading numbers as people write them, with one decimal mark for a whole column."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from core.arrays import Floats, Texts

DecimalMark = Literal["point", "comma"]

# Squares of anything larger overflow while standardising.
_LARGEST = 1e150
_CURRENCY = r"(?:US\$|R\$|[$€£¥₹₩₦₱₺₽]|USD|EUR|GBP|CHF)"
_UNITS = re.compile(rf"^([+-]?)\s*{_CURRENCY}\s*|\s*(?:{_CURRENCY}|%)$")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    digits = rf"(?:\d+|{western}|{indian})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _bare(text: str) -> str:
    text = text.translate(_SIGNS)
    if text.startswith("(") and text.endswith(")"):  # accountants' negatives
        text = "-" + text[1:-1]
    return _UNITS.sub(r"\1", text)


def parse_number(text: str, mark: DecimalMark) -> float:
    """The value of `text`, or NaN. A percent or currency sign is dropped: "12%" is 12."""
    bare = _bare(text)
    if not _SPELLINGS[mark].fullmatch(bare):
        return math.nan
    value = float(bare.translate(_TO_PYTHON[mark]))
    return value if abs(value) < _LARGEST else math.nan


def parse_numbers(cells: Texts, mark: DecimalMark) -> Floats:
    if mark == "point" and not _NOT_PLAIN.search("".join(cells)):
        try:
            values = np.where(cells == "", "nan", cells).astype(np.float64)
        except ValueError:
            pass  # dates and lone dashes get this far
        else:
            return np.where(np.abs(values) < _LARGEST, values, np.nan)
    codes, spellings = pd.factorize(cells)
    values = np.array([parse_number(text, mark) for text in spellings], np.float64)
    percents = np.array([text.endswith("%") for text in spellings], bool)
    if percents.any():  # beside 30%, a bare 0.3 may be either 30% or 0.3%
        values[~percents & (values != 0) & (np.abs(values) <= 1)] = np.nan
    return values[codes]


def is_ambiguous(text: str) -> bool:
    """Whether `text` is a different number under each mark, as "1,234" is."""
    return _COULD_BE_THOUSANDS.fullmatch(_bare(text)) is not None


@dataclass(frozen=True)
class MarkEvidence:
    """What one column shows about its decimal mark."""

    mark: DecimalMark | None
    ambiguous_cell: str | None


def weigh_marks(cells: Sequence[str], enough: int = 200) -> MarkEvidence:
    point = comma = other = 0
    ambiguous: list[str] = []
    for text in cells:
        if "." not in text and "," not in text:
            continue
        # Dollars and pounds are never written with a decimal comma.
        if is_ambiguous(text) and not text.lstrip("-(").startswith(("$", "£")):
            ambiguous.append(text)
        elif not math.isnan(parse_number(text, "point")):
            point += 1
        elif not math.isnan(parse_number(text, "comma")):
            comma += 1
        elif any(map(str.isdigit, text)):
            other += 1
        if point + comma + other >= enough:
            break
    if other > point + comma + len(ambiguous):
        return MarkEvidence(None, None)  # addresses, dates or version numbers
    if point or comma:
        return MarkEvidence("point" if point >= comma else "comma", None)
    return MarkEvidence(None, ambiguous[0] if ambiguous else None)
