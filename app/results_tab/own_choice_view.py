"""Scoring the sites that the user would pick."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtWidgets import QWidget

from app.document import Document
from app.tasks import TaskRunner
from app.widgets.banner import Banner
from app.widgets.basics import STRETCH, button, column, label, panel, row, split
from app.widgets.table import Table
from app.widgets.table_model import TableColumn
from core.arrays import Indices
from core.findings.findings import Findings
from core.findings.own_choice import OwnChoice, comparison, score_own_choice, standing
from core.scenario.subsets import Listed
from core.words import listing, rounded


class OwnChoiceView(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        tr = self.tr
        self._document = document
        self._runner = TaskRunner(self)
        self._scored: tuple[Findings | None, tuple[str, ...]] = None, ()
        self.table = Table(tr("the sites"), stretch=0)
        self.verdict = label(look="heading")
        self.details = label()
        self.rules = Banner()
        self.copy_button = button(tr("Start from the result"), self._copy_result)
        self.clear_button = button(tr("Clear"), lambda: self._choose(()))
        tools = row(self.copy_button, self.clear_button, STRETCH, self.table.search_box)
        score = panel(
            column(self.verdict, self.details, self.rules, STRETCH, margin=14, spacing=10), "card"
        )
        self.setLayout(column(split(panel(column(tools, self.table)), score, 0.46)))
        self.table.ticked.connect(self._tick)
        document.table_changed.connect(lambda: self.table.set_columns([]))
        document.scenario_changed.connect(self._show)
        document.findings_changed.connect(self._show)

    def _copy_result(self) -> None:
        if self._document.findings is not None:
            self._choose(self._document.findings.result.selected)

    def _tick(self, rows: Indices, _: int, state: bool) -> None:
        findings, ids = self._scored
        assert findings is not None
        changed = set(findings.study.sites.ids[rows])
        self._choose(changed.union(ids) if state else set(ids) - changed)

    def _choose(self, ids: Iterable[str]) -> None:
        scenario = self._document.scenario.replace(own_choice=Listed(ids=tuple(sorted(ids))))
        self._document.edit(self.tr("Your own choice"), scenario)

    def _show(self) -> None:
        findings = self._document.findings
        # Ticks are stored by id, and the ids may have changed since the result was found.
        is_current = findings is not None and not self._document.is_out_of_date
        self.setEnabled(is_current)
        if findings is None or not is_current:
            self._runner.abandon()
            self._scored = None, ()
            self._say(self.tr("Solve again to compare your own choice."))
            return
        sites, ticked = findings.study.sites, set(self._document.scenario.own_choice.ids)
        mine = np.array([site_id in ticked for site_id in sites.ids])
        ids = tuple(sites.ids[mine])
        if self._scored == (findings, ids):
            return
        self._scored = findings, ids
        in_result = np.isin(np.arange(len(sites)), findings.selected)
        self.table.show_columns(
            [
                TableColumn(self.tr("Site"), sites.names),
                TableColumn(
                    self.tr("In the result"), np.where(in_result, self.tr("yes"), "").astype(object)
                ),
                TableColumn(self.tr("Your choice"), mine),
            ]
        )
        if not ids:
            self._runner.abandon()
            self._say(self.tr("Tick the sites you would pick, to see how they compare."))
            return
        self._say(self.tr("Scoring…"))
        self._runner.start(
            lambda task: score_own_choice(findings.study, ids, task.cancel),
            lambda own: self._show_score(findings, own),
            lambda error: self._say(str(error)),
        )

    def _say(self, verdict: str, details: str = "") -> None:
        self.verdict.setText(verdict)
        self.details.setText(details)
        self.rules.say("")

    def _show_score(self, findings: Findings, own: OwnChoice) -> None:
        study, result = findings.study, findings.result
        figures = self.tr(
            "Its score is {} with {:,} chosen, against {} with {:,}. Lower is better."
        ).format(
            rounded(own.objective, 6),
            len(own.selected),
            rounded(result.objective, 6),
            len(result.selected),
        )
        names = listing(study.sites.names[own.selected], most=12)
        self._say(comparison(own, result), f"{names}.\n\n{standing(own, study)}\n\n{figures}")
        if own.broken_rules:
            broken = (f"•  {rule}" for rule in own.broken_rules)
            self.rules.say("\n".join([self.tr("It breaks these rules:"), *broken]), "warning")
        else:
            self.rules.say(self.tr("It keeps every rule."), "good")
