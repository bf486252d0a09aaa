"""A table as columns of values, apart from where it will be shown."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Mask
from core.words import rounded

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True, eq=False)
class Field:
    title: str
    values: NDArray[Any]  # text, or numbers with NaN for none
    hint: str = ""
    format: Callable[[float], str] = rounded
    strong: Mask | None = None  # the rows to set in bold

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    def is_strong(self, row: int) -> bool:
        return self.strong is not None and bool(self.strong[row])

    def text(self, row: int) -> str:
        value = self.values[row]
        if self.is_text:
            return str(value)
        return "" if np.isnan(value) else self.format(value)


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    fields: list[Field]

    def __len__(self) -> int:
        return len(self.fields[0].values)

    def only(self, rows: Any) -> "Sheet":
        return Sheet(self.title, [replace(f, values=f.values[rows]) for f in self.fields])

    def without(self, *titles: str) -> "Sheet":
        return Sheet(self.title, [field for field in self.fields if field.title not in titles])


def texts(title: str, values: Iterable[str], hint: str = "") -> Field:
    return Field(title, np.array(list(values), object), hint)


def percent(share: float) -> str:
    """Never 0% or 100% for a share that is neither."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def aligned(values: Floats, digits: int = 3) -> Callable[[float], str]:
    """The same decimals for all, enough to give a typical one that many digits."""
    sizes = np.abs(values[np.isfinite(values)])
    typical = sizes.mean() if sizes.size else 1.0
    decimals = int(np.clip(digits - 1 - np.floor(np.log10(typical or 1)), 0, 12))
    return lambda value: f"{round(value, decimals) + 0.0:,.{decimals}f}"


def inert(text: str) -> str:
    """For a spreadsheet to read as it is: a name such as =1+1 must not become a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text
