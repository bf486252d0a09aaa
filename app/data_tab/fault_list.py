"""The cells that cannot be used, by site and column, and what to do about them."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.binding import bind
from app.document import Document
from app.widgets.basics import button, column, label, row, word
from app.widgets.fields import Choice
from app.widgets.table import Table
from app.widgets.table_model import TableColumn
from core.arrays import Indices
from core.words import count


class FaultList(QWidget):
    cell_chosen = Signal(object, int)  # rows and column in the table of sites

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._rows = self._columns = np.zeros(0, np.intp)
        self._heading = label(look="heading")
        self.table = Table(self.tr("Cells that cannot be used"), stretch=-1)
        self.table.rows_selected.connect(self._choose)
        options = [
            (self.tr("Wait until I correct the file"), "refuse"),
            (self.tr("Leave those sites out"), "drop"),
            (self.tr("Fill in a typical value"), "median"),
        ]
        self.policy = bind(document, "missing", Choice(self.tr("Missing values"), options))
        hint = self.tr("A typical value is the column's median, or its most common category.")
        again = self.tr("Read the corrected file, keeping your settings.")
        self.reload_button = button(self.tr("Reload"), hint=again)
        header = row(
            (self._heading, 1), word(self.tr("What to do:"), hint), self.policy, self.reload_button
        )
        self.setLayout(column(header, self.table))
        document.reviewed.connect(self._show)

    def _show(self) -> None:
        faults, table = self._document.review.faults, self._document.table
        self.setVisible(bool(faults))
        if not faults:
            self.table.set_columns([])
            return
        scenario = self._document.scenario
        sizes = [len(cells.rows) for cells in faults]
        self._rows = np.concatenate([cells.rows for cells in faults])
        self._columns = np.repeat([table.columns.index(cells.column) for cells in faults], sizes)
        names = table.site_names(scenario.id_column, scenario.label_column)
        problems = np.array([self.tr("This {}").format(cells.fault) for cells in faults], object)
        texts = np.concatenate([cells.column.cells[cells.rows] for cells in faults])
        self.table.set_columns(
            [
                TableColumn(self.tr("Site"), names[self._rows]),
                TableColumn(self.tr("Column"), np.array(table.names, object)[self._columns]),
                TableColumn(self.tr("Cell"), np.where(texts == "", self.tr("(empty)"), texts)),
                TableColumn(self.tr("Problem"), np.repeat(problems, sizes)),
            ]
        )
        self._heading.setText(self.tr("{} cannot be used").format(count(sum(sizes), "cell")))
        self.policy.setEnabled(any(cells.fault.is_gap for cells in faults))

    def _choose(self, chosen: Indices) -> None:
        if chosen.size:
            self.cell_chosen.emit(self._rows[chosen], int(self._columns[chosen[0]]))
