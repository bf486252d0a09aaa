"""The Data menu. Each command works in the background and ends as one undoable step."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from app import dialogs
from app.data_menu import questions
from app.data_menu.join_dialog import JoinDialog
from app.document import Document
from app.files.loader import Loader
from app.files.places import Places
from app.files.reading_dialog import ReadingDialog
from app.widgets.basics import add_action, without_mnemonics
from core.arrays import Indices
from core.data.matrix import DistanceMatrix, read_matrix
from core.data.options import ReadOptions
from core.data.reading import Source
from core.data.table import SiteTable
from core.errors import InputError
from core.preparation.changes import Change, DropRows
from core.preparation.prepared import describe
from core.project import changing
from core.project.project import Project
from core.project.refit import Refit

_LONGEST_ENTRY = 90


class DataMenu(QMenu):
    def __init__(self, document: Document, places: Places, loader: Loader, window: QWidget) -> None:
        super().__init__(window)
        tr = self.tr
        self._document, self._places, self._loader, self._window = document, places, loader, window
        self.selected_rows: Callable[[], Indices] = lambda: np.zeros(0, np.intp)
        self.setTitle(tr("&Data"))
        for text, title, ask in (
            (tr("&Keep Only Some Rows…"), tr("Keep only some rows"), questions.ask_rows_to_keep),
            (tr("Use &Two Columns as the Id…"), tr("Two columns as the id"), questions.ask_key),
            (tr("Treat a Number as &Missing…"), tr("A number for no value"), questions.ask_code),
        ):
            add_action(self, text, partial(self._ask_and_apply, title, ask))
        add_action(self, tr("Leave &Out the Selected Sites"), self._drop_selected)
        add_action(self, tr("&Add Columns from Another File…"), self.join)
        self.take_back = self.addMenu(tr("Take &Back a Change"))
        self.addSeparator()
        add_action(self, tr("&How the File Is Read…"), self.adjust_reading)
        add_action(self, tr("Re&load the Table"), self.reload, "Ctrl+R")
        add_action(self, tr("&Replace the Data…"), self._replace)
        document.table_changed.connect(self._refresh)
        self._refresh()

    def apply(self, step: str, change: Change) -> None:
        self._refit(step, lambda project: changing.with_change(project, change))

    def type_value(self, row: int, column: str) -> None:
        if change := questions.ask_value(self._window, self._document.project, row, column):
            self.apply(self.tr("Type a value"), change)

    def join(self) -> None:
        step, project = self.tr("Add columns from another file"), self._document.project

        def ask(keys: tuple[str, SiteTable, str]) -> None:
            if change := JoinDialog(self._window, self._document.table, *keys).ask():
                self.apply(step, change)

        if path := self._places.choose_table(step):
            self._loader.load_table(path, partial(changing.join_keys, project), ask)

    def read_other_table(self, caption: str, use: Callable[[SiteTable], object]) -> None:
        if path := self._places.choose_table(caption):
            self._loader.load_table(path, lambda table: table, use)

    def load_distances(self) -> None:
        step = self.tr("Load distances")

        def use(matrix: DistanceMatrix) -> None:
            self._document.edit(
                step, self._document.scenario.replace(metric="matrix", matrix=matrix)
            )

        if path := self._places.choose_table(step):
            self._loader.load(path, partial(read_matrix, path), use)

    def reload(self) -> None:
        if origin := self._origin():
            self._read_again(*origin)

    def adjust_reading(self) -> None:
        if (origin := self._origin()) and (options := ReadingDialog(self._window, *origin).ask()):
            self._read_again(origin[0], options)

    def _origin(self) -> tuple[Source, ReadOptions] | None:
        """Where the table came from. A saved project has to ask."""
        table = self._document.project.data.as_read
        source = self._loader.origins.get(table)
        source = source or self._places.choose_table(self.tr("Where is the table's file?"))
        if source is None:
            return None
        return source, table.options if source.name == table.source else ReadOptions()

    def _replace(self) -> None:
        if path := self._places.choose_table(self.tr("Replace the data")):
            self._read_again(path, ReadOptions())

    def _read_again(self, source: Source, options: ReadOptions) -> None:
        def use(table: SiteTable) -> None:
            step = self.tr("Replace the data")
            self._refit(step, lambda project: changing.with_data(project, table), tell_all=True)

        self._loader.load_table(source, lambda table: table, use, options)

    def _refit(self, step: str, work: Callable[[Project], Refit], tell_all: bool = False) -> None:
        self._document.solver.finish()  # its best answer so far is carried over with the rest
        project = self._document.project

        def land(fitted: Refit) -> None:
            is_notable = fitted.losses + fitted.news if tell_all else fitted.lost_settings
            if is_notable and not dialogs.ask_to_refit(self._window, step, fitted):
                return
            now = self._document.project
            if now == project:
                self._document.change(step, replace(fitted.project, position=now.position))
            else:  # edited or solved meanwhile
                self._refit(step, work, tell_all)

        self._loader.start(lambda _: work(project), land, partial(dialogs.show_error, self._window))

    def _ask_and_apply(
        self, step: str, ask: Callable[[QWidget, str, Project], Change | None]
    ) -> None:
        if change := ask(self._window, step, self._document.project):
            self.apply(step, change)

    def _drop_selected(self) -> None:
        rows, table = self.selected_rows(), self._document.table
        column = self._document.scenario.id_column or self._document.scenario.label_column
        if column is None or not rows.size:
            advice = self.tr("Select rows on the Data tab, and give a column the role Id or Name.")
            dialogs.show_error(self._window, InputError(advice))
            return
        values = tuple(dict.fromkeys(table[column].cells[rows]))
        self.apply(self.tr("Leave sites out"), DropRows(column=column, values=values))

    def _refresh(self) -> None:
        is_open = self._document.is_open
        for action in self.actions():
            action.setEnabled(is_open)
        self.take_back.clear()
        step = self.tr("Take back a change")
        for position, change in enumerate(self._document.project.data.changes if is_open else ()):
            work = partial(changing.without_change, position=position)
            text = without_mnemonics(describe(change)[:_LONGEST_ENTRY])
            add_action(self.take_back, text, partial(self._refit, step, work))
        self.take_back.setEnabled(not self.take_back.isEmpty())
