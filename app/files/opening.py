"""Opening projects and tables, and bringing other files into the open project."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from app import dialogs
from app.document import Document, Home
from app.files.places import Places
from app.files.saving import Saving
from app.tasks import Task, TaskRunner
from core.data.matrix import DistanceMatrix, read_matrix
from core.data.reading import TABLE_SUFFIXES, ReadOptions, read_table
from core.data.table import SiteTable
from core.errors import AmbiguousFileError, PilotSitesError
from core.project.archive import SUFFIX, fingerprint, is_project, load_project
from core.project.examples import Example
from core.project.project import Project
from core.project.refit import Refit, refit
from core.scenario.detection import suggest_scenario


class Opening(QObject):
    def __init__(self, document: Document, places: Places, saving: Saving, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._places, self._window = document, places, window
        self._may_discard = saving.may_discard
        self._sources: WeakKeyDictionary[SiteTable, tuple[Path, ReadOptions]] = WeakKeyDictionary()
        self.loader = TaskRunner(self)

    def new(self) -> None:
        if self._may_discard():
            self.loader.abandon()
            self._document.open(None)

    def choose_table(self) -> None:
        if path := self._choose_table(self.tr("Open a table")):
            self.open_path(path)

    def choose_matrix(self) -> None:
        if path := self._choose_table(self.tr("Load distances")):
            self._load_matrix(path, ReadOptions())

    def choose_project(self) -> None:
        choose = self._places.choose_source
        if path := choose(self.tr("Open a project"), self.tr("Projects"), (SUFFIX,)):
            self.open_path(path)

    def choose_any(self) -> None:
        choose, suffixes = self._places.choose_source, (SUFFIX, *TABLE_SUFFIXES)
        if path := choose(self.tr("Open"), self.tr("Projects and tables"), suffixes):
            self.open_path(path)

    def open_path(self, path: Path, options: ReadOptions | None = None) -> None:
        """The open project gives way only once the new one has been read in full."""
        options = options or ReadOptions()

        def load(task: Task) -> tuple[Project, Home | None]:
            if is_project(path):
                home = Home(path.absolute(), fingerprint(path))
                return load_project(path), home
            table = read_table(path, options, task.cancel)
            return Project.of(table, suggest_scenario(table)), None

        def loaded(opened: tuple[Project, Home | None]) -> None:
            (project, home), before = opened, self._document.home
            if not self._may_discard():
                return
            now = self._document.home
            if home and now and now != before and now.path == home.path:
                return  # the open project has just been saved over the very file that was read
            if home is None:
                self._sources[project.table] = path, options
            self._document.open(project, home)
            self._places.remember(path)

        on_error = partial(self._explain, partial(self.open_path, path), options)
        self.loader.start(load, loaded, on_error)

    def open_example(self, example: Example) -> None:
        if self._may_discard():
            self.loader.start(lambda _: example.open(), self._document.open)

    def reload_table(self) -> None:
        """Read the table's file again. A saved project has to ask where that is."""
        if source := self._sources.get(self._document.table):
            self._replace_data(*source)
        else:
            self.replace_data()

    def replace_data(self) -> None:
        if path := self._choose_table(self.tr("Replace the data")):
            self._replace_data(path, ReadOptions())

    def _replace_data(self, path: Path, options: ReadOptions) -> None:
        project = self._document.project

        def loaded(fitted: Refit) -> None:
            if self._document.project != project:  # edited while the file was being read
                self._replace_data(path, options)
            elif not fitted.losses + fitted.news or dialogs.ask_to_replace(self._window, fitted):
                table = fitted.project.table
                credit = project.credit if table.source == project.table.source else ""
                self._sources[table] = path, options
                step = self.tr("Replace the data")
                self._document.change(step, replace(fitted.project, credit=credit))

        self.loader.start(
            lambda task: refit(project, read_table(path, options, task.cancel)),
            loaded,
            partial(self._explain, partial(self._replace_data, path), options),
        )

    def _choose_table(self, caption: str) -> Path | None:
        return self._places.choose_source(caption, self.tr("Tables"), TABLE_SUFFIXES)

    def _load_matrix(self, path: Path, options: ReadOptions) -> None:
        def loaded(matrix: DistanceMatrix) -> None:
            scenario = self._document.scenario.replace(metric="matrix", matrix=matrix)
            self._document.edit(self.tr("Load distances"), scenario)

        on_error = partial(self._explain, partial(self._load_matrix, path), options)
        self.loader.start(lambda task: read_matrix(path, options, task.cancel), loaded, on_error)

    def _explain(
        self, retry: Callable[[ReadOptions], None], options: ReadOptions, error: PilotSitesError
    ) -> None:
        if isinstance(error, AmbiguousFileError):
            answer: Any = dialogs.ask_how_to_read(self._window, error)
            if answer is not None:
                retry(replace(options, **{error.option: answer}))
        else:
            dialogs.show_error(self._window, error)
