"""What `pilotsites solve` prints. The JSON keys are a promise: add, never rename."""

import sys
from typing import Any

from core.findings import summary
from core.findings.findings import Findings
from core.model.conflicts import RulesClash
from core.model.study import Study
from core.solvers.search import Progress, relative_gap
from core.words import count, duration, listing, percent_at_most, rounded


def _json(study: Study, status: str, notices: list[str]) -> dict[str, Any]:
    """Every status has these keys."""
    return {
        "status": status,
        "selected": [],
        "assignments": {},
        "objective": None,
        "lower_bound": None,
        "gap": None,
        "engine": None,
        "seconds": None,
        "sites": len(study.sites),
        "covariates": [covariate.column for covariate in study.encoding.covariates],
        "notices": notices,
    }


def findings_as_json(findings: Findings, notices: list[str]) -> dict[str, Any]:
    result = findings.result
    status = "optimal" if result.proven else "stopped"
    return _json(findings.study, status, [*notices, *findings.notices]) | {
        "selected": list(result.selected),
        "assignments": findings.assignments,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "engine": result.engine,
        "seconds": result.seconds,
        "stop_reason": result.stop_reason.value,
    }


def clash_as_json(
    clash: RulesClash, study: Study, notices: list[str], seconds: float
) -> dict[str, Any]:
    return _json(study, "infeasible", [*notices, *study.notices]) | {
        "seconds": seconds,
        "conflict": clash.sentences,
        "remedies": [str(remedy) for remedy in clash.remedies],
    }


def findings_as_text(findings: Findings, notices: list[str]) -> str:
    study, result = findings.study, findings.result
    names = study.sites.names
    lines = [summary.headline(findings), f"{summary.verdict(result)}.", ""]
    for site in findings.selected:
        targets = names[study.targets[findings.spoken_for(site)]]
        whom = f"{count(len(targets), 'target')}: {listing(targets, most=5)}"
        lines.append(f"  {names[site]} speaks for {whom if len(targets) else 'no target'}")
    covariates = listing((covariate.column for covariate in study.encoding.covariates), most=20)
    lines += [
        "",
        summary.explanation(findings),
        f"Compared {count(len(study.sites), 'site')} by {covariates}.",
        f"Objective {rounded(result.objective, 8)}, in {duration(result.seconds)}.",
        *(f"Note: {notice}" for notice in (*notices, *findings.notices)),
    ]
    return "\n".join(lines)


def clash_as_text(clash: RulesClash) -> str:
    rules = (f"  {sentence}" for sentence in clash.sentences)
    remedies = (f"  {remedy}" for remedy in clash.remedies)
    return "\n".join([clash.heading, *rules, clash.advice, *remedies])


def show_progress(progress: Progress | None) -> None:
    """Rewrite one line of the terminal; None clears it."""
    if not sys.stderr.isatty():
        return
    line = "" if progress is None else f"{duration(progress.seconds)}  {progress.phase}"
    if progress and (gap := relative_gap(progress.objective, progress.bound)) is not None:
        line += f"  best {rounded(progress.objective or 0, 7)}  gap {percent_at_most(gap)}"
    print(f"\r{line:<78}\r", end="", file=sys.stderr, flush=True)
