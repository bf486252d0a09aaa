"""A file's cells as text, before any thought of what they mean."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from core.arrays import Indices, Texts
from core.cancel import CancelToken
from core.data import limits

_CELLS_PER_BATCH = 20_000
# From here on, cells that are spelt alike share one string, which keeps a huge table in memory.
_MANY_CELLS = 10_000_000
Row = Sequence[str]


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that hold anything, trimmed and padded to one width."""

    cells: Texts
    numbers: Indices  # of each row in the file, from 1
    lengths: Indices  # how many cells each row came with

    def row(self, position: int) -> list[str]:
        length = int(self.lengths[position])
        cells = list(self.cells[position, :length])
        return cells + [""] * (length - len(cells))


def collect(rows: Iterable[Row], cancel: CancelToken, most_columns: int) -> Grid:
    """Refuses as soon as a limit is passed, without reading the rest."""
    parts: list[Grid] = []
    seen = kept = width = 0
    for batch in _batches(rows):
        cancel.check()
        parts.append(_tidy(batch, seen, share=kept * width > _MANY_CELLS))
        seen, kept = seen + len(batch), kept + len(parts[-1].cells)
        width = max(width, parts[-1].cells.shape[1])
        limits.check_extent(seen, kept, width, most_columns)
    cells, start = np.full((kept, width), "", object), 0
    for part in parts:
        cells[start : start + len(part.cells), : part.cells.shape[1]] = part.cells
        start += len(part.cells)
    numbers = np.concatenate([part.numbers for part in parts])
    return Grid(cells, numbers, np.concatenate([part.lengths for part in parts]))


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    batch: list[Row] = []
    widest = 1
    for row in rows:
        if len(row) > widest:
            widest = len(row)
        if (len(batch) + 1) * widest > _CELLS_PER_BATCH and batch:
            yield batch
            batch, widest = [], len(row) or 1
        batch.append(row)
    yield batch


def _tidy(batch: list[Row], rows_before: int, share: bool) -> Grid:
    lengths = np.fromiter(map(len, batch), np.intp, len(batch))
    texts = np.fromiter(map(str.strip, chain.from_iterable(batch)), object, lengths.sum())
    if share:
        codes, spellings = pd.factorize(texts)
        texts = spellings[codes]
    padded = np.full((len(batch), lengths.max(initial=0)), "", object)
    padded[np.arange(padded.shape[1]) < lengths[:, np.newaxis]] = texts
    filled = padded.astype(bool)
    rows, width = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    return Grid(padded[rows, : width.max(initial=-1) + 1], rows + rows_before + 1, lengths[rows])
