"""The one way to do work in the background."""

import contextlib
import gc
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QObject, Qt, Signal

from core.cancel import Cancelled, CancelToken
from core.errors import PilotSitesError

T = TypeVar("T")
_PATIENCE_SECONDS = 5.0
_QUICK_COLLECTION = 50_000  # new objects


class GuiThreadCollector(GarbageCollector):  # type: ignore[misc]
    """Python's own collector would destroy widgets from whichever thread sets it off."""

    def check(self) -> None:
        # Going through a model that a task is still building would freeze the window.
        if threading.active_count() == 1 or gc.get_count()[0] < _QUICK_COLLECTION:
            super().check()


@dataclass(frozen=True)
class Task:
    """What a piece of work is given."""

    cancel: CancelToken
    report: Callable[[Any], None]


class TaskRunner(QObject):
    """Runs one task at a time, and calls back on the GUI thread.

    Starting a task abandons the one before, so a stale result never lands.
    """

    busy_changed = Signal(bool)
    progressed = Signal(object)
    _posted = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._current: CancelToken | None = None
        self._threads: list[threading.Thread] = []
        self._inbox: queue.SimpleQueue[tuple[CancelToken, Callable[[], None]]] = queue.SimpleQueue()
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(
        self,
        work: Callable[[Task], T],
        on_done: Callable[[T], object],
        on_error: Callable[[PilotSitesError], object] | None = None,
    ) -> None:
        self.stop()
        cancel = self._current = CancelToken()

        def post(callback: Callable[..., None], *arguments: object) -> None:
            self._inbox.put((cancel, partial(callback, *arguments)))
            with contextlib.suppress(RuntimeError):  # the window has gone
                self._posted.emit()

        def run() -> None:
            try:
                value = work(Task(cancel, partial(post, self.progressed.emit)))
            except Cancelled:
                post(self._end)
            except PilotSitesError as error:
                post(self._end, partial(on_error or _raise, error))
            except Exception as error:
                post(self._end, partial(_raise, error))
            else:
                post(self._end, partial(on_done, value))

        thread = threading.Thread(target=run, name="pilotsites-task", daemon=True)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        self.busy_changed.emit(True)
        thread.start()

    def stop(self) -> None:
        """Ask the task to end. Whatever it returns is still delivered."""
        if self._current is not None:
            self._current.cancel()

    def abandon(self) -> None:
        self.stop()
        if self.busy:
            self._end()

    def finish(self) -> None:
        """Stop, wait for every thread, and deliver the outcome before returning."""
        self.stop()
        for thread in self._threads:
            thread.join(_PATIENCE_SECONDS)
        self._deliver()

    def _deliver(self) -> None:
        while not self._inbox.empty():
            sender, callback = self._inbox.get()
            if sender is self._current:
                callback()

    def _end(self, callback: Callable[[], object] = lambda: None) -> None:
        self._current = None
        self.busy_changed.emit(False)
        callback()


def _raise(error: Exception) -> None:
    raise error
