"""The best selection for each number of sites."""

import contextlib
import time
from dataclasses import replace

from core.cancel import Cancelled
from core.errors import InputError
from core.findings.findings import Findings, interpret
from core.findings.result import Result, Size
from core.follow_up.effort import Effort, brief_share
from core.model.study import prepare_study
from core.solvers.engines import solve_problem

MOST_SIZES = 60


def usual_range(findings: Findings) -> range:
    k = findings.result.scenario.k
    last = min(max(10, k + min(k, 10)), len(findings.study.candidates))
    return range(max(1, min(k, last) - 20), last + 1)


def add_sizes(findings: Findings, ks: range, effort: Effort) -> Findings:
    """Stop keeps the points found. A k for which the rules cannot be met has no point."""
    study, result, run = findings.study, findings.result, effort.run(findings)
    if not 0 < len(ks) <= MOST_SIZES:
        raise InputError(f"Choose a range of 1 to {MOST_SIZES} numbers, the smaller one first.")
    study.check_size(ks[-1])
    problem, start = study.problem(effort.cancel), None
    found: list[Size] = []
    with contextlib.suppress(Cancelled):
        for done, k in enumerate(ks):
            effort.cancel.check()
            effort.on_done(done, len(ks))
            if k == result.scenario.k:
                found.append(Size(k=k, **result.model_dump(include=set(Size.model_fields))))
                start = findings.among_candidates
                continue
            share = brief_share(run, len(ks) - done)
            if solution := solve_problem(replace(problem, k=k), share, start):
                start = solution.selection
                size = Size(
                    k=k,
                    selected=tuple(study.sites.ids[study.candidates[start]]),
                    objective=solution.objective,
                    lower_bound=solution.bound,
                    stop_reason=solution.reason,
                    engine=solution.engine,
                    seconds=time.monotonic() - share.started,
                )
                found.append(size)
    return findings.with_result(sizes=found) if found or not effort.cancel.cancelled else findings


def adopt(findings: Findings, size: Size) -> Findings:
    """The point as a result of its own, with the other points kept."""
    result = findings.result
    adopted = Result(
        scenario=result.scenario.replace(k=size.k),
        app_version=result.app_version,
        solved_on=result.solved_on,
        sizes=result.sizes,
        **size.model_dump(exclude={"k"}),
    )
    return interpret(prepare_study(findings.study.sites.table, adopted.scenario), adopted)
