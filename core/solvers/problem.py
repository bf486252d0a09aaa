"""Site selection in numbers.

    minimise    service(y)  +  Σ_i opening_costs[i]·y_i
    subject to  1 ≤ Σ_i y_i ≤ k,   rows.matrix · y ≤ rows.limits,   y binary

All costs are zero or more, and selecting one more site never raises the service cost.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.arrays import Floats, Indices
from core.solvers.rows import Rows


@dataclass(frozen=True, eq=False)
class Problem(ABC):
    opening_costs: Floats
    k: int
    rows: Rows

    @abstractmethod
    def service_costs(self, selections: Indices) -> Floats:
        """For many selections of one size, a row each."""

    @property
    @abstractmethod
    def targets(self) -> int:
        """How many terms the service cost has, which sets the work of scoring a selection."""

    @property
    def candidates(self) -> int:
        return len(self.opening_costs)

    @property
    def all_rows(self) -> Rows:
        """The rules together with the limit on the number of sites."""
        return self.rows & Rows.at_most(np.ones(self.candidates), self.k)

    def allows(self, selection: Indices) -> bool:
        distinct = len(np.unique(selection)) == len(selection)
        return distinct and 1 <= len(selection) <= self.k and self.rows.allow(selection)

    def objectives(self, selections: Indices) -> Floats:
        return np.asarray(
            self.service_costs(selections) + self.opening_costs[selections].sum(axis=1)
        )

    def objective(self, selection: Indices) -> float:
        return float(self.objectives(selection[np.newaxis])[0])

    def with_rows(self, more: Rows) -> Self:
        return replace(self, rows=self.rows & more)


@dataclass(frozen=True, eq=False)
class MedianProblem(Problem):
    """Each target pays for its cheapest selected site."""

    pair_costs: Floats  # candidates by targets

    @property
    def targets(self) -> int:
        return int(self.pair_costs.shape[1])

    def service_costs(self, selections: Indices) -> Floats:
        return np.asarray(self.pair_costs[selections].min(axis=1).sum(axis=1))


@dataclass(frozen=True, eq=False)
class PoolingProblem(Problem):
    """Every target relies on all selected sites at once, and pays 1 / √(their total precision)."""

    precisions: Floats

    @property
    def targets(self) -> int:
        return 1

    def service_costs(self, selections: Indices) -> Floats:
        return np.asarray(self.precisions[selections].sum(axis=1) ** -0.5)
