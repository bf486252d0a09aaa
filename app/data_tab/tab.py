"""The Data tab."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt

from app.data_menu.menu import DataMenu
from app.data_tab.fault_list import FaultList
from app.data_tab.role_list import RoleList
from app.document import Document
from app.step import Step
from app.widgets.banner import Banner, Notices
from app.widgets.basics import button, column, label, panel, row, split
from app.widgets.table import Table
from app.widgets.table_model import TableColumn
from core.data.table import Column, Kind
from core.errors import DataError, MissingValuesError
from core.preparation.changes import Change
from core.scenario.roles import Role, roles_of
from core.scenario.scenario import Scenario
from core.words import count


class DataTab(Step):
    def __init__(self, document: Document, menu: DataMenu) -> None:
        super().__init__(document, self.tr("Next: Constraints"))
        self._menu = menu
        self.roles = RoleList(document)
        self.preview = Table(self.tr("the sites"))
        self.faults = FaultList(document, menu)
        self.notices = Notices()
        self.trap = Banner()
        self._source = label(look="heading")
        change = button(self.tr("Change the data"))
        change.setMenu(menu)
        menu.selected_rows = self.preview.selected_rows

        heading = label(self.tr("Columns"), "heading")
        heading.setMinimumHeight(change.sizeHint().height())
        self.preview.search_box.setMaximumWidth(150)
        tools = row((self._source, 1), change, self.preview.search_box)
        right = split(panel(column(tools, self.preview)), self.faults, 0.5, Qt.Orientation.Vertical)
        self.lay_out(
            self.tr(
                "Check each column's role. Sites are compared by their covariates: "
                "the things that may change how well the policy works."
            ),
            (split(panel(column(heading, self.roles)), right, 0.48), 1),
            self.notices,
            self.trap,
        )
        self.roles.refused.connect(self.show_problem)
        self.faults.cell_chosen.connect(self.preview.reveal)
        self.preview.cell_opened.connect(
            lambda place, position: menu.type_value(place, document.table.names[position])
        )
        document.replaced.connect(self._start_afresh)
        document.reviewed.connect(self._show)

    def _start_afresh(self) -> None:
        self.preview.set_columns([])
        if self.document.is_open:
            self._show()

    def _show(self) -> None:
        table, review = self.document.table, self.document.review
        self.preview.show_columns([self._preview_column(column) for column in table.columns])
        self._source.setText(self.tr("{} in {}").format(count(len(table), "site"), table.source))
        self.show_problem(review.error if isinstance(review.error, DataError) else None)
        if isinstance(review.error, MissingValuesError):  # which the list above spells out
            self.problem.say(
                self.tr("Choose what to do about the cells that cannot be used."), "error"
            )
        self.notices.list_all(review.study.data_notices if review.study else table.notices)
        self._show_trap(0)
        covariates = count(len(self.document.scenario.covariates), "covariate")
        self.status.setText(f"{covariates}. {self.document.project.credit}".strip())

    def _show_trap(self, position: int) -> None:
        """One at a time: mending the first often settles the rest."""
        traps = self.document.review.traps
        if not traps:
            self.trap.say("")
            return
        trap = traps[position]
        actions = [(words, partial(self._fix, words, fix)) for words, fix in trap.fixes]
        if len(traps) > 1:
            onward = self.tr("Next ({:,} of {:,})").format(position + 1, len(traps))
            actions.append((onward, partial(self._show_trap, (position + 1) % len(traps))))
        self.trap.say(trap.text, "warning", actions)

    def _fix(self, step: str, fix: Change | Scenario) -> None:
        if isinstance(fix, Scenario):
            self.document.edit(step, fix)
        else:
            self._menu.apply(step, fix)

    def _preview_column(self, column: Column) -> TableColumn:
        flagged = np.zeros(len(column.cells), bool)
        for cells in self.document.review.faults:
            flagged[cells.rows] |= cells.column is column
        return TableColumn(
            column.name,
            column.cells,
            column.description,
            numbers=column.read(Kind.NUMBER) if column.kind is Kind.NUMBER else None,
            flagged=flagged,
            muted=roles_of(self.document.scenario, column.name) == [Role.IGNORED],
        )
