"""Selections side by side, each scored under every method's criterion."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from core.analysis.balance import Balance, balance
from core.analysis.evidence import present_ids
from core.arrays import Floats, Indices
from core.cancel import CancelToken
from core.errors import InputError
from core.findings.findings import Findings
from core.findings.result import Answer
from core.model.study import Study
from core.scenario.scenario import GOAL_NAMES, Goal, Scenario
from core.solvers.search import TIE
from core.words import listing, quoted, rounded

# The methods that can be set beside any result, with what each takes for granted.
METHODS: dict[Goal, str] = {
    "distance": (
        "The k-median assumes only that effects differ by no more than a limit per unit of "
        "distance, and guards against the worst case."
    ),
    "squared": (
        "Squared distance assumes that a large mismatch is far worse than several small ones, so "
        "it leans towards unusual sites."
    ),
    "synthetic": (
        "Synthetic purposive sampling (Egami and Lee) assumes that effects vary about linearly, so "
        "that a blend of pilot sites can stand for a target."
    ),
    "bayesian": (
        "Bayesian selection (after Gechter and others) assumes a prior on how effects vary and "
        "maximises the expected gain. Theirs comes from a structural model; this one is generic."
    ),
}
RANDOM = "Random selection assumes nothing and is right on average, but one small draw can be poor."
THIS_RESULT, OWN_CHOICE = "This result", "Your own choice"


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    selected: Indices  # numbered as in the study of the result in view
    answer: Answer | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """The first entry is the result. Arrays run along the entries; lower scores are better."""

    study: Study
    entries: list[Entry]
    scores: dict[Goal, Floats]
    balances: list[Balance]
    notes: list[str]  # the prior, and why any method is missing

    def verdict(self) -> str:
        """Says so where a choice that keeps the rules, with no more sites, beats the result."""
        sizes = np.array([len(entry.selected) for entry in self.entries])
        fair = (sizes <= sizes[0]) & [
            not self.study.rules_broken_by(e.selected) for e in self.entries
        ]
        wins: dict[int, list[str]] = {}
        for goal, scores in self.scores.items():
            rivals = np.where(fair & ~np.isnan(scores), scores, np.inf)
            if rivals.min() < scores[0] * (1 - TIE):
                margin = rounded(100 * (1 - rivals.min() / scores[0]), 2)
                wins.setdefault(int(rivals.argmin()), []).append(
                    f"{CRITERIA[goal]} score ({margin}% lower)"
                )
        sentences = [
            f"{quoted(self.entries[place].name)} wins on the {listing(won)}."
            for place, won in wins.items()
        ]
        if not wins and fair[1:].any():
            sentences.append("No comparable choice beats this result on any score.")
        if larger := [quoted(e.name) for e in self.entries if len(e.selected) > sizes[0]]:
            sentences.append(f"With more sites, {listing(larger)} cannot be compared fairly.")
        return " ".join(sentences)


CRITERIA: dict[Goal, str] = {
    "distance": "distance",
    "regret": "regret",
    "squared": "squared",
    "synthetic": "synthetic",
    "bayesian": "Bayesian",
}


def judged_by(method: Goal, findings: Findings, present: Scenario) -> Study:
    """The result's sites and rules under one method's criterion. It may raise InputError."""
    study = findings.study
    scenario = study.scenario.replace(
        objective=method,
        k=len(findings.selected),
        charge_costs=False,
        unobserved=0,
        **present.prior,
    )
    return study.under(scenario)


def entries(findings: Findings, present: Scenario, others: Mapping[str, Findings]) -> list[Entry]:
    """Everything there is to compare: `others` are the results of other scenarios, by name."""
    found = list(_entries(findings, present, others))
    study = findings.study
    # One that could not host here may lack the distances to score it by.
    return [entry for entry in found if not np.isnan(study.distances(entry.selected)).any()]


def _entries(
    findings: Findings, present: Scenario, others: Mapping[str, Findings]
) -> Iterator[Entry]:
    sites = findings.study.sites
    yield Entry(THIS_RESULT, findings.selected, findings.result)
    for rival in findings.result.rivals or ():
        is_stale = rival.method == "bayesian" and rival.prior != present.prior
        name = GOAL_NAMES[rival.method] + " (earlier prior)" * is_stale
        yield Entry(name, sites.positions(rival.selected), None if is_stale else rival)
    for name, other in others.items():
        rows = other.study.sites.rows[other.selected]
        if np.isin(rows, sites.rows).all():
            yield Entry(f"Scenario: {name}", np.searchsorted(sites.rows, rows), other.result)
    ticked = set(present.own_choice.ids)
    own = np.flatnonzero([site in ticked for site in present_ids(findings.study, present)])
    if own.size:
        yield Entry(OWN_CHOICE, own)


def compare(
    findings: Findings, present: Scenario, wanted: list[Entry], cancel: CancelToken
) -> Comparison:
    study = findings.study
    judges: dict[Goal, Study] = {}
    notes: list[str] = []
    for method in METHODS:
        try:
            judges[method] = judged_by(method, findings, present)
            notes += judges[method].objective.notices
        except InputError as error:
            notes.append(f"{GOAL_NAMES[method]} is left out. {error}")
    if study.scenario.objective == "regret":
        judges["regret"] = study
    scores: dict[Goal, Floats] = {}
    for goal, judge in judges.items():
        cancel.check()
        totals = np.array([judge.score(entry.selected) for entry in wanted])
        scores[goal] = totals / (len(study.targets) if goal in ("distance", "squared") else 1)
    balances = [balance(study, entry.selected) for entry in wanted]
    return Comparison(study, wanted, scores, balances, notes)
