"""Everything that a report says of one result, worked out once."""

from dataclasses import dataclass

from core.analysis.balance import Balance, balance
from core.analysis.comparison import Comparison, compare
from core.analysis.evidence import Evidence, gather_evidence
from core.analysis.geography import locations
from core.analysis.guarantee import Guarantee, guarantee
from core.analysis.roll_out import Decisions, decide
from core.analysis.stand_ins import MOST_LISTED, StandIns, find_stand_ins
from core.arrays import Floats
from core.cancel import CancelToken
from core.errors import InputError
from core.findings.findings import Findings
from core.project.project import Project
from core.report import comparing, search_tables, tables
from core.report.fields import Sheet


@dataclass(frozen=True, eq=False)
class Dossier:
    project: Project
    findings: Findings
    locations: Floats | None
    balance: Balance
    stand_ins: list[StandIns]
    evidence: Evidence
    guarantee: Guarantee | None
    decisions: Decisions | None
    comparison: Comparison | None  # where there is anything to compare with

    def sheets(self) -> list[Sheet]:
        """Every table that has something in it, in full."""
        findings, result = self.findings, self.findings.result
        everyone = range(len(findings.selected))
        found = [
            tables.pilot_sites(findings),
            tables.targets(findings),
            self.decisions and tables.decisions(findings.study, self.decisions),
            self.decisions and tables.pilot_results(self.evidence, findings.selected),
            tables.balance(self.balance),
            tables.reasons(findings),
            tables.least_represented(findings),
            tables.stand_ins(findings, self.stand_ins, everyone, MOST_LISTED),
            search_tables.sizes(findings),
            search_tables.variations(findings),
            search_tables.frequencies(findings),
            search_tables.runners_up(findings) if result.alternatives else None,
            search_tables.rule_costs(findings) if result.rule_costs else None,
        ]
        if self.comparison:
            parts = comparing.scores, comparing.sites, comparing.balances
            found += [part(self.comparison) for part in parts]
        return [sheet for sheet in found if sheet]


def compile_dossier(project: Project, cancel: CancelToken) -> Dossier:
    findings = project.findings
    if findings is None:
        raise InputError("There is no result to report yet. Solve first.")
    study, selected = findings.study, findings.selected
    evidence = gather_evidence(study, project.scenario)
    try:
        decisions = decide(evidence, selected)
    except InputError:
        decisions = None
    compared = comparing.ticked(project, comparing.all_entries(project))
    return Dossier(
        project,
        findings,
        locations(study, project.scenario),
        balance(study, selected),
        find_stand_ins(findings, cancel),
        evidence,
        guarantee(evidence, selected, cancel),
        decisions,
        compare(findings, project.scenario, compared, cancel) if len(compared) > 1 else None,
    )
