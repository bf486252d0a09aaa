"""Bounds on the worst-case regret of a selection. See docs/method.md."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.analysis.evidence import Evidence
from core.arrays import Floats, Indices, blocks
from core.cancel import CancelToken
from core.findings.findings import Findings, assign
from core.findings.result import Size
from core.model.regret import NOISE_LIMIT, sampling_constant, worst_regret
from core.model.study import Study
from core.solvers.problem import MOST_HELD_PAIRS
from core.words import rounded


@dataclass(frozen=True)
class Guarantee:
    """In the outcome's units, per target. Without standard errors only `lower` is known."""

    lipschitz: float
    lower: float
    upper: float | None = None
    threshold: float | None = None  # C*; infinite where a target is identical to another host
    covers_all_hosts: bool = False  # or the threshold is over the selected sites alone
    is_as_searched: bool = False

    @property
    def is_above_threshold(self) -> bool:
        """For every possible host, as the paper's theorem asks."""
        return self.covers_all_hosts and self.lipschitz > (self.threshold or 0.0)


def reach(evidence: Evidence, hosts: Indices, distances: Floats) -> Floats:
    """κ: how far each target's effect may lie from that of its host."""
    is_other = hosts != evidence.study.targets
    return np.asarray((evidence.lipschitz or 0.0) * distances + is_other * evidence.unobserved)


def pools(evidence: Evidence) -> bool:
    return evidence.study.objective.pools and evidence.lipschitz == evidence.unobserved == 0


def guarantee(evidence: Evidence, selected: Indices, cancel: CancelToken) -> Guarantee | None:
    study, lipschitz = evidence.study, evidence.lipschitz
    if lipschitz is None:
        return None
    lower, charges = _lower(evidence, selected), _charges(study, selected)
    errors = evidence.expected_std_errors
    if np.isnan(errors[selected]).any():
        return Guarantee(lipschitz, lower + charges)
    if pools(evidence) and errors[selected].all():
        upper = sampling_constant() * float((errors[selected] ** -2).sum()) ** -0.5
    else:
        hosts, distances = assign(study, selected)
        upper = _mean(study, worst_regret(errors[hosts], reach(evidence, hosts, distances)))
    covers_all = not np.isnan(errors[study.candidates]).any() and (
        len(study.candidates) * len(study.targets) <= 5 * MOST_HELD_PAIRS
    )
    threshold = _threshold(study, errors, study.candidates if covers_all else selected, cancel)
    return Guarantee(
        lipschitz, lower + charges, upper + charges, threshold, covers_all, evidence.is_as_searched
    )


def _mean(study: Study, values: Floats) -> float:
    return float(values @ study.objective.weights / len(values))


def _lower(evidence: Evidence, selected: Indices) -> float:
    study = evidence.study
    return _mean(
        study, reach(evidence, selected[:, np.newaxis], study.distances(selected)).min(axis=0) / 2
    )


def _charges(study: Study, selected: Indices) -> float:
    scenario = study.scenario
    if not (study.objective.opening_costs.any() and scenario.cost_column):
        return 0.0
    total = float(study.sites.values(scenario.cost_column)[selected].sum())
    return total / (scenario.effect_value * len(study.targets))


def _threshold(study: Study, errors: Floats, hosts: Indices, cancel: CancelToken) -> float:
    highest = 0.0
    for block in blocks(len(hosts), len(study.targets)):
        cancel.check()
        distances = study.distances(hosts[block])
        distances[hosts[block, np.newaxis] == study.targets] = np.inf
        if not (nearest := distances.min(axis=1)).all():
            return math.inf
        highest = max(highest, NOISE_LIMIT * float((errors[hosts[block]] / nearest).max()))
    return highest


def error_band(evidence: Evidence, size: Size) -> float | None:
    """The most that the true minimax regret can differ from the k-median's, as a share of it."""
    study = evidence.study
    errors = evidence.expected_std_errors[study.candidates]
    if study.scenario.objective != "distance" or not evidence.lipschitz or np.isnan(errors).any():
        return None
    selected = study.sites.positions(size.selected)
    # No selection of this size has less regret than the bound allows.
    lower = (_lower(evidence, selected) + _charges(study, selected)) * (1 - (size.gap or 0))
    shared = min(len(np.intersect1d(study.candidates, study.targets)), size.k)
    slack = sampling_constant() * errors.max() * study.objective.weights.max() * shared
    return float(slack / (len(study.targets) * lower)) if lower else None


def error_bands(
    evidence: Evidence, found: Guarantee | None, sizes: Iterable[Size]
) -> dict[int, float]:
    """By k, for those that have one."""
    if found is None or not (found.is_above_threshold and found.is_as_searched):
        return {}
    bands = {size.k: error_band(evidence, size) for size in sizes}
    return {k: band for k, band in bands.items() if band is not None}


def meaning(found: Guarantee) -> str:
    if found.upper is None:
        return (
            f"In the worst case, the roll-out loses at least {rounded(found.lower, 3)} per target, "
            "in the outcome's units. Give standard errors to learn the most that it can lose."
        )
    low, high = rounded(found.lower, 3), rounded(found.upper, 3)
    amount = high if low == high else f"between {low} and {high}"
    return (
        f"In the worst case, the roll-out is expected to lose {amount} per target, in the "
        "outcome's units, compared with knowing every site's true effect."
    )


def exactness(found: Guarantee, findings: Findings) -> str:
    """Whether no other choice could have a better worst case, and why."""
    study, threshold = findings.study, found.threshold
    if threshold is None:
        return ""
    if math.isinf(threshold):
        return (
            "The guarantee is approximate: some sites are identical on every covariate, so no C is "
            "large enough to make it exact. The bounds still hold."
        )
    scope = "" if found.covers_all_hosts else " for these pilot sites"
    standing = f"the threshold C* = {rounded(threshold, 3)}{scope}"
    if found.lipschitz <= threshold:
        remedy = (
            " Choosing for both likeness and precise estimates would allow for that."
            if study.scenario.objective != "regret"
            else ""
        )
        return (
            f"The guarantee is approximate: C is not above {standing}, so the pilots' sampling "
            f"error matters as well as their likeness to the targets.{remedy}"
        )
    if np.isin(study.candidates, study.targets).any():
        reason = "pilot sites can be targets too, and their own sampling error is not weighed"
    elif study.scenario.objective not in ("distance", "regret"):
        reason = "these sites were chosen by another criterion"
    elif not found.is_as_searched:
        reason = "the sites were chosen with other figures for C, c or the standard errors"
    elif not found.covers_all_hosts:
        reason = "that is not known for every other possible host"
    elif not findings.result.proven:
        reason = "the choice is not proven best"
    elif any("not a metric" in notice for notice in study.distance.notices):
        reason = "your distances are not a metric"
    else:
        return (
            f"The guarantee is exact: C is above {standing} and no possible host is a target, so "
            "no other choice within the rules has a better worst case."
        )
    return f"The guarantee is approximate: C is above {standing}, but {reason}."
