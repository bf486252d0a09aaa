"""A project: the data, the choices made about them, and the latest result."""

from dataclasses import dataclass

from core.data.table import SiteTable
from core.findings.findings import Findings
from core.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Project:
    table: SiteTable
    scenario: Scenario
    findings: Findings | None = None
    credit: str = ""  # where the data come from

    @property
    def is_out_of_date(self) -> bool:
        """Whether the result answers another question than the scenario now asks."""
        findings = self.findings
        return findings is not None and not self.scenario.asks_the_same_as(findings.result.scenario)
