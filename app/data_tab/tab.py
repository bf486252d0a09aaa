"""The Data tab."""

import numpy as np
from PySide6.QtCore import Qt

from app.data_tab.fault_list import FaultList
from app.data_tab.role_list import RoleList
from app.document import Document
from app.step import Step
from app.widgets.banner import Banner
from app.widgets.basics import column, label, panel, row, split
from app.widgets.table import Table
from app.widgets.table_model import TableColumn
from core.data.table import Column, Kind
from core.errors import DataError
from core.scenario.roles import Role, roles_of
from core.words import count


class DataTab(Step):
    def __init__(self, document: Document) -> None:
        super().__init__(document, self.tr("Next: Constraints"))
        self.roles = RoleList(document)
        self.preview = Table(self.tr("the sites"))
        self.faults = FaultList(document)
        self.notices = Banner()
        self._source = label(look="heading")

        heading = label(self.tr("Columns"), "heading")
        heading.setMinimumHeight(self.preview.search_box.sizeHint().height())
        sites = panel(column(row((self._source, 1), self.preview.search_box), self.preview))
        right = split(sites, self.faults, 0.62, Qt.Orientation.Vertical)
        self.lay_out(
            self.tr(
                "Check each column's role. Sites are compared by their covariates: "
                "the things that may change how well the policy works."
            ),
            (split(panel(column(heading, self.roles)), right, 0.42), 1),
            self.notices,
        )
        self.roles.refused.connect(self.show_problem)
        self.faults.cell_chosen.connect(self.preview.reveal)
        document.table_changed.connect(lambda: self.preview.set_columns([]))
        document.reviewed.connect(self._show)

    def _show(self) -> None:
        table, review = self.document.table, self.document.review
        self.preview.show_columns([self._preview_column(column) for column in table.columns])
        self._source.setText(self.tr("{} in {}").format(count(len(table), "site"), table.source))
        self.show_problem(review.error if isinstance(review.error, DataError) else None)
        self.notices.say("\n".join(review.study.data_notices if review.study else table.notices))
        covariates = count(len(self.document.scenario.covariates), "covariate")
        self.status.setText(f"{covariates}. {self.document.project.credit}".strip())

    def _preview_column(self, column: Column) -> TableColumn:
        flagged = np.zeros(len(column.cells), bool)
        for cells in self.document.review.faults:
            flagged[cells.rows] |= cells.column is column
        return TableColumn(
            column.name,
            column.cells,
            numbers=column.read(Kind.NUMBER) if column.kind is Kind.NUMBER else None,
            flagged=flagged,
            muted=roles_of(self.document.scenario, column.name) == [Role.IGNORED],
        )
