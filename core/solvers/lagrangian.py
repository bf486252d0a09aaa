"""A lower bound from prices, and the sites that it rules out.

Price each target's need to be served at λ_j and each rule at μ ≥ 0. Site i then scores

    ρ_i = f_i + (μᵀA)_i + Σ_j min(0, cost_ij − λ_j)

and Σλ − μᵀb plus the best scores of at most k sites is a lower bound, whatever the prices.
Subgradient steps along a smoothed direction raise it.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Indices, Mask, blocks
from core.solvers import swaps
from core.solvers.problem import MedianProblem
from core.solvers.search import PROVEN_GAP, Search

_MOST_STEPS = 1_500
_SMOOTHING = 0.15  # the newest subgradient's share of the direction
_PATIENCE = 20  # steps without a better bound before the step length shrinks
_SMALLEST_STEP = 1e-3
_RESTART_EVERY = 60


@dataclass(frozen=True, eq=False)
class Reduction:
    """What the bound leaves for an exact method to decide."""

    sites: Indices  # every selection as good as the best in hand lies within these
    prices: Floats  # λ


def tighten_bound(search: Search[MedianProblem]) -> Reduction:
    problem = search.problem
    required, barred = problem.rows.forced()
    sites = np.flatnonzero(~barred)
    costs = problem.pair_costs[sites] if barred.any() else problem.pair_costs
    # A rule's price moves a score once; the targets' prices move it once for each target served.
    leverage = np.sqrt(problem.targets / len(search.best))
    rules = problem.rows.scaled()
    matrix, limits = rules.matrix[:, sites] * leverage, rules.limits * leverage

    prices = best_prices = problem.pair_costs[search.best].min(axis=0)
    penalties = np.zeros(len(limits))
    direction = np.zeros(problem.targets + len(limits))
    best_bound, step, stalled = -np.inf, 1.0, 0
    for iteration in range(1, _MOST_STEPS + 1):
        scores = problem.opening_costs[sites] + penalties @ matrix + _savings(search, costs, prices)
        chosen = _choose(scores, required[sites], problem.k)
        bound = float(prices.sum() - penalties @ limits + scores[chosen].sum())
        search.raise_bound(bound)
        relaxed = sites[chosen]
        search.offer(relaxed)
        if iteration % _RESTART_EVERY == 0 and problem.allows(relaxed):
            swaps.improve(search, relaxed)

        stalled = 0 if bound > best_bound + 1e-3 * (search.objective - bound) else stalled + 1
        if bound > best_bound:
            best_bound, best_prices = bound, prices
        if stalled >= _PATIENCE:
            step, stalled = step / 2, 0

        unserved = 1.0 - (costs[chosen] < prices).sum(axis=0)
        excess = matrix @ chosen.astype(np.float64) - limits
        direction += _SMOOTHING * (np.concatenate([unserved, excess]) - direction)
        direction[problem.targets :][(penalties == 0) & (direction[problem.targets :] < 0)] = 0

        if_opened = bound + _cost_of_opening(scores, chosen, required[sites], problem.k)
        hopeful = if_opened <= search.objective * (1 + PROVEN_GAP)
        finished = search.proven or step < _SMALLEST_STEP or not direction.any()
        if finished or hopeful.mean() < 0.9:  # copying the costs pays only now and then
            keep = np.flatnonzero(hopeful | np.isin(sites, search.best))
            sites, costs, matrix = sites[keep], costs[keep], matrix[:, keep]
        if finished:
            break
        length = step * _SMOOTHING * (search.objective - bound) / (direction @ direction)
        prices = prices + length * direction[: problem.targets]
        penalties = np.maximum(0, penalties + length * direction[problem.targets :])

    search.log(f"Bound {search.bound:.9g} after {iteration} steps; {len(sites):,} sites remain.")
    return Reduction(np.union1d(sites, search.best), best_prices)


def _savings(search: Search[MedianProblem], costs: Floats, prices: Floats) -> Floats:
    savings = np.empty(len(costs))
    for block in blocks(*costs.shape):
        search.checkpoint()
        savings[block] = np.minimum(costs[block], prices).sum(axis=1)
    return np.asarray(savings - prices.sum())


def _choose(scores: Floats, required: Mask, k: int) -> Mask:
    """The cheapest choice of 1 to k sites that includes the required ones."""
    ranking = np.argsort(np.where(required, -np.inf, scores), kind="stable")[:k]
    chosen = required.copy()
    chosen[ranking[scores[ranking] < 0]] = True
    chosen[ranking[0]] = True
    return chosen


def _cost_of_opening(scores: Floats, chosen: Mask, required: Mask, k: int) -> Floats:
    """How much the bound rises when each site is forced into the choice."""
    optional = scores[chosen & ~required]
    displaced = optional.max() if optional.size else 0.0
    if np.count_nonzero(chosen) < k:
        displaced = max(displaced, 0.0)
    return np.where(chosen, 0.0, scores - displaced)
