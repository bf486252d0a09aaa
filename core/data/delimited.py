"""Rows of text from a CSV or similar file."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import charset_normalizer

from core.cancel import CancelToken
from core.data import limits
from core.errors import InputError

# On a tie the earlier wins: commas also occur inside numbers and names, tabs hardly ever.
_SEPARATORS = "\t;|,"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_CODE_PAGES = [
    *(f"cp{page}" for page in range(1250, 1259)),
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]
_SAMPLE = 200_000
_NOT_TEXT = "It is not a table of text. Save it from Excel as “CSV UTF-8” or as a workbook."


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding had to be guessed."""
    notices = []
    encoding = encoding or _evident_encoding(data)
    if encoding is None:
        encoding = _legacy_encoding(data)
        notices.append(
            f"The file does not say how its letters are stored, and was read as {encoding}. "
            "If names look wrong, save it from Excel as “CSV UTF-8”."
        )
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"There is no encoding called {encoding}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"It is not valid {encoding} text. Save it as “CSV UTF-8”.") from None
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    return text.lstrip("\ufeff").rstrip("\x1a"), notices


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > 10 * min(even, odd) + min(len(data), _SAMPLE) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _legacy_encoding(data: bytes) -> str:
    sample = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 2_000))
    # Detectors need more text than a few accented names. Accents that stand alone among plain
    # letters are most often Western European; other scripts fill whole words.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    western = sample.decode("cp1252", "replace")
    if sum(runs) < 1.5 * len(runs) and "\ufffd" not in western:
        return "cp1252"
    # Digits and separators between the words look like noise to the detector.
    words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", sample))
    guess = charset_normalizer.from_bytes(words, cp_isolation=_WINDOWS_CODE_PAGES).best()
    if guess is None:
        raise InputError(_NOT_TEXT)
    return guess.encoding


def split_rows(text: str, cancel: CancelToken) -> tuple[list[list[str]], str]:
    """The rows, and the separator between their cells."""
    if declared := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):  # Excel's own hint
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:_SAMPLE], candidate))
    # Spaces after a closing quote are harmless, but strict reading would refuse them.
    text = re.sub(r'(?<=[^"\s,;|])" +(?=[\r\n]|\Z)', '"', text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            cancel.check()
            rows.append(row)
            if len(rows) > limits.MAX_LINES:
                raise limits.too_many_rows()
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1:,} has a quotation mark that is never closed or is out of place, "
            "or a cell of extreme length. Correct that row and open the file again."
        ) from None
    return rows, separator


def _fit(sample: str, separator: str) -> int:
    """How many of the first rows this separator splits into the same number of cells."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        widths = [len(row) for row in islice(reader, 200)]
    except csv.Error:
        return 0
    return max(Counter(width for width in widths if width > 1).values(), default=0)
