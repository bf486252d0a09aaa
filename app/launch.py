"""Starting the window."""

import os
import signal
import sys
from pathlib import Path

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from app import theme
from app.mishaps import MishapReporter
from app.tasks import GuiThreadCollector
from app.window import MainWindow
from core import __version__
from resources import FOLDER


def has_screen() -> bool:
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, screens))


def start_application(offscreen: bool = False) -> QApplication:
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
    if file is not None:
        window.files.open_path(file)
    status = application.exec()
    collector.timer.stop()
    return status


def configure(application: QApplication) -> None:
    application.setOrganizationName("PilotSites")
    application.setApplicationName("PilotSites")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("pilotsites")
    application.setWindowIcon(QIcon(str(FOLDER / "icon.svg")))
    if sys.platform == "linux":
        application.setStyle("Fusion")
    theme.follow_system(application)
