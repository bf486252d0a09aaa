"""Stata and SPSS files, whose columns come with labels and declared missing values."""

import json
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from core.arrays import Texts
from core.cancel import CancelToken
from core.data import limits
from core.data.table import Column
from core.data.workbook import as_text
from core.errors import InputError
from core.process import ChildProcess, own_program
from core.words import listing, quoted

_SPSS = (b"$FL2", b"$FL3")
_STATA = b"<stata_dta>"


def is_labelled(data: bytes) -> bool:
    # Before version 13 a Stata file starts with its release, its byte order and a 1.
    is_old_stata = data[:1] and 102 <= data[0] <= 115 and data[1:3] in (b"\1\1", b"\2\1")
    return data.startswith((*_SPSS, _STATA)) or bool(is_old_stata)


def read_labelled(data: bytes, cancel: CancelToken) -> tuple[list[Column], list[str]]:
    """The columns, and notices. Declared missing values come back as "."."""
    content = _convert(data, cancel)
    limits.check_shape(content["rows"], content["width"])
    limits.check_bytes(content["bytes"])  # SPSS files are compressed
    columns, notices = [], []
    for found in content["columns"]:
        cancel.check()
        limits.check_shape(len(found["values"]), 0)
        texts, unused = _spell(found["values"], dict(found["labels"]))
        columns.append(Column(found["name"], texts, description=found["description"]))
        if unused:
            notices.append(
                f"{quoted(found['name'])} is read as numbers, though some have labels: "
                f"{listing(unused)}. If one of them stands for no value, mark it as missing."
            )
    if not columns or not len(columns[0].cells):
        raise InputError("It has no rows. Choose a file with one row for each site.")
    return columns, notices


def _convert(data: bytes, cancel: CancelToken) -> Any:
    kind = "spss" if data.startswith(_SPSS) else "stata"
    most = map(str, (limits.MAX_SITES, limits.MAX_COLUMNS, limits.MAX_BYTES))
    command = [*own_program("--as-readstat"), kind, "table", "table.json", *most]
    try:
        with tempfile.TemporaryDirectory(prefix="pilotsites-") as folder:
            Path(folder, "table").write_bytes(data)
            with ChildProcess(command, Path(folder)) as process:
                for _ in process.lines():
                    cancel.check()
            return json.loads(Path(folder, "table.json").read_bytes())
    except (FileNotFoundError, ValueError):
        raise InputError(
            "It is damaged or of an unknown kind. Save it again from Stata or SPSS."
        ) from None
    except OSError as error:
        raise InputError(f"A temporary copy could not be made: {error.strerror}.") from None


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
    return np.array([*texts, "."], object)[codes], unused
