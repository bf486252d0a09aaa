"""After the pilot: what share of each target to treat. See docs/method.md."""

from dataclasses import dataclass

import numpy as np
import scipy

from core.analysis.evidence import Z_95, Evidence
from core.analysis.guarantee import pools, reach
from core.arrays import Floats, Indices, Mask
from core.errors import InputError
from core.findings.findings import assign
from core.model.regret import NOISE_LIMIT
from core.words import count, listing, rounded

# Each verdict, with the least share that earns it.
VERDICTS = {
    "Roll out": 0.995,
    "Cover most of it": 0.6,
    "Too close to call": 0.4,
    "Cover a part of it": 0.005,
    "Do not roll out": 0.0,
}


@dataclass(frozen=True, eq=False)
class Decisions:
    """Arrays run along the study's targets."""

    hosts: Indices
    shares: Floats
    estimates: Floats
    margins: Floats  # the effect lies within this of the estimate, at least 95 times in 100
    break_even: float
    notices: tuple[str, ...]

    @property
    def verdicts(self) -> Indices:
        """Places in VERDICTS."""
        return np.asarray((self.shares[:, np.newaxis] >= list(VERDICTS.values())).argmax(axis=1))

    @property
    def is_clear(self) -> Mask:
        """Whether the whole range of the effect lies on one side of break-even."""
        return np.abs(self.estimates - self.break_even) > self.margins

    def in_words(self, place: int) -> str:
        estimate, margin = self.estimates[place], self.margins[place]
        return (
            f"{list(VERDICTS)[self.verdicts[place]]} ({self.shares[place]:.0%}). The effect lies "
            f"between {rounded(estimate - margin, 3)} and {rounded(estimate + margin, 3)}."
        )

    def summary(self) -> str:
        counts = np.bincount(self.verdicts, minlength=len(VERDICTS))
        parts = [f"{name.lower()}, {n:,}" for name, n in zip(VERDICTS, counts, strict=True) if n]
        return (
            f"Decisions for the {count(len(self.shares), 'target')}: {'; '.join(parts)}. The "
            f"evidence is clear for {self.is_clear.sum():,}; the rest are best bets under doubt."
        )


def share_to_treat(estimates: Floats, std_errors: Floats, kappa: Floats) -> Floats:
    """The rule with the least worst-case regret. Where likeness is the main doubt, it hedges."""
    hedges = kappa > NOISE_LIMIT * std_errors
    spread = np.sqrt(np.where(hedges, 2 * kappa**2 / np.pi - std_errors**2, 1.0).clip(1e-300))
    return np.where(hedges, scipy.special.ndtr(estimates / spread), estimates >= 0)


def decide(evidence: Evidence, selected: Indices) -> Decisions:
    """Raises InputError, saying what to supply, until there is enough to decide on."""
    study, names = evidence.study, evidence.study.sites.names
    has_estimate = ~np.isnan(evidence.estimates[selected])
    reported = selected[has_estimate]
    if not reported.size:
        raise InputError("Enter the effect that each pilot found, and its standard error.")
    if (lacking := np.isnan(evidence.std_errors[reported])).any():
        raise InputError(f"Enter the standard error for {listing(names[reported[lacking]])}.")
    if evidence.lipschitz is None:
        raise InputError(
            "Enter C, or the result of another pilot site so that C can be worked out."
        )
    notices = []
    if not has_estimate.all():
        notices.append(
            f"There is no estimate for {listing(names[selected[~has_estimate]])}, "
            "so every target relies on another pilot site."
        )
    typed = [site for site in evidence.typed if site not in selected]
    if typed:
        notices.append(
            f"The results typed for {listing(names[typed])} inform C only, since those are not "
            "pilot sites. To rely on them, require those sites and solve again."
        )
    hosts, distances = assign(study, reported)
    estimates, errors = evidence.estimates[hosts], evidence.std_errors[hosts]
    if pools(evidence) and evidence.std_errors[reported].all():
        precisions = evidence.std_errors[reported] ** -2
        estimates[:] = evidence.estimates[reported] @ precisions / precisions.sum()
        errors[:] = precisions.sum() ** -0.5
        notices.append("With C = 0 the pilots' estimates are pooled, and hold for every target.")
    kappa = reach(evidence, hosts, distances)
    shares = share_to_treat(estimates - evidence.break_even, errors, kappa)
    margins = kappa + Z_95 * errors
    return Decisions(hosts, shares, estimates, margins, evidence.break_even, tuple(notices))
