"""Rows of text from a CSV or similar file."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from core.data.encodings import NOT_TEXT
from core.errors import InputError

# On a tie the earlier wins: commas also occur inside numbers and names, tabs hardly ever.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
_SAMPLE_LINES = 200
_LONGEST_LINE = 10_000_000
_DECLARED = re.compile(r'"?sep=(.)"?\s*')  # Excel's own hint
_SPACE_AFTER_QUOTE = re.compile(r'(?<=[^"\s,;|])" +(?=[\r\n,;|\t]|\Z)')


def split_rows(
    data: bytes, encoding: str, separator: str | None
) -> tuple[Iterator[list[str]], str]:
    """The rows, read as they are asked for, and the separator between their cells."""
    lines = _lines(data, encoding)
    sample = list(islice(lines, _SAMPLE_LINES))
    if sample and (declared := _DECLARED.fullmatch(sample[0])):
        separator, sample[0] = separator or declared[1], "\n"
    separator = separator or max(SEPARATORS.values(), key=partial(_fit, sample))
    return _rows(chain(sample, lines), separator), separator


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    try:
        text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        for line in iter(partial(text.readline, _LONGEST_LINE), ""):
            if "\0" in line:
                raise InputError(NOT_TEXT)
            if len(line) == _LONGEST_LINE:
                raise InputError("It has a line of over ten million letters, so it is no table.")
            if not line.isascii():
                line = (
                    unicodedata.normalize("NFC", line).replace("\ufeff", "").replace("\u200b", "")
                )
            # Spaces after a closing quote are harmless, but strict reading would refuse them.
            if '" ' in line:
                line = _SPACE_AFTER_QUOTE.sub('"', line)
            yield line.rstrip("\x1a")
    except LookupError:
        raise InputError(f"There is no encoding called {encoding}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(
            f"It is not valid {encoding} text. Choose another encoding, or save it as “CSV UTF-8”."
        ) from None


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    number = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            yield row
    except (csv.Error, ValueError):
        raise InputError(
            f"Row {number + 1:,} has a quotation mark that is never closed or is out of place, "
            "or a cell of extreme length. Correct that row and open the file again."
        ) from None


def _fit(sample: list[str], separator: str) -> int:
    """How many of the first rows this separator splits into the same number of cells."""
    try:
        widths = [
            len(row) for row in csv.reader(sample, delimiter=separator, skipinitialspace=True)
        ]
    except csv.Error:
        return 0
    return max(Counter(width for width in widths if width > 1).values(), default=0)
