"""What a solve leaves on record."""

import datetime
from typing import Self

from pydantic import Field

from core.scenario.scenario import Scenario
from core.solvers.search import PROVEN_GAP, StopReason, TracePoint, relative_gap
from core.value import Value


class Alternative(Value):
    selected: tuple[str, ...]
    objective: float = Field(ge=0)
    proven: bool = False  # that no selection left off the list is better


class RuleCost(Value):
    """The best selection without one rule."""

    rule: str
    selected: tuple[str, ...]
    objective: float = Field(ge=0)
    lower_bound: float = Field(ge=0)


class Result(Value):
    scenario: Scenario  # as it was when solved
    selected: tuple[str, ...] = Field(min_length=1)
    objective: float = Field(ge=0)
    lower_bound: float | None = Field(ge=0)
    stop_reason: StopReason
    engine: str
    seconds: float = Field(ge=0)
    app_version: str
    solved_on: datetime.date | None = None
    notices: tuple[str, ...] = ()
    ties: tuple[tuple[str, ...], ...] = ()  # other selections known to score the same
    # None until asked for.
    alternatives: tuple[Alternative, ...] | None = None
    rule_costs: tuple[RuleCost, ...] | None = None
    trace: tuple[TracePoint, ...] = ()
    log: tuple[str, ...] = ()

    def unproven(self) -> Self:
        """The selection alone, without whatever the search claimed about it."""
        return self.replace(lower_bound=None, trace=(), ties=(), alternatives=None, rule_costs=None)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)

    @property
    def proven(self) -> bool:
        return self.gap is not None and self.gap <= PROVEN_GAP
