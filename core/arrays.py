"""Names for the array types, and a way to walk large arrays in pieces."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]

# Small enough to stay in the processor's cache, and to notice Stop between blocks.
_CELLS_PER_BLOCK = 250_000


def blocks(rows: int, row_length: int) -> Iterator[slice]:
    step = max(1, _CELLS_PER_BLOCK // max(1, row_length))
    for start in range(0, rows, step):
        yield slice(start, min(rows, start + step))
