"""What an integer programming solver must do to finish a search."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from core.arrays import Indices
from core.solvers.program import site_variable


@dataclass(frozen=True)
class Job:
    model: Path  # an MPS file, alone in a private folder
    sites: int
    cutoff: float  # a selection below this value is known to exist
    seconds: float
    log: Callable[[str], None]
    report_bound: Callable[[float], None]
    should_stop: Callable[[], bool]

    def selection(self, values: Iterable[tuple[str, float]]) -> Indices:
        """The selected sites, from a solver's values by variable name."""
        chosen = {name for name, value in values if value > 0.5}
        return np.flatnonzero([site_variable(site) in chosen for site in range(self.sites)])


@dataclass(frozen=True)
class Outcome:
    """A solver's claims, which the caller checks."""

    selection: Indices | None
    optimum: float | None = None  # set only if the solver searched to the end


class Backend(Protocol):
    name: str

    def check(self) -> None:
        """Raise SolverError, with the remedy, if this solver cannot run here."""

    def run(self, job: Job) -> Outcome: ...
