"""The site selection problem in numbers.

    minimise    Σ_j min over selected i of pair_costs[i, j]  +  Σ_i opening_costs[i]·y_i
    subject to  1 ≤ Σ_i y_i ≤ k,   rows.matrix · y ≤ rows.limits,   y binary

All costs are zero or more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from core.arrays import Floats, Indices, Mask

# Forgives the rounding of a sum of costs, and nothing that a treasurer would notice.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Rows:
    """Linear rules on a selection: matrix · y ≤ limits."""

    matrix: sparse.csr_array
    limits: Floats

    @classmethod
    def at_most(cls, coefficients: Floats | Mask | sparse.csr_array, limit: float) -> "Rows":
        """One row per row of `coefficients`, all with the same limit."""
        two_dimensional = coefficients if coefficients.ndim == 2 else coefficients[np.newaxis]
        matrix = sparse.csr_array(two_dimensional, dtype=np.float64)
        return cls(matrix, np.full(matrix.shape[0], float(limit)))

    @classmethod
    def at_least(cls, coefficients: Floats | Mask | sparse.csr_array, limit: float) -> "Rows":
        rows = cls.at_most(coefficients, limit)
        return cls(-rows.matrix, -rows.limits)

    @classmethod
    def stack(cls, parts: Sequence["Rows"], sites: int) -> "Rows":
        parts = [cls(sparse.csr_array((0, sites)), np.zeros(0)), *parts]
        matrix = sparse.vstack([part.matrix for part in parts], format="csr")
        return cls(matrix, np.concatenate([part.limits for part in parts]))

    @classmethod
    def other_than(cls, selection: Indices, sites: int) -> "Rows":
        """Rules out this selection and no other."""
        signs = np.full(sites, -1.0)
        signs[selection] = 1.0
        return cls.at_most(signs, len(selection) - 1)

    @property
    def sites(self) -> int:
        return int(self.matrix.shape[1])

    def __and__(self, other: "Rows") -> "Rows":
        return Rows.stack([self, other], self.sites)

    def on(self, sites: Indices) -> "Rows":
        """The same rules where only these sites can be selected."""
        return Rows(self.matrix[:, sites], self.limits)

    def scaled(self) -> "Rows":
        """The same rules with a largest coefficient of 1, whatever the unit of money."""
        largest = np.zeros(len(self.limits))
        np.maximum.at(largest, self._entries.row, np.abs(self._entries.data))
        factors = 1 / np.where(largest > 0, largest, 1.0)
        limits = np.clip(self.limits * factors, -self.sites - 1, self.sites + 1)
        return Rows(sparse.csr_array(sparse.diags_array(factors) @ self.matrix), limits)

    @cached_property
    def _entries(self) -> sparse.coo_array:
        return self.matrix.tocoo()

    @cached_property
    def forgiving_limits(self) -> Floats:
        return self.limits + _ROUNDING * np.abs(self.limits)

    def usage(self, selection: Indices) -> Floats:
        chosen = np.zeros(self.sites)
        chosen[selection] = 1.0
        return np.asarray(self.matrix @ chosen)

    def allow(self, selection: Indices) -> bool:
        return bool((self.usage(selection) <= self.forgiving_limits).all())

    def broken_by_adding(self, selection: Indices) -> Indices:
        """For each site, how many rows are broken once it joins the selection."""
        room = self.forgiving_limits - self.usage(selection)
        entries = self._entries
        change = (entries.data > room[entries.row]).astype(np.float64) - (room[entries.row] < 0)
        changes = np.bincount(entries.col, change, minlength=self.sites)
        return np.count_nonzero(room < 0) + changes.astype(np.intp)

    def forced(self) -> tuple[Mask, Mask]:
        """The sites that some single row forces in, and those that one forces out."""
        entries = self._entries
        least = np.bincount(entries.row, np.minimum(entries.data, 0), minlength=len(self.limits))
        decisive = np.abs(entries.data) > (self.forgiving_limits - least)[entries.row]
        inside, outside = np.zeros((2, self.sites), bool)
        inside[entries.col[decisive & (entries.data < 0)]] = True
        outside[entries.col[decisive & (entries.data > 0)]] = True
        return inside, outside


@dataclass(frozen=True, eq=False)
class Problem:
    pair_costs: Floats  # candidates by targets
    opening_costs: Floats
    k: int
    rows: Rows

    @property
    def candidates(self) -> int:
        return len(self.opening_costs)

    @property
    def targets(self) -> int:
        return int(self.pair_costs.shape[1])

    def allows(self, selection: Indices) -> bool:
        distinct = len(np.unique(selection)) == len(selection)
        return distinct and 1 <= len(selection) <= self.k and self.rows.allow(selection)

    def objective(self, selection: Indices) -> float:
        nearest = self.pair_costs[selection].min(axis=0)
        return float(nearest.sum() + self.opening_costs[selection].sum())

    def with_rows(self, more: Rows) -> "Problem":
        return replace(self, rows=self.rows & more)

    @property
    def all_rows(self) -> Rows:
        """The rules together with the limit on the number of sites."""
        return self.rows & Rows.at_most(np.ones(self.candidates), self.k)
