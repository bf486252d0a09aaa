"""The next-best selections."""

import contextlib
from dataclasses import replace

from core.cancel import Cancelled
from core.findings.findings import Findings, interpret
from core.findings.result import Alternative, Result
from core.follow_up.effort import Effort
from core.solvers import ranking
from core.solvers.search import TIE

MOST_RUNNERS_UP = 100


def add_runners_up(findings: Findings, how_many: int, effort: Effort) -> Findings:
    """They share the time limit. Stop keeps those found."""
    study, result, cancel = findings.study, findings.result, effort.cancel
    run = replace(effort.run(findings), engine=result.scenario.engine)
    found: list[Alternative] = []
    problem = study.problem(cancel)
    with contextlib.suppress(Cancelled):
        for selection, proven in ranking.runners_up(
            problem, findings.among_candidates, how_many, run
        ):
            sites = study.candidates[selection]
            ids, objective = tuple(study.sites.ids[sites]), study.score(sites)
            # A place is proven only if those before it are.
            proven = proven and all(earlier.proven for earlier in found)
            found.append(Alternative(selected=ids, objective=objective, proven=proven))
            effort.on_done(len(found), how_many)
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
    return result.without_follow_ups().replace(
        selected=winner.selected,
        objective=winner.objective,
        lower_bound=result.lower_bound and min(result.lower_bound, winner.objective),
        notices=tuple(dict.fromkeys([*result.notices, notice])),
    )
