"""The tables and sentences of a comparison."""

import math

import numpy as np

from core.analysis.comparison import CRITERIA, THIS_RESULT, Comparison, Entry, compare, entries
from core.arrays import Floats, Mask
from core.cancel import CancelToken
from core.findings import summary
from core.findings.result import Chance
from core.project.project import Project
from core.report import tables
from core.report.fields import Field, Sheet, aligned, texts
from core.scenario.scenario import Goal
from core.solvers.search import TIE
from core.words import brief

_HINTS: dict[Goal, str] = {
    "distance": "The average distance from a target to its nearest pilot site",
    "regret": "The bound on worst-case regret",
    "squared": "The average squared distance",
    "synthetic": "How badly blends of the pilot sites match the other targets",
    "bayesian": "The expected loss against knowing every effect, under the prior",
}


def all_entries(project: Project) -> list[Entry]:
    assert project.findings is not None
    others = {
        s.name: s.findings for s in project.scenarios if s.findings and s is not project.current
    }
    return entries(project.findings, project.scenario, others)


def ticked(project: Project, among: list[Entry]) -> list[Entry]:
    hidden = set(project.scenario.not_compared) - {THIS_RESULT}
    return [entry for entry in among if entry.name not in hidden]


def compare_in(project: Project, cancel: CancelToken) -> Comparison:
    """Of whatever the user has not unticked."""
    assert project.findings is not None
    return compare(
        project.findings, project.scenario, ticked(project, all_entries(project)), cancel
    )


def _lowest(values: Floats) -> Mask:
    least = np.min(values, initial=np.inf, where=~np.isnan(values))
    return (values <= least * (1 + TIE)) & (len(values) > 1)


def scores(found: Comparison) -> Sheet:
    study, ours = found.study, found.entries[0].selected
    chosen = [entry.selected for entry in found.entries]
    figures = [(CRITERIA[g].capitalize(), values, _HINTS[g]) for g, values in found.scores.items()]
    if study.scenario.cost_column:
        costs = study.sites.values(study.scenario.cost_column)
        figures.append(("Cost", np.array([costs[sites].sum() for sites in chosen]), ""))
    imbalance = "The average gap between weighted pilot sites and targets, in standard deviations"
    figures.append(("Imbalance", np.array([one.imbalance for one in found.balances]), imbalance))
    shared = (f"{len(np.intersect1d(sites, ours))} of {len(sites)}" for sites in chosen)
    return Sheet(
        "Comparison",
        [
            texts("Choice", (entry.name for entry in found.entries)),
            texts("In common", shared, "How many of its sites are also in this result"),
            *(
                Field(title, values, hint, aligned(values, digits=4), strong=_lowest(values))
                for title, values, hint in figures
            ),
            texts("Proof", (_standing(found, entry) for entry in found.entries), "By its own aim"),
        ],
    )


def _standing(found: Comparison, entry: Entry) -> str:
    if found.study.rules_broken_by(entry.selected):
        return "breaks a rule"
    if entry.answer is None:
        return ""
    gap = summary.gap_in_brief(entry.answer)
    return gap if gap.endswith("proven") else f"within {gap}"


def sites(found: Comparison) -> Sheet:
    """The sites that are chosen most often come first."""
    chosen, times = np.unique(
        np.concatenate([e.selected for e in found.entries]), return_counts=True
    )
    chosen = chosen[np.argsort(-times, kind="stable")]
    ticks = (
        texts(e.name, np.where(np.isin(chosen, e.selected), "yes", "").tolist())
        for e in found.entries
    )
    return Sheet("Sites compared", [Field("Site", found.study.sites.names[chosen]), *ticks])


def balances(found: Comparison) -> Sheet:
    sheets = [tables.balance(one) for one in found.balances]
    weighted = (
        Field(entry.name, sheet.fields[3].values, sheet.fields[3].hint, brief)
        for entry, sheet in zip(found.entries, sheets, strict=True)
    )
    return Sheet("Balance compared", [*sheets[0].fields[:2], *weighted])


def against_chance(chance: Chance, objective: float) -> str:
    if not chance.draws:
        return "Almost no random choice meets your rules, so there is none to compare with."
    if not chance.beaten and chance.span[0] >= objective * (1 - TIE):
        return "Every random choice that meets your rules scores the same as this result."
    share = math.floor(1000 * chance.beaten / chance.draws) / 10  # never rounded in our favour
    beaten = "all" if chance.beaten == chance.draws else f"{share:g}% of"
    worse = summary.worse_by(chance.median, objective)
    return (
        f"This result is better than {beaten} {chance.draws:,} random choices that meet your "
        f"rules. A typical one scores {worse} worse."
    )
