"""Messages and questions, and what happens after an unexpected exception."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal, Slot
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from stageapp.errors import StageAppError
from stageapp.paths import user_folder
from stageapp.version import __version__

Answer = QMessageBox.StandardButton
_LARGEST_LOG = 1_000_000  # bytes


def tell(parent: QWidget | None, title: str, message: object, details: str = "") -> QMessageBox:
    """Show a message as plain text, and return at once."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(str(message))
    box.setStandardButtons(QMessageBox.StandardButton.Ok)
    if details:
        box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def question(parent: QWidget, title: str, text: str, answers: Mapping[Answer, str]) -> QMessageBox:
    """`answers` are the buttons with their texts. Enter gives the first, and Escape `Cancel`."""
    box = QMessageBox(QMessageBox.Icon.Question, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    for answer, wording in answers.items():
        box.addButton(answer).setText(wording)
    box.setDefaultButton(next(iter(answers)))
    return box


def ask(parent: QWidget, title: str, text: str, answers: Mapping[Answer, str]) -> Answer:
    box = question(parent, title, text, answers)
    answer = Answer(box.exec())
    box.deleteLater()  # not before: a box that is deleted inside `exec` loses its answer
    return answer


def log_file() -> Path:
    return user_folder() / "errors.log"


class FaultReporter(QObject):
    """As `sys.excepthook`: logs the exception and shows it, one dialog at a time."""

    _raised = Signal(str, str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._showing = False
        self._seen: set[str] = set()
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        if isinstance(error, StageAppError):
            self._raised.emit(str(error), "")
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        # A fault in painting would come back each time that its own dialog closed.
        if details in self._seen:
            return
        self._seen.add(details)
        if sys.stderr:
            sys.stderr.write(details)
        where = f" The details are in {log_file()}." if _write_log(details) else ""
        self._raised.emit(
            "StageApp met a fault of its own, so the last action may be incomplete. Your work is "
            f"still here, and you can go on.{where}\n\n{kind.__name__}: {str(error)[:300]}",
            details,
        )

    @Slot(str, str)
    def _show(self, message: str, details: str) -> None:
        if not self._showing:
            self._showing = True
            parent = QApplication.activeWindow() or self._window
            tell(parent, "Something went wrong", message, details).finished.connect(self._allow)

    def _allow(self) -> None:
        self._showing = False


def _write_log(details: str) -> bool:
    path = log_file()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LARGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} StageApp {__version__}\n{details}\n")
        return True
    return False
