"""A project: the data, the choices made about them, and the latest result."""

from dataclasses import dataclass, replace

from core.data.table import SiteTable
from core.errors import InputError
from core.findings.findings import Findings
from core.scenario.scenario import Scenario
from core.words import listing, quoted


@dataclass(frozen=True, eq=False)
class Project:
    table: SiteTable
    scenario: Scenario
    findings: Findings | None = None
    credit: str = ""  # where the data come from

    def with_table(self, table: SiteTable) -> "Project":
        """The same settings on a corrected table, not yet solved."""
        if absent := sorted(self.scenario.columns - set(table.names)):
            raise InputError(
                f"{quoted(table.source)} no longer has {listing(map(quoted, absent))}, which the "
                "settings use. Put that back, stop using it, or open the file as a new project."
            )
        return Project(table, self.scenario, credit=self.credit)

    def with_findings(self, findings: Findings) -> "Project":
        return replace(self, findings=findings)

    @property
    def is_out_of_date(self) -> bool:
        """Whether the result answers another question than the scenario now asks."""
        findings = self.findings
        return findings is not None and not self.scenario.asks_the_same_as(findings.result.scenario)
