"""Drives the real window through every model, tab and lesson, and checks what it shows."""

from __future__ import annotations

import os
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from stageapp.files.catalogue import load_document, model_ids
from stageapp.files.scenario_file import read_document
from stageapp.gui.selftest.known_answers import known_answers
from stageapp.gui.shell.app import application, open_window
from stageapp.gui.shell.window import MainWindow
from stageapp.gui.state.guard import Guard
from stageapp.gui.teaching.lessons import bundled_lessons

_PATIENCE = 180.0  # s for one view; the first may include the solver's compilation
_TIME_SERIES = "overview/time-series"


def wait_until_idle(window: MainWindow, patience: float = _PATIENCE) -> bool:
    """Run the event loop until everything on show is final. False if that took too long."""
    loop, timer, deadline = QEventLoop(), QTimer(interval=2), time.monotonic() + patience
    idle_turns = 0

    def look() -> None:
        nonlocal idle_turns
        idle_turns = idle_turns + 1 if window.is_idle() else 0
        if idle_turns > 1 or time.monotonic() > deadline:
            loop.quit()

    timer.timeout.connect(look)
    timer.start()
    loop.exec()
    timer.stop()
    return window.is_idle()


class SelfTest:
    def __init__(self, window: MainWindow, screenshots: Path | None) -> None:
        self.passed = self.failed = 0
        self.exceptions: list[str] = []
        self._window = window
        self._session = window.session
        self._screenshots = screenshots

    def visit_model(self, id: str) -> None:
        self._session.load(load_document(id))
        faults = []
        for tab in self._window.pages.ids:
            self._window.session.show_tab(tab)
            faults += [f"{tab}: {fault}" for fault in self._faults_on_show()]
            if self._screenshots:
                path = self._screenshots / f"{id}-{tab}.png"
                if not self._window.grab().save(str(path)):
                    faults.append(f"{path} could not be written")
        self._report(id, faults)

    def check_known_answers(self) -> None:
        for answer in known_answers():
            self._session.load(answer.document())
            faults = self._faults_on_show()
            chart = self._window.current_tab.charts()[_TIME_SERIES]
            self._report(answer.name, faults or answer.faults(self._session.results, chart))

    def walk_lessons(self) -> None:
        for path, title in bundled_lessons().items():
            self._session.load(read_document(path))
            faults = []
            for index in range(len(self._session.document.steps)):
                self._session.show_step(index)
                faults += [f"step {index + 1}: {fault}" for fault in self._faults_on_show()]
            self._report(f"Lesson: {title}", faults)

    def export_figures(self, folder: Path) -> None:
        from stageapp.charts.output.export import save_charts

        self._session.load(load_document(model_ids()[0]))
        faults = self._faults_on_show()
        for suffix, opening in {"pdf": b"%PDF", "svg": b"<svg", "png": b"PNG"}.items():
            path = folder / f"figure.{suffix}"
            save_charts(self._window.current_tab.charts()[_TIME_SERIES], path)
            if opening not in path.read_bytes()[:1000]:
                faults.append(f"the {suffix.upper()} file is not one")
        self._report("Exported figures", faults)

    def export_report(self) -> None:
        from stageapp.charts.output.report.page import report_html

        page = report_html(self._session.document)
        wanted = {"verdict": escape(self._window.verdict.sentence.text()), "figure": "<figure>"}
        missing = [f"it has no {name}" for name, text in wanted.items() if text not in page]
        self._report("Report", missing)

    def open_help(self) -> None:
        from stageapp.gui.help.about import About
        from stageapp.gui.help.manual import Manual

        manual, about = Manual(self._window), About(self._window)
        faults = []
        for dialog, box in ((manual, manual.view), (about, about.text)):
            dialog.show()
            faults += self._faults_on_show()
            if not box.toPlainText():
                faults.append(f"“{dialog.windowTitle()}” is empty")
            dialog.close()
        self._report("Help", faults)

    def _faults_on_show(self) -> list[str]:
        window = self._window
        if not wait_until_idle(window):
            return [f"it was still working after {_PATIENCE:.0f} s"]
        window.repaint()
        faults = window.verdict.problems() + window.current_tab.problems()
        if not window.verdict.sentence.text():
            faults.append("there is no verdict")
        for id, chart in window.current_tab.charts().items():
            if not (chart.layers or chart.message):
                faults.append(f"{id} is empty")
        faults += self.exceptions
        self.exceptions.clear()
        return faults

    def _report(self, subject: str, faults: list[str]) -> None:
        self.passed += not faults
        self.failed += bool(faults)
        print(f"{'FAILED' if faults else 'ok':6}  {subject}", flush=True)
        for fault in faults:
            print(f"        {fault}", flush=True)


@contextmanager
def _own_home() -> Iterator[Path]:
    """Keeps the test away from the user's settings and unsaved work."""
    before = os.environ.get("STAGEAPP_HOME")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["STAGEAPP_HOME"] = folder
        try:
            yield Path(folder)
        finally:
            del os.environ["STAGEAPP_HOME"]
            if before is not None:
                os.environ["STAGEAPP_HOME"] = before


def run(screenshots: Path | None) -> int:
    if screenshots:
        screenshots.mkdir(parents=True, exist_ok=True)
    application()
    hook = sys.excepthook
    with _own_home() as home:
        window = open_window(None)
        window.resize(max(window.width(), 1366), max(window.height(), 768))
        test = SelfTest(window, screenshots)
        sys.excepthook = lambda *raised: test.exceptions.append(
            "".join(traceback.format_exception(*raised))
        )
        try:
            window.finish_opening()
            window.session.guard = Guard()  # nobody is there to answer
            for id in model_ids():
                test.visit_model(id)
            test.check_known_answers()
            test.walk_lessons()
            test.export_figures(home)
            test.export_report()
            test.open_help()
        finally:
            sys.excepthook = hook
            window.close()
    print(f"{test.passed} passed, {test.failed} failed")
    return int(test.failed > 0)
