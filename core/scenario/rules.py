"""The rules that a selection must keep. `core.model.rule_rows` gives them their meaning."""

from typing import Annotated, Literal

from pydantic import Field

from core.scenario.subsets import Condition
from core.value import Value

MAX_COUNT = 1_000_000
Count = Annotated[int, Field(ge=0, le=MAX_COUNT)]
Direction = Literal["at_least", "at_most"]
DIRECTION_WORDS: dict[Direction, str] = {"at_least": "At least", "at_most": "At most"}


class _Rule(Value):
    enabled: bool = True


class MustHost(_Rule):
    kind: Literal["must_host"] = "must_host"
    ids: tuple[str, ...] = ()


class CannotHost(_Rule):
    kind: Literal["cannot_host"] = "cannot_host"
    ids: tuple[str, ...] = ()


class PerDivision(_Rule):
    """So many selected sites in each level of a column."""

    kind: Literal["per_division"] = "per_division"
    direction: Direction
    count: Count
    column: str


class Quota(_Rule):
    """So many selected sites among those that meet a condition."""

    kind: Literal["quota"] = "quota"
    direction: Direction
    count: Count
    condition: Condition


class Budget(_Rule):
    kind: Literal["budget"] = "budget"
    amount: float = Field(ge=0)


Rule = Annotated[MustHost | CannotHost | PerDivision | Quota | Budget, Field(discriminator="kind")]
