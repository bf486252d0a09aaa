"""The open project. Tabs read it, edit it and listen to it; they never talk to each other."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from app.tasks import TaskRunner
from core import workflow
from core.data.table import SiteTable
from core.findings.findings import Findings
from core.project.project import Project
from core.scenario.scenario import Scenario


class Document(QObject):
    replaced = Signal()  # another project, or none
    scenario_changed = Signal()
    reviewed = Signal()
    findings_changed = Signal()
    saved = Signal()
    solve_failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.path: Path | None = None
        self.review = workflow.Review([], None, None)
        self.undo_stack = QUndoStack(self)
        self.reviewer = TaskRunner(self)
        self.solver = TaskRunner(self)
        self._project: Project | None = None
        self._on_disk: Project | None = None

    @property
    def is_open(self) -> bool:
        return self._project is not None

    @property
    def project(self) -> Project:
        assert self._project is not None
        return self._project

    @property
    def table(self) -> SiteTable:
        return self.project.table

    @property
    def scenario(self) -> Scenario:
        return self.project.scenario

    @property
    def findings(self) -> Findings | None:
        return self._project.findings if self._project else None

    @property
    def is_modified(self) -> bool:
        now, then = self._project, self._on_disk
        if now is None or then is None:
            return now is not None
        return now.scenario != then.scenario or now.findings is not then.findings

    @property
    def has_unsaved_work(self) -> bool:
        """Changes, or a search that is still running."""
        return self.is_modified or self.solver.busy

    def open(
        self, project: Project | None, path: Path | None = None, modified: bool = False
    ) -> None:
        self.solver.abandon()
        self.reviewer.abandon()
        self.undo_stack.clear()
        self._project, self._on_disk = project, None if modified else project
        self.path = path
        self.review = workflow.Review([], None, None)
        self.replaced.emit()
        self.findings_changed.emit()
        if project is not None:
            self._set_scenario(project.scenario)
            self.reviewed.emit()

    def mark_saved(self, project: Project, path: Path) -> None:
        self._on_disk, self.path = project, path
        self.saved.emit()

    def edit(self, step: str, scenario: Scenario, typing: object = None) -> None:
        """Make one undoable step. Edits in a row with the same `typing` key count as one."""
        if scenario != self.scenario:
            self.undo_stack.push(_Edit(step, self._set_scenario, self.scenario, scenario, typing))

    def solve(self) -> None:
        if self.solver.busy:
            return
        table, scenario = self.table, self.scenario
        self.solver.start(
            lambda task: workflow.solve(table, scenario, task.report, task.cancel),
            self.set_findings,
            self.solve_failed.emit,
        )

    def set_findings(self, findings: Findings) -> None:
        self._project = replace(self.project, findings=findings)
        self.findings_changed.emit()

    def extend_findings(self, basis: Findings, extended: Findings) -> None:
        """Take what a follow-up added to `basis`, beside whatever another one added meanwhile."""
        present = self.findings
        if present is None or present.result.selected != basis.result.selected:
            return
        if extended.result.selected == basis.result.selected:
            added = {
                name: value
                for name, value in extended.result
                if value != getattr(basis.result, name)
            }
            extended = replace(present, result=present.result.replace(**added))
        self.set_findings(extended)

    def _set_scenario(self, scenario: Scenario) -> None:
        self._project = replace(self.project, scenario=scenario)
        table = self.table
        self.reviewer.start(
            lambda task: workflow.review(table, scenario, task.cancel), self._set_review
        )
        self.scenario_changed.emit()

    def _set_review(self, review: workflow.Review) -> None:
        self.review = review
        self.reviewed.emit()


class _Edit(QUndoCommand):
    def __init__(
        self,
        step: str,
        apply: Callable[[Scenario], None],
        before: Scenario,
        after: Scenario,
        typing: object,
    ) -> None:
        super().__init__(step)
        self._apply, self._before, self._after, self._typing = apply, before, after, typing

    def redo(self) -> None:
        self._apply(self._after)

    def undo(self) -> None:
        self._apply(self._before)

    def id(self) -> int:
        return -1 if self._typing is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._typing != self._typing:
            return False
        self._after = other._after
        return True
