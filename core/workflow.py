"""From a table and a scenario to findings: the calls that the window and the command line share."""

import time
from dataclasses import dataclass

import numpy as np

from core import __version__
from core.arrays import Indices
from core.cancel import CancelToken
from core.data.table import SiteTable
from core.errors import PilotSitesError, SolverError
from core.findings.findings import Findings, interpret
from core.findings.result import Result
from core.model.cells import FaultyCells, find_faults
from core.model.conflicts import check_rules
from core.model.study import Study, prepare_study
from core.scenario.scenario import Scenario
from core.solvers.engines import solve_problem
from core.solvers.search import Limits, Phase, Progress, ProgressCallback


@dataclass(frozen=True, eq=False)
class Review:
    """What can be said of a scenario without solving it."""

    faults: list[FaultyCells]
    study: Study | None
    error: PilotSitesError | None


def review(table: SiteTable, scenario: Scenario, cancel: CancelToken) -> Review:
    faults, study = [], None
    try:
        faults = find_faults(table, scenario)
        study = prepare_study(table, scenario)
        check_rules(study, cancel)
    except PilotSitesError as error:
        return Review(faults, study, error)
    return Review(faults, study, None)


def solve(
    table: SiteTable,
    scenario: Scenario,
    on_progress: ProgressCallback = lambda progress: None,
    cancel: CancelToken | None = None,
) -> Findings:
    """Raises Cancelled only if it is stopped before there is any answer."""
    started, cancel = time.monotonic(), cancel or CancelToken()
    on_progress(Progress(Phase.PREPARING, 0.0))
    study = prepare_study(table, scenario)
    check_rules(study, cancel)
    limits = Limits(scenario.time_limit, scenario.gap)
    solution = solve_problem(study.problem(cancel), limits, on_progress, cancel, started)
    if solution is None:
        raise SolverError("The rules are too close to impossible to settle. Loosen one slightly.")
    selected = _use_spare_places(study, study.candidates[solution.selection])
    objective = study.objective(selected)
    result = Result(
        scenario=scenario,
        selected=tuple(study.sites.ids[selected]),
        objective=objective,
        lower_bound=min(solution.bound, objective),
        stop_reason=solution.reason,
        engine=solution.engine,
        seconds=time.monotonic() - started,
        app_version=__version__,
        trace=solution.trace,
        log=solution.log,
    )
    return interpret(study, result)


def _use_spare_places(study: Study, selected: Indices) -> Indices:
    """Add sites that cost nothing and break no rule, though they bring no target closer.

    A target gains evidence of its own. Other sites join only where k covers every candidate.
    """
    rows = study.rows
    free = (study.opening_costs == 0) & ~rows.forced()[1]
    if np.count_nonzero(free) > study.scenario.k:
        free &= np.isin(np.arange(len(free)), study.targets)
    while True:
        free[selected] = False
        joiners = np.flatnonzero(free & (rows.broken_by_adding(selected) == 0))
        if not joiners.size:
            return np.sort(selected)
        selected = np.append(selected, joiners[0])
