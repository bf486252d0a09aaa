"""From a problem to a solution: a first answer, a bound, then an exact finish."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from core.arrays import Indices
from core.cancel import Cancelled, CancelToken
from core.errors import SolverError
from core.solvers import finish, pooling, swaps
from core.solvers.backend import Backend
from core.solvers.command_solvers import Cbc, Highs
from core.solvers.enumeration import Selections, try_all
from core.solvers.feasibility import find_selection
from core.solvers.gurobi import Gurobi
from core.solvers.lagrangian import tighten_bound
from core.solvers.problem import MedianProblem, Problem
from core.solvers.search import (
    Halt,
    Limits,
    Phase,
    ProgressCallback,
    Search,
    StopReason,
    TracePoint,
)

# Each engine's solvers, in the order in which they take over from one that fails.
_BACKENDS: dict[str, tuple[Backend, ...]] = {
    "auto": (Cbc(), Highs()),
    "cbc": (Cbc(), Highs()),
    "highs": (Highs(),),
    "gurobi": (Gurobi(), Cbc(), Highs()),
}


@dataclass(frozen=True)
class Run:
    """How to search, and whom to tell."""

    engine: str = "auto"
    limits: Limits = field(default_factory=Limits)
    on_progress: ProgressCallback = lambda progress: None
    cancel: CancelToken = field(default_factory=CancelToken)
    started: float = field(default_factory=time.monotonic)  # the time limit counts from here


@dataclass(frozen=True, eq=False)
class Solution:
    selection: Indices
    objective: float
    bound: float
    reason: StopReason
    engine: str
    contenders: Indices  # every selection as good as this one lies within these sites
    notices: tuple[str, ...]
    trace: tuple[TracePoint, ...]
    log: tuple[str, ...]


def check_engine(engine: str) -> None:
    """CBC has a stand-in, but someone who asks for Gurobi should hear that it is not there."""
    if engine == "gurobi":
        Gurobi().check()


def solve_problem(problem: Problem, run: Run, start: Indices | None = None) -> Solution | None:
    """The best selection found, no worse than `start`; None if the rules allow none."""
    search: Search[Any] = Search(problem, run.limits, run.on_progress, run.cancel, run.started)
    search.engine = run.engine
    reason = StopReason.SOLVER_FAILED
    try:
        if not _first_answer(search, start):
            return None
        if run.engine == "enumerate":
            search.enter(Phase.PROVING)
            sizing = problem.rows, problem.k, problem.opening_costs, problem.targets
            try_all(search, Selections.worth_trying(*sizing))
        elif isinstance(problem, MedianProblem):
            search.enter(Phase.BOUNDING)
            reduction = tighten_bound(search)
            search.contenders = reduction.sites
            if search.objective > 0:
                _with_a_backend(search, run.engine, partial(finish.close_gap, search, reduction))
        else:
            _with_a_backend(search, run.engine, partial(pooling.close_gap, search))
    except Halt as halt:
        if not search.best.size:
            raise Cancelled from None
        reason = halt.reason
    search.report()
    return Solution(
        search.best,
        search.objective,
        search.bound,
        StopReason.PROVEN if search.proven else reason,
        search.engine,
        search.contenders,
        tuple(search.notices),
        tuple(search.trace),
        tuple(search.log_lines),
    )


def _with_a_backend(search: Search[Any], engine: str, close_gap: Callable[[Backend], None]) -> None:
    for position, backend in enumerate(_BACKENDS[engine]):
        if position:
            search.notices[-1] += f" {backend.title} took over."
        try:
            backend.check()
            search.engine = backend.name
            close_gap(backend)
            return
        except SolverError as error:
            search.notices.append(str(error))
        except OSError as error:  # a full disk, say; the answer in hand still stands
            search.notices.append(f"{backend.title} could not run: {error.strerror}.")


def _first_answer(search: Search[Any], start: Indices | None) -> bool:
    search.enter(Phase.FIRST_ANSWER)
    problem = search.problem
    is_median = isinstance(problem, MedianProblem)
    greedy = swaps.greedy if is_median else pooling.greedy
    selection = greedy(search, np.flatnonzero(problem.rows.forced()[0]))
    if start is not None:
        search.offer(start)
    if not problem.allows(selection) and not search.best.size:
        lawful = find_selection(problem.all_rows, search.cancel)
        if lawful is None:
            return False
        selection = greedy(search, lawful)
    search.offer(selection)
    everywhere = np.arange(problem.candidates)[np.newaxis]
    service = (
        problem.pair_costs.min(axis=0).sum() if is_median else problem.service_costs(everywhere)[0]
    )
    search.raise_bound(float(service + problem.opening_costs.min()))
    search.report()
    if is_median:
        swaps.improve(search, search.best)
    return True
