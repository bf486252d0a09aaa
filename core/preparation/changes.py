"""The changes, as values that a project stores. `core.preparation.prepared` carries them out."""

from typing import Annotated, Literal

from pydantic import Field

from core.data.numbers import DecimalMark
from core.value import Value

MAX_CHANGES = 1_000


class KeepRows(Value):
    kind: Literal["keep_rows"] = "keep_rows"
    column: str
    value: str


class DropRows(Value):
    kind: Literal["drop_rows"] = "drop_rows"
    column: str
    values: tuple[str, ...]


class CombineKey(Value):
    """A new column that tells apart sites that neither column does alone."""

    kind: Literal["combine_key"] = "combine_key"
    first: str
    second: str

    @property
    def name(self) -> str:
        return f"{self.first} + {self.second}"


class MarkMissing(Value):
    """A number, such as -999, that stands for no value."""

    kind: Literal["mark_missing"] = "mark_missing"
    column: str
    value: float


class TypeValue(Value):
    """It lapses if the cell no longer holds `was`, as when a newer file corrects it."""

    kind: Literal["type_value"] = "type_value"
    site: str  # what to call it
    key_column: str | None  # without one, `key` is the row's place as read and its digest
    key: str
    column: str
    was: str
    value: str
    decimal_mark: DecimalMark  # with which `value` is spelt


class JoinedColumn(Value):
    name: str
    cells: tuple[str, ...]
    decimal_mark: DecimalMark


class Join(Value):
    """Columns from a second file, with the ids that it gives their rows."""

    kind: Literal["join"] = "join"
    source: str
    on: str  # the column of the first table that holds those ids
    ids: tuple[str, ...]
    columns: tuple[JoinedColumn, ...]


Change = Annotated[
    KeepRows | DropRows | CombineKey | MarkMissing | TypeValue | Join, Field(discriminator="kind")
]
