"""Questions asked of a result, each of which takes further searches."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.arrays import Indices
from core.cancel import Cancelled, CancelToken
from core.errors import InputError
from core.findings.findings import Findings, interpret
from core.findings.result import Alternative, Result, RuleCost
from core.scenario.scenario import Scenario
from core.solvers import ranking
from core.solvers.engines import Run, solve_problem
from core.solvers.search import TIE, Limits

MOST_RUNNERS_UP = 100
_LOOSEST_GAP = 0.02
# Told how many of the searches are done.
Counter = Callable[[int], None]


def _positions(findings: Findings) -> Indices:
    if findings.result.lower_bound is None:
        raise InputError("This result no longer fits the data or the rules. Solve again first.")
    return np.searchsorted(findings.study.candidates, findings.selected)


def _limits(findings: Findings, effort: Scenario) -> Limits:
    """Where the result itself is not proven, a follow-up need not be pinned down more closely."""
    result = findings.result
    slack = 0.0 if result.proven else min(2 * (result.gap or 0), _LOOSEST_GAP)
    return Limits(effort.time_limit, max(effort.gap, slack))


def add_runners_up(
    findings: Findings,
    how_many: int,
    cancel: CancelToken,
    on_done: Counter = lambda done: None,
    effort: Scenario | None = None,
) -> Findings:
    """They share the time limit of `effort`, by default the result's. Stop keeps those found."""
    study, result = findings.study, findings.result
    run = Run(result.scenario.engine, _limits(findings, effort or result.scenario), cancel=cancel)
    found: list[Alternative] = []
    problem = study.problem(cancel)
    with contextlib.suppress(Cancelled):
        for selection, proven in ranking.runners_up(problem, _positions(findings), how_many, run):
            sites = study.candidates[selection]
            ids, objective = tuple(study.sites.ids[sites]), study.score(sites)
            # A place is proven only if those before it are.
            proven = proven and all(earlier.proven for earlier in found)
            found.append(Alternative(selected=ids, objective=objective, proven=proven))
            on_done(len(found))
    if cancel.cancelled and len(found) <= len(result.alternatives or ()):
        return findings
    found.sort(key=lambda other: other.objective)
    if found and found[0].objective < result.objective * (1 - TIE):
        former = Alternative(selected=result.selected, objective=result.objective)
        result = _overtaken(result, found.pop(0))
        found = sorted([*found, former], key=lambda other: other.objective)
    tied = (other.selected for other in found if other.objective <= result.objective * (1 + TIE))
    ties = tuple(dict.fromkeys([*result.ties, *tied]))
    return interpret(study, result.replace(alternatives=found, ties=ties))


def _overtaken(result: Result, winner: Alternative) -> Result:
    """A search that ended early can be beaten by one of its own runners-up."""
    notice = "The search for runners-up found a better choice, so the pilot sites have changed."
    return result.replace(
        selected=winner.selected,
        objective=winner.objective,
        lower_bound=min(result.lower_bound or 0.0, winner.objective),
        notices=tuple(dict.fromkeys([*result.notices, notice])),
        ties=(),
        rule_costs=None,
    )


def add_rule_costs(
    findings: Findings,
    cancel: CancelToken,
    on_done: Counter = lambda done: None,
    effort: Scenario | None = None,
) -> Findings:
    """Solve again without each rule in turn, each with a share of the time limit."""
    study, scenario = findings.study, findings.result.scenario
    problem, rules = study.problem(cancel), study.rules
    # Without a rule there may be far more selections than the user agreed to enumerate.
    engine = "auto" if scenario.engine == "enumerate" else scenario.engine
    run = Run(engine, _limits(findings, effort or scenario), cancel=cancel)
    costs: list[RuleCost] = []
    with contextlib.suppress(Cancelled):
        for rule in rules:
            rows = study.rows_for_candidates([other for other in rules if other is not rule])
            share = run.share(len(rules) - len(costs))
            solution = solve_problem(replace(problem, rows=rows), share, _positions(findings))
            assert solution is not None  # the result itself keeps the other rules
            costs.append(
                RuleCost(
                    rule=rule.sentence,
                    selected=tuple(study.sites.ids[study.candidates[solution.selection]]),
                    objective=solution.objective,
                    lower_bound=solution.bound,
                )
            )
            on_done(len(costs))
    if cancel.cancelled and len(costs) <= len(findings.result.rule_costs or ()):
        return findings
    return replace(findings, result=findings.result.replace(rule_costs=costs))
