"""What `pilotsites solve` prints. The JSON keys are a promise: add, never rename."""

import math
import sys
from typing import Any

from core.analysis.comparison import Comparison
from core.analysis.stand_ins import StandIns
from core.arrays import Indices
from core.findings import summary
from core.findings.findings import Findings, assign
from core.findings.own_choice import OwnChoice, comparison, standing
from core.model.bayesian import Bayesian
from core.model.conflicts import RulesClash
from core.model.study import Study
from core.model.synthetic import Synthetic
from core.report import comparing, tables
from core.report.fields import Sheet
from core.solvers.search import Progress, relative_gap
from core.words import count, duration, listing, percent_at_most, rounded

_WIDEST_CELL = 60
_SCORES = ("objective", "lower_bound")


def _covariates(study: Study) -> list[str]:
    compared = () if study.scenario.metric == "matrix" else study.encoding.covariates
    return [covariate.column for covariate in compared]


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
        "covariates": _covariates(study),
        "notices": notices,
    }


def findings_as_json(findings: Findings, notices: list[str]) -> dict[str, Any]:
    result = findings.result
    status = "optimal" if result.proven else "stopped"
    asked = ("alternatives", "rule_costs", "sizes", "variations")
    extras = result.model_dump(
        mode="json", include={a for a in asked if getattr(result, a) is not None}
    )
    return _json(findings.study, status, [*notices, *findings.notices]) | {
        "selected": list(result.selected),
        "assignments": findings.assignments,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "engine": result.engine,
        "seconds": result.seconds,
        "stop_reason": result.stop_reason.value,
        "ties": result.ties,
        **extras,
        **_blends(findings.study, findings.selected),
    }


def own_choice_as_json(
    own: OwnChoice, study: Study, best: Findings | None, notices: list[str], seconds: float
) -> dict[str, Any]:
    ids = study.sites.ids
    known = (
        findings_as_json(best, notices) if best else _json(study, "", [*notices, *study.notices])
    )
    # The bound is on selections that keep the rules, and says nothing of one that does not.
    bound = None if own.broken_rules else known["lower_bound"]
    rank, rank_of = own.rank or (None, None)
    return known | {
        "status": "evaluated",
        "selected": list(ids[own.selected]),
        "assignments": dict(
            zip(ids[study.targets], ids[assign(study, own.selected)[0]], strict=True)
        ),
        "objective": own.objective,
        "lower_bound": bound,
        "gap": relative_gap(own.objective, bound),
        "seconds": seconds,
        **_blends(study, own.selected),
        "rank": rank,
        "rank_of": rank_of,
        "broken_rules": own.broken_rules,
        "best": best and {key: known[key] for key in ("status", "selected", "objective")},
    }


def own_choice_as_text(
    own: OwnChoice, study: Study, best: Findings | None, notices: list[str]
) -> str:
    names = listing(study.sites.names[own.selected], most=12)
    lines = [f"Your choice of {names} scores {rounded(own.objective, 8)}."]
    if best is not None:
        lines.append(comparison(own, best.result))
    lines += [standing(own, study), *(f"It breaks the rule: {rule}" for rule in own.broken_rules)]
    if best is None:
        return "\n".join([*lines, *(f"Note: {notice}" for notice in (*notices, *study.notices))])
    return "\n".join([*lines, "", "For comparison:", findings_as_text(best, notices)])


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
    if result.alternatives is not None:
        lines += ["", "Runners-up:" if result.alternatives else "No runner-up was found."]
    for other in result.alternatives or ():
        worse = summary.worse_by(other.objective, result.objective)
        caveat = "" if other.proven else " (place not proven)"
        place = "tied" if worse == "0%" else f"{worse} worse"
        lines.append(f"  {place}: {summary.difference(findings, other.selected)}{caveat}")
    if result.rule_costs:
        lines += ["", "What each rule costs:"]
        lines += [f"  {summary.rule_cost(result, cost)}: {cost.rule}" for cost in result.rule_costs]
    lines += [sheet_as_text(s) for s in (tables.sizes(findings), tables.variations(findings)) if s]
    covariates = listing(_covariates(study), most=20) or "your own distances"
    lines += [
        "",
        f"{summary.explanation(findings)} {summary.tie_notice(findings)}".strip(),
        f"Compared {count(len(study.sites), 'site')} by {covariates}.",
        f"Score {rounded(result.objective, 8)}, in {duration(result.seconds)}.",
        *(f"Note: {notice}" for notice in (*notices, *findings.notices)),
    ]
    return "\n".join(lines)


def stand_ins_as_json(findings: Findings, found: list[StandIns]) -> dict[str, Any]:
    ids = findings.study.sites.ids
    return {
        ids[site]: [
            {"site": ids[other], "objective": objective}
            for other, objective in zip(one.sites, one.objectives.tolist(), strict=True)
        ]
        for site, one in zip(findings.selected, found, strict=True)
    }


def comparison_as_json(found: Comparison, findings: Findings) -> dict[str, Any]:
    chance = findings.result.chance
    return {
        "comparison": [
            {
                "name": entry.name,
                "selected": list(found.study.sites.ids[entry.selected]),
                "proven": entry.answer is not None and entry.answer.proven,
                "scores": {
                    goal: None if math.isnan(scores[place]) else scores[place]
                    for goal, scores in found.scores.items()
                },
            }
            for place, entry in enumerate(found.entries)
        ],
        "random": chance and chance.model_dump(include={"draws", "beaten", "median"}),
    }


def comparison_as_text(found: Comparison, findings: Findings) -> str:
    result = findings.result
    chance = comparing.against_chance(result.chance, result.objective) if result.chance else ""
    return "\n".join(
        filter(None, ["\n" + sheet_as_text(comparing.scores(found)), found.verdict(), chance])
    )


def in_own_terms(answer: dict[str, Any], study: Study) -> dict[str, Any]:
    """The search minimises the Bayesian method's shortfall; the method itself states the gain."""
    criterion = study.objective.criterion
    if not isinstance(criterion, Bayesian):
        return answer

    def restated(part: Any) -> Any:
        if isinstance(part, list):
            return [restated(item) for item in part]
        if not isinstance(part, dict):
            return part
        return {
            key: criterion.ideal - value
            if key in _SCORES and isinstance(value, float)
            else restated(value)
            for key, value in part.items()
        }

    kept = {key: answer[key] for key in ("decisions", "variations", "weights") if key in answer}
    return dict(restated(answer)) | kept | {"shortfall": answer["objective"]}


def _blends(study: Study, selected: Indices) -> dict[str, Any]:
    if not isinstance(study.objective.criterion, Synthetic):
        return {}
    ids, blends = study.sites.ids, study.objective.criterion.blends(selected)
    return {
        "weights": {
            target: {
                site: share for site, share in zip(ids[selected], shares, strict=True) if share
            }
            for target, shares in zip(ids[study.targets], blends.tolist(), strict=True)
        }
    }


def sheet_as_text(sheet: Sheet) -> str:
    columns = []
    for field in sheet.without("Id").fields:
        cells = [field.title, *(field.text(row)[:_WIDEST_CELL] for row in range(len(sheet)))]
        align = str.ljust if field.is_text else str.rjust
        columns.append([align(cell, max(map(len, cells))) for cell in cells])
    rows = ("  " + "  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
    return "\n".join(["", f"{sheet.title}:", *rows])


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
