"""Good selections quickly: greedy construction, then swaps that keep every rule."""

import numpy as np
from scipy import sparse

from core.arrays import Floats, Indices, blocks
from core.solvers.problem import MedianProblem
from core.solvers.search import TIE, Search


def greedy(search: Search[MedianProblem], start: Indices) -> Indices:
    """Add the most useful site that breaks no further rule, for as long as one helps."""
    problem = search.problem
    costs, selection = problem.pair_costs, start
    nearest = costs[start].min(axis=0) if start.size else costs.max(axis=0)
    savings = np.zeros(problem.candidates)
    for block in blocks(problem.candidates, problem.targets):
        search.checkpoint()
        savings[block] = np.maximum(nearest - costs[block], 0).sum(axis=1)

    while len(selection) < problem.k:
        gains = np.where(problem.rows.may_join(selection), savings - problem.opening_costs, -np.inf)
        site = int(gains.argmax())
        if gains[site] <= (0 if selection.size else -np.inf):
            break
        selection = np.append(selection, site)
        # Only the targets that move to the new site change what the others could save.
        movers = np.flatnonzero(costs[site] < nearest)
        for block in blocks(problem.candidates, len(movers)):
            search.checkpoint()
            kept = np.clip(costs[block, movers], costs[site, movers], nearest[movers])
            savings[block] -= (nearest[movers] - kept).sum(axis=1)
        nearest[movers] = costs[site, movers]
    return selection


class Neighbours:
    """The change in the objective from each single swap, addition or removal.

    A target's nearest and second-nearest selected sites are enough to score all of them at once.
    """

    def __init__(self, problem: MedianProblem, selection: Indices) -> None:
        self._problem = problem
        self._selection = selection
        costs = problem.pair_costs[selection]
        targets = np.arange(problem.targets)
        server = costs.argmin(axis=0)
        self._nearest = costs[server, targets]
        costs[server, targets] = np.inf
        self._second = costs.min(axis=0)
        self._served = sparse.csr_array(
            (np.ones(problem.targets), (targets, server)), (problem.targets, len(selection))
        )
        self._remainders = [np.delete(selection, place) for place in range(len(selection))]
        bases = [*self._remainders, selection]
        self._forbidden = np.array([problem.rows.broken_by_adding(base) > 0 for base in bases]).T
        self._forbidden[selection] = True
        self._forbidden[:, -1] |= len(selection) >= problem.k

    def entries(self, newcomers: slice | Indices) -> Floats:
        """Rows are newcomers and columns the site that leaves; in the last column none does."""
        costs = self._problem.pair_costs[newcomers]
        opening = self._problem.opening_costs
        joining = opening[newcomers] + np.minimum(costs - self._nearest, 0).sum(axis=1)
        detours = np.clip(costs, self._nearest, self._second) - self._nearest
        leaving = detours @ self._served - opening[self._selection]
        changes = joining[:, np.newaxis] + np.column_stack([leaving, np.zeros(len(costs))])
        return np.where(self._forbidden[newcomers], np.inf, changes)

    def after_entry(self, newcomer: int, leaver: int) -> Indices:
        return np.append([*self._remainders, self._selection][leaver], newcomer)

    def after_best_removal(self, at_least: float) -> Indices | None:
        if len(self._selection) == 1:
            return None
        detours = (self._second - self._nearest) @ self._served
        savings = self._problem.opening_costs[self._selection] - detours
        worthwhile = (place for place in np.argsort(-savings) if savings[place] > at_least)
        remainders = (self._remainders[place] for place in worthwhile)
        return next(filter(self._problem.rows.allow, remainders), None)


def improve(search: Search[MedianProblem], selection: Indices) -> None:
    """Offer the search ever better selections, from one that keeps the rules."""
    problem = search.problem
    search.offer(selection)
    noise = TIE * problem.objective(selection)
    neighbours = Neighbours(problem, selection)
    improving = noise > 0
    while improving:
        improving = False
        for block in blocks(problem.candidates, problem.targets):
            search.checkpoint()
            changes = neighbours.entries(block)
            newcomer, leaver = divmod(int(changes.argmin()), changes.shape[1])
            if changes[newcomer, leaver] < -noise:
                better: Indices | None = neighbours.after_entry(block.start + newcomer, leaver)
            else:
                better = neighbours.after_best_removal(noise)
            if better is not None:
                search.offer(better)
                neighbours, improving = Neighbours(problem, better), True
