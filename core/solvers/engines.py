"""From a problem to a solution: a first answer, a bound, then an exact finish."""

import time
from dataclasses import dataclass

import numpy as np

from core.arrays import Indices
from core.cancel import Cancelled, CancelToken
from core.solvers import swaps
from core.solvers.cbc import Cbc
from core.solvers.feasibility import find_selection
from core.solvers.finish import close_gap
from core.solvers.lagrangian import tighten_bound
from core.solvers.problem import Problem
from core.solvers.search import (
    Halt,
    Limits,
    Phase,
    ProgressCallback,
    Search,
    StopReason,
    TracePoint,
)


@dataclass(frozen=True, eq=False)
class Solution:
    selection: Indices
    objective: float
    bound: float
    reason: StopReason
    engine: str
    trace: tuple[TracePoint, ...]
    log: tuple[str, ...]


def solve_problem(
    problem: Problem,
    limits: Limits,
    on_progress: ProgressCallback,
    cancel: CancelToken,
    started: float | None = None,
) -> Solution | None:
    """The best selection found, or None if the rules allow none.

    The time limit counts from `started`, a reading of `time.monotonic`.
    """
    search = Search(problem, limits, on_progress, cancel, started or time.monotonic())
    backend = Cbc()
    backend.check()
    reason = StopReason.PROVEN
    try:
        if not _first_answer(search):
            return None
        search.enter(Phase.BOUNDING)
        reduction = tighten_bound(search)
        if search.objective > 0:
            close_gap(search, reduction, backend)
    except Halt as halt:
        if not search.best.size:
            raise Cancelled from None
        reason = StopReason.PROVEN if search.proven else halt.reason
    except OSError as error:  # a full disk, say; the answer in hand still stands
        search.log(f"The solver could not run: {error}")
        reason = StopReason.PROVEN if search.proven else StopReason.SOLVER_FAILED
    search.report()
    trace, log = tuple(search.trace), tuple(search.log_lines)
    return Solution(search.best, search.objective, search.bound, reason, backend.name, trace, log)


def _first_answer(search: Search) -> bool:
    search.enter(Phase.FIRST_ANSWER)
    problem = search.problem
    selection = swaps.greedy(search, np.flatnonzero(problem.rows.forced()[0]))
    if not problem.allows(selection):
        start = find_selection(problem.all_rows, search.cancel)
        if start is None:
            return False
        selection = swaps.greedy(search, start)
    search.offer(selection)
    search.raise_bound(float(problem.pair_costs.min(axis=0).sum() + problem.opening_costs.min()))
    search.report()
    swaps.improve(search, selection)
    return True
