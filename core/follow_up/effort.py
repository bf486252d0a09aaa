"""How hard a follow-up searches, and whom it tells."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from core.cancel import CancelToken
from core.errors import InputError
from core.findings.findings import Findings
from core.scenario.scenario import Scenario
from core.solvers.engines import Run
from core.solvers.search import Limits

_LOOSEST_GAP = 0.02
# For one of a series of searches, whose gaps are shown.
_LONGEST_IN_A_SERIES = 5.0


@dataclass(frozen=True)
class Effort:
    cancel: CancelToken = field(default_factory=CancelToken)
    # Told how many of the searches are done, and how many there are.
    on_done: Callable[[int, int], None] = lambda done, total: None
    # The present settings, whose time limit the searches share. By default, the result's.
    settings: Scenario | None = None

    def run(self, findings: Findings) -> Run:
        """Where the result is not proven, a follow-up need not be pinned down more closely."""
        result = findings.result
        if result.withdrawn:
            raise InputError("This result no longer fits the data or the rules. Solve again first.")
        settings = self.settings or result.scenario
        slack = 0.0 if result.proven else min(2 * (result.gap or 0), _LOOSEST_GAP)
        # Under other settings there may be far more selections than the user agreed to enumerate.
        engine = "auto" if result.scenario.engine == "enumerate" else result.scenario.engine
        return Run(
            engine, Limits(settings.time_limit, max(settings.gap, slack)), cancel=self.cancel
        )


def brief_share(run: Run, searches: int, longest: float = _LONGEST_IN_A_SERIES) -> Run:
    share = run.share(searches)
    seconds = longest if share.limits.seconds is None else share.limits.seconds
    return replace(share, limits=Limits(min(seconds, longest), share.limits.gap))
