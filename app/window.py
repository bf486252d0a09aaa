"""The main window: the start page or the four steps, with the menus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSettings, QSize
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QProgressBar, QStackedWidget, QTabWidget

from app import dialogs
from app.constraints_tab.tab import ConstraintsTab
from app.data_tab.tab import DataTab
from app.document import Document
from app.files import Files
from app.results_tab.tab import ResultsTab
from app.self_test.dialog import SelfTestDialog
from app.solve_tab.tab import SolveTab
from app.start_page import StartPage
from app.tasks import TaskRunner
from app.widgets.basics import button, panel, row, without_mnemonics
from core.solvers.search import StopReason

Key = QKeySequence.StandardKey


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.files = Files(self.document, self)
        self.start_page = StartPage(self.files)
        self.data_tab = DataTab(self.document)
        self.constraints_tab = ConstraintsTab(self.document, self.files.choose_matrix)
        self.solve_tab = SolveTab(self.document)
        self.results_tab = ResultsTab(self.document)
        self.tabs = self._build_tabs()
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self._pages.addWidget(self.tabs)
        self.setCentralWidget(self._pages)
        self._needs_project: list[QAction] = []
        self._build_menus()
        self._build_loading_bar()
        self.setAcceptDrops(True)
        title_bar = QSize(0, 40)
        self.resize((self.screen().availableSize() - title_bar).boundedTo(QSize(1280, 780)))
        if isinstance(geometry := QSettings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)

        document = self.document
        document.replaced.connect(self._show_project)
        document.findings_changed.connect(self._show_new_findings)
        document.solver.busy_changed.connect(self._show_search)
        for signal in (document.scenario_changed, document.findings_changed, document.saved):
            signal.connect(self._show_title)
        self._show_project()

    def _build_tabs(self) -> QTabWidget:
        tabs = QTabWidget(documentMode=True)
        tabs.tabBar().setObjectName("steps")
        tabs.tabBar().setAccessibleName(self.tr("Steps"))
        tabs.addTab(self.data_tab, self.tr("1  Data"))
        tabs.addTab(self.constraints_tab, self.tr("2  Constraints"))
        tabs.addTab(self.solve_tab, self.tr("3  Solve"))
        tabs.addTab(self.results_tab, self.tr("4  Results"))
        self.data_tab.faults.reload_button.clicked.connect(self.files.reload_table)
        self.data_tab.next_button.clicked.connect(partial(self._go_to, 1))
        self.constraints_tab.next_button.clicked.connect(self.document.solve)
        self.solve_tab.next_button.clicked.connect(partial(self._go_to, 3))
        self.results_tab.next_button.clicked.connect(self.files.save)
        return tabs

    def _build_menus(self) -> None:
        def add(
            menu: QMenu, text: str, slot: Callable[[], object], keys: Key | str = ""
        ) -> QAction:
            action = menu.addAction(text)
            action.setShortcut(QKeySequence(keys))
            action.triggered.connect(lambda: slot())
            return action

        file = self.menuBar().addMenu(self.tr("&File"))
        add(file, self.tr("&New"), self.files.new, Key.New)
        add(file, self.tr("&Open…"), self.files.choose_any, Key.Open)
        self.recent_menu = file.addMenu(self.tr("Open &Recent"))
        self.files.recent_changed.connect(self._list_recent)
        self._list_recent()
        file.addSeparator()
        self._needs_project += [
            add(file, self.tr("Re&load the Table…"), self.files.reload_table, "Ctrl+R"),
            add(file, self.tr("&Save"), self.files.save, Key.Save),
            add(file, self.tr("Save &As…"), self.files.save_as, "Ctrl+Shift+S"),
        ]
        file.addSeparator()
        add(file, self.tr("&Quit"), self.close, "Ctrl+Q")

        edit = self.menuBar().addMenu(self.tr("&Edit"))
        undo = self.document.undo_stack.createUndoAction(self)
        redo = self.document.undo_stack.createRedoAction(self)
        undo.setShortcuts(Key.Undo)
        redo.setShortcuts(Key.Redo)
        edit.addActions([undo, redo])

        steps = self.menuBar().addMenu(self.tr("&Steps"))
        for index in range(self.tabs.count()):
            go = partial(self._go_to, index)
            self._needs_project.append(
                add(steps, self.tabs.tabText(index), go, f"Ctrl+{index + 1}")
            )
        steps.addSeparator()
        self._needs_project.append(add(steps, self.tr("Solve &Now"), self.document.solve, "F5"))
        stop = add(steps, self.tr("S&top"), self.document.solver.stop, "Ctrl+.")
        stop.setEnabled(False)
        self.document.solver.busy_changed.connect(stop.setEnabled)

        help_menu = self.menuBar().addMenu(self.tr("&Help"))
        add(help_menu, self.tr("&Check This Installation"), lambda: SelfTestDialog(self).exec())
        add(help_menu, self.tr("&About PilotSites"), partial(dialogs.show_about, self))

    def _build_loading_bar(self) -> None:
        stop = button(self.tr("Stop opening"), self.files.loader.abandon)
        self.statusBar().addWidget(panel(row(QProgressBar(maximum=0), stop)))
        self.statusBar().hide()
        self.files.loader.busy_changed.connect(self.statusBar().setVisible)

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in self.files.recent():
            action = self.recent_menu.addAction(without_mnemonics(str(path)))
            action.triggered.connect(lambda _=False, path=path: self.files.open_path(path))
        self.recent_menu.setEnabled(not self.recent_menu.isEmpty())

    def _go_to(self, index: int, *_: object) -> None:
        self.tabs.setCurrentIndex(index)

    def _show_project(self) -> None:
        is_open = self.document.is_open
        self._pages.setCurrentWidget(self.tabs if is_open else self.start_page)
        self.tabs.setCurrentWidget(self.results_tab if self.document.findings else self.data_tab)
        for action in self._needs_project:
            action.setEnabled(is_open)
        self._show_title()

    def _show_title(self) -> None:
        name = f"{self.files.title}[*] – " if self.document.is_open else "[*]"
        self.setWindowTitle(f"{name}PilotSites")
        self.setWindowModified(self.document.is_modified)

    def _show_search(self, running: bool) -> None:
        if running:
            self.tabs.setCurrentWidget(self.solve_tab)

    def _show_new_findings(self) -> None:
        """Move on from a search that ran its course, unless the user is reading its log."""
        findings = self.document.findings
        finished = findings is not None and findings.result.stop_reason is not StopReason.STOPPED
        watching = self.tabs.currentWidget() is self.solve_tab
        if finished and watching and not self.solve_tab.log.isVisible():
            self.tabs.setCurrentWidget(self.results_tab)
            self.tabs.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_file(event.mimeData()):
            event.acceptProposedAction()
            self.files.open_path(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.files.saver.busy or not self.files.may_discard():
            event.ignore()
            return
        QSettings().setValue("geometry", self.saveGeometry())
        for runner in self.findChildren(TaskRunner):
            runner.abandon()
            runner.finish()


def _dropped_file(data: QMimeData) -> Path | None:
    urls = data.urls()
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None
