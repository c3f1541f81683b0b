"""Starts the application around a window."""

from __future__ import annotations

import signal
import sys
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from stageapp.errors import StageAppError
from stageapp.files.catalogue import load_document, model_ids
from stageapp.gui.filing.welcome import welcome
from stageapp.gui.shell.window import MainWindow
from stageapp.gui.state.memory import look_after_memory
from stageapp.gui.tabs.data.menu import is_table_file
from stageapp.gui.widgets.dialogs import FaultReporter, tell
from stageapp.paths import bundled
from stageapp.version import __version__

# Each call from Qt into Python waits this long for a busy worker, and a repaint makes hundreds.
_SWITCH_INTERVAL = 0.0002


def application() -> QApplication:
    app = QApplication.instance()
    if isinstance(app, QApplication):
        return app
    app = QApplication(["stageapp"])
    app.setApplicationName("StageApp")
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("stageapp")
    app.setWindowIcon(QIcon(str(bundled("resources") / "icons" / "stageapp.svg")))
    sys.setswitchinterval(_SWITCH_INTERVAL)
    look_after_memory(app)
    return app


def open_window(source: str | None) -> MainWindow:
    """A window on a catalogue id or a file. If that cannot be read, the window says why."""
    if source and is_table_file(Path(source)):
        window = open_window(None)
        window.open_file(Path(source))
        return window
    try:
        document = load_document(source) if source else welcome()
    except StageAppError as error:
        print(f"stageapp: {error}", file=sys.stderr)
        window = MainWindow(welcome())
        window.show()
        tell(window, "The file cannot be opened", error)
        return window
    window = MainWindow(document, Path(source) if source and source not in model_ids() else None)
    window.show()
    return window


class FinderFiles(QObject):
    """macOS hands over a double-clicked file as an event, and never as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return False
        QTimer.singleShot(0, self, partial(self._window.open_file, Path(event.file())))
        return True


def run(source: str | None) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    app = application()
    window = open_window(source)
    sys.excepthook = FaultReporter(window)
    if sys.platform == "darwin":  # elsewhere, a filter on every event would only cost time
        app.installEventFilter(FinderFiles(window))
    try:
        return app.exec()
    finally:
        sys.excepthook = sys.__excepthook__
        window.session.workers.close()
