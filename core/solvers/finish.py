"""Closing the gap with the integer program.

Each round solves a trimmed program, which gives a bound and a selection. Where the selection leaves
a target beyond its radius, that radius widens for the next round.
"""

import tempfile
from pathlib import Path

import numpy as np

from core.arrays import Indices
from core.solvers import swaps
from core.solvers.backend import Backend, Job
from core.solvers.lagrangian import Reduction
from core.solvers.mps import write_mps
from core.solvers.problem import Problem, Rows
from core.solvers.program import Trimmed, build_program
from core.solvers.search import PROVEN_GAP, Halt, Phase, Search, StopReason

# A program takes about 5 kB of memory per pair, here and in the solver together.
MAX_PAIRS = 400_000
# Below this many pairs, trimming saves less than a second round costs.
_WHOLE_PROGRAM_PAIRS = 2_500
# The best objective so far is scaled to this, far above the solvers' absolute tolerances.
_SCALED_OBJECTIVE = 1e4


def close_gap(search: Search, reduction: Reduction, backend: Backend) -> None:
    whole, sites = search.problem, reduction.sites
    scale = _SCALED_OBJECTIVE / search.objective
    # A cost far above the best objective rules a choice out just as well when it is capped.
    problem = Problem(
        np.minimum(whole.pair_costs[sites] * scale, 2 * _SCALED_OBJECTIVE),
        np.minimum(whole.opening_costs[sites] * scale, 2 * _SCALED_OBJECTIVE),
        whole.k,
        whole.rows.on(sites),
    )
    present = problem.pair_costs[np.isin(sites, search.best)].min(axis=0)
    radii = np.maximum(reduction.prices * scale, present)
    if problem.pair_costs.size <= _WHOLE_PROGRAM_PAIRS:
        radii[:] = np.inf

    while True:
        trimmed = Trimmed(problem, radii)
        selection = _solve_round(search, trimmed, sites, scale, backend)
        if search.proven:
            return
        if not problem.allows(selection):  # a budget overrun within the solver's tolerance
            problem = problem.with_rows(Rows.other_than(selection, len(sites)))
            continue
        swaps.improve(search, sites[selection])
        needed = problem.pair_costs[selection].min(axis=0)
        if (needed <= radii).all():
            raise Halt(StopReason.SOLVER_FAILED)
        radii = np.maximum(radii, needed)


def _solve_round(
    search: Search, trimmed: Trimmed, sites: Indices, scale: float, backend: Backend
) -> Indices:
    search.enter(Phase.BUILDING)
    pairs = np.count_nonzero(trimmed.near)
    search.log(f"Integer program with {len(sites):,} sites and {pairs:,} site-target pairs.")
    if pairs > MAX_PAIRS:
        raise Halt(StopReason.TOO_LARGE)
    with tempfile.TemporaryDirectory(prefix="pilotsites-") as folder:
        model = Path(folder, "model.mps")
        write_mps(build_program(trimmed, search.checkpoint), model, search.checkpoint)
        search.enter(Phase.PROVING)
        job = Job(
            model,
            len(sites),
            # Just above the answer in hand, so that "infeasible" can only be a solver's fault.
            cutoff=search.objective * scale * (1 + 10 * PROVEN_GAP),
            seconds=search.seconds_left,
            log=search.log,
            report_bound=lambda bound: search.raise_bound(bound / scale),
            should_stop=lambda: search.reason_to_stop() is not None,
        )
        outcome = backend.run(job)

    selection = outcome.selection
    if selection is not None and 1 <= len(selection) <= trimmed.problem.k:
        search.offer(sites[selection])
        if outcome.optimum is not None:
            search.raise_bound(min(outcome.optimum, trimmed.objective(selection)) / scale)
            return selection
    raise Halt(search.reason_to_stop() or StopReason.SOLVER_FAILED)
