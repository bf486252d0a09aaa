"""Stata and SPSS files, whose columns come with labels and declared missing values."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.arrays import Texts
from core.cancel import CancelToken
from core.data import limits
from core.data.table import Column
from core.data.workbook import as_text
from core.errors import InputError
from core.words import listing, quoted

_SPSS = (b"$FL2", b"$FL3")
_STATA = b"<stata_dta>"


def is_labelled(data: bytes) -> bool:
    # Before version 13 a Stata file starts with its release, its byte order and a 1.
    is_old_stata = data[:1] and 102 <= data[0] <= 115 and data[1:3] in (b"\1\1", b"\2\1")
    return data.startswith((*_SPSS, _STATA)) or bool(is_old_stata)


def read_labelled(data: bytes, cancel: CancelToken) -> tuple[list[Column], list[str]]:
    """The columns, and notices. Declared missing values come back as empty cells."""
    _, facts = _parse(data, metadataonly=True)
    rows = facts.number_rows if facts.number_rows and facts.number_rows > 0 else 0
    limits.check_shape(rows, facts.number_columns)
    widths = [min(width, 255) for width in facts.variable_storage_width.values()]
    limits.check_bytes(rows * sum(widths))  # SPSS files are compressed
    values, facts = _parse(data, row_limit=limits.MAX_SITES + 1)
    columns, notices = [], []
    for name, cells in values.items():
        cancel.check()
        limits.check_shape(len(cells), len(values))
        texts, partial = _spell(cells, facts.variable_value_labels.get(name, {}))
        columns.append(Column(name, texts, description=facts.column_names_to_labels[name] or ""))
        if partial:
            notices.append(
                f"{quoted(name)} is read as numbers, though some have labels: {listing(partial)}. "
                "If one of them stands for no value, mark it as missing."
            )
    if not columns or not len(columns[0].cells):
        raise InputError("It has no rows. Choose a file with one row for each site.")
    return columns, notices


def _parse(data: bytes, **options: Any) -> tuple[dict[str, list[object]], Any]:
    import pyreadstat  # slow to load, and seldom needed

    read = pyreadstat.read_sav if data.startswith(_SPSS) else pyreadstat.read_dta
    try:
        values, facts = read(io.BytesIO(data), output_format="dict", **options)
    except (
        pyreadstat.ReadstatError,
        pyreadstat.PyreadstatError,
        ValueError,
        OverflowError,
    ) as error:
        raise InputError(
            f"It is damaged or of an unknown kind ({error}). Save it again from Stata or SPSS."
        ) from None
    return values, facts


def _spell(cells: Sequence[object], labels: Mapping[object, str]) -> tuple[Texts, list[str]]:
    """Labels where every value has one. Otherwise the values, and the labels that go unused."""
    codes, values = pd.factorize(np.fromiter(cells, object))
    texts = [as_text(value).strip() for value in values]
    found = [as_text(labels.get(value)).strip() for value in values]
    unused = []
    if all(label or not text for text, label in zip(texts, found, strict=True)):
        times = Counter(map(str.casefold, found))  # two codes that share a label stay apart
        texts = [
            f"{label} ({text})" if label and times[label.casefold()] > 1 else label
            for text, label in zip(texts, found, strict=True)
        ]
    else:
        unused = [f"{t} is {quoted(label)}" for t, label in zip(texts, found, strict=True) if label]
    return np.array([*texts, ""], object)[codes], unused
