"""Opening and saving, and the questions that go with them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEventLoop, QObject, QSettings, QStandardPaths, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from app import dialogs
from app.document import Document
from app.tasks import Task, TaskRunner
from core.data.matrix import DistanceMatrix, read_matrix
from core.data.reading import TABLE_SUFFIXES, ReadOptions, read_table
from core.data.table import SiteTable
from core.errors import AmbiguousFileError, InputError, PilotSitesError
from core.project.archive import SUFFIX, is_project, load_project, save_project
from core.project.examples import Example
from core.project.project import Project
from core.scenario.detection import suggest_scenario

_RECENT_KEY = "recentFiles"
_MOST_RECENT = 8
_TABLE_PATTERNS = " ".join(f"*{suffix}" for suffix in TABLE_SUFFIXES)


class Files(QObject):
    recent_changed = Signal()

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document = document
        self._window = window
        self._source: tuple[SiteTable, Path, ReadOptions] | None = None  # where a table came from
        self.loader = TaskRunner(self)
        self.saver = TaskRunner(self)

    @property
    def title(self) -> str:
        return (self._document.path or Path(self._document.table.source)).stem

    def recent(self) -> list[Path]:
        names: Any = QSettings().value(_RECENT_KEY, [], list)
        return [Path(name) for name in names]

    def new(self) -> None:
        if self.may_discard():
            self.loader.abandon()
            self._document.open(None)

    def choose_table(self) -> None:
        if path := self._choose(self.tr("Open a table"), self.tr("Tables"), _TABLE_PATTERNS):
            self.open_path(path)

    def choose_matrix(self) -> None:
        if path := self._choose(self.tr("Load distances"), self.tr("Tables"), _TABLE_PATTERNS):
            self._load_matrix(path, ReadOptions())

    def choose_project(self) -> None:
        if path := self._choose(self.tr("Open a project"), self.tr("Projects"), f"*{SUFFIX}"):
            self.open_path(path)

    def choose_any(self) -> None:
        patterns = f"*{SUFFIX} {_TABLE_PATTERNS}"
        if path := self._choose(self.tr("Open"), self.tr("Projects and tables"), patterns):
            self.open_path(path)

    def open_path(self, path: Path, options: ReadOptions | None = None) -> None:
        """The open project gives way only once the new one has been read in full."""
        options = options or ReadOptions()

        def load(task: Task) -> tuple[Project, Path | None]:
            if is_project(path):
                return load_project(path), path.absolute()
            table = read_table(path, options, task.cancel)
            return Project(table, suggest_scenario(table)), None

        def loaded(opened: tuple[Project, Path | None]) -> None:
            had_changes = self._document.has_unsaved_work
            if not self.may_discard():
                return
            saved_them = had_changes and not self._document.is_modified
            if saved_them and opened[1] == self._document.path:
                return  # over the very file that was read
            self._document.open(*opened)
            self._source = None if opened[1] else (self._document.table, path, options)
            self._remember(path)

        self.loader.start(
            load, loaded, partial(self._explain, partial(self.open_path, path), options)
        )

    def reload_table(self) -> None:
        """Read a corrected table and keep the settings. A saved project asks where it is."""
        if self._source is not None and self._source[0] is self._document.table:
            self._reload(*self._source[1:])
        elif path := self._choose(self.tr("Reload the table"), self.tr("Tables"), _TABLE_PATTERNS):
            self._reload(path, ReadOptions())

    def _reload(self, path: Path, options: ReadOptions) -> None:
        on_error = partial(self._explain, partial(self._reload, path), options)

        def loaded(table: SiteTable) -> None:
            try:
                project = self._document.project.with_table(table)
            except InputError as error:
                on_error(error)
                return
            # The settings stay, but a result of the old data does not.
            has_result = self._document.findings is not None or self._document.solver.busy
            if not has_result or self.may_discard():
                self._document.open(project, self._document.path, modified=True)
                self._source = table, path, options

        self.loader.start(lambda task: read_table(path, options, task.cancel), loaded, on_error)

    def open_example(self, example: Example) -> None:
        if self.may_discard():
            self.loader.start(lambda _: example.open(), self._document.open)

    def save(self) -> bool:
        return self._save_to(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        dialog = QFileDialog(self._window, self.tr("Save the project"))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilter(f"{self.tr('PilotSites projects')} (*{SUFFIX})")
        dialog.setDefaultSuffix(SUFFIX)
        dialog.selectFile(str(self._document.path or self._folder() / f"{self.title}{SUFFIX}"))
        path = self._run(dialog)
        if path is None:
            return False
        if path.suffix.lower() != SUFFIX:  # "plan v1.2", or the name of the source table
            path = path.with_name(path.name + SUFFIX)
            if path.exists():
                problem = self.tr("“{}” already exists. Choose it in the list to replace it.")
                dialogs.show_error(self._window, InputError(problem.format(path.name)))
                return self.save_as()
        return self._save_to(path)

    def may_discard(self) -> bool:
        """Ask about unsaved work, and save it if the user wants."""
        if not self._document.has_unsaved_work:
            return True
        answer = dialogs.ask_to_save(self._window, self.title)
        if answer != dialogs.Button.Save:
            return answer == dialogs.Button.Discard
        self._document.solver.finish()
        return self.save()

    def _choose(self, caption: str, kind: str, patterns: str) -> Path | None:
        filters = f"{kind} ({patterns});;{self.tr('All files')} (*)"
        dialog = QFileDialog(self._window, caption, str(self._folder()), filters)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        return self._run(dialog)

    def _load_matrix(self, path: Path, options: ReadOptions) -> None:
        def loaded(matrix: DistanceMatrix) -> None:
            scenario = self._document.scenario.replace(metric="matrix", matrix=matrix)
            self._document.edit(self.tr("Load distances"), scenario)

        on_error = partial(self._explain, partial(self._load_matrix, path), options)
        self.loader.start(lambda task: read_matrix(path, options, task.cancel), loaded, on_error)

    @staticmethod
    def _run(dialog: QFileDialog) -> Path | None:
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return path

    def _folder(self) -> Path:
        documents = QStandardPaths.StandardLocation.DocumentsLocation
        folders = [path.parent for path in self.recent()]
        folders.append(Path(QStandardPaths.writableLocation(documents)))
        return next(filter(Path.is_dir, folders), Path.home())

    def _explain(
        self, retry: Callable[[ReadOptions], None], options: ReadOptions, error: PilotSitesError
    ) -> None:
        if isinstance(error, AmbiguousFileError):
            answer: Any = dialogs.ask_how_to_read(self._window, error)
            if answer is not None:
                retry(replace(options, **{error.option: answer}))
        else:
            dialogs.show_error(self._window, error)

    def _save_to(self, path: Path) -> bool:
        """Write in the background and wait, repainting but taking no input."""
        project, errors = self._document.project, list[PilotSitesError]()
        waiting = QEventLoop()
        self.saver.start(lambda _: save_project(project, path), lambda _: None, errors.append)
        self.saver.busy_changed.connect(waiting.quit)
        waiting.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        if errors:
            dialogs.show_error(self._window, errors[0])
            return False
        self._document.mark_saved(project, path)
        self._remember(path)
        return True

    def _remember(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent()])
        QSettings().setValue(_RECENT_KEY, list(map(str, paths))[:_MOST_RECENT])
        self.recent_changed.emit()
