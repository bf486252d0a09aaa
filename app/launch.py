"""Starting the window."""

import os
import signal
import sys
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from app import theme
from app.mishaps import MishapReporter
from app.tasks import GuiThreadCollector
from app.window import MainWindow
from core import __version__
from resources import FOLDER

# The tabs are built while the user reads the start page.
_READING_TIME_MS = 300


def has_screen() -> bool:
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, screens))


def start_application(offscreen: bool = False) -> QApplication:
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    application = QApplication([sys.argv[0], *(["-platform", "offscreen"] if offscreen else [])])
    configure(application)
    return application


def launch(file: Path | None) -> int:
    if not has_screen():
        print("There is no screen to open the window on. Try: pilotsites solve", file=sys.stderr)
        return 2
    application = start_application()
    collector = GuiThreadCollector()
    window = MainWindow()
    sys.excepthook = MishapReporter(window).report
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    if sys.platform == "darwin":
        application.installEventFilter(FileOpener(window))
    QTimer.singleShot(0, partial(_greet, window, file))
    QTimer.singleShot(_READING_TIME_MS, lambda: window.steps)
    status = application.exec()
    collector.stop()
    return status


def _greet(window: MainWindow, file: Path | None) -> None:
    window.recovery.offer()
    recovered = window.document.home
    if file is not None and not (recovered and recovered.path == file.absolute()):
        window.opening.open_path(file)


class FileOpener(QObject):
    """macOS sends a double-clicked file as an event, not as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self._window.opening.open_path(Path(event.file()))
            return True
        return False


def configure(application: QApplication) -> None:
    application.setOrganizationName("PilotSites")
    application.setApplicationName("PilotSites")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("pilotsites")
    application.setWindowIcon(QIcon(str(FOLDER / "icon.svg")))
    if sys.platform == "linux":
        application.setStyle("Fusion")
    theme.follow_system(application)
