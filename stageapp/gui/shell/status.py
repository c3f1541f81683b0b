"""The status bar: passing messages, and the progress of long work."""

from __future__ import annotations

import time
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from stageapp.gui.state.session import Session
from stageapp.gui.state.solver import PREPARING, is_ready
from stageapp.gui.state.workers import Job
from stageapp.gui.widgets.buttons import tool_button
from stageapp.gui.widgets.layout import holder, row
from stageapp.gui.widgets.text import label

_SLOW = 0.3  # s; quicker work passes without a word
_MESSAGE_TIME = 8000  # ms


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._workers = session.workers
        self.doing = label(role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.stop = tool_button("Stop", "Stop the computation")
        self.bar.setFixedWidth(140)
        self.progress = holder(row(None, self.doing, self.bar, self.stop))
        policy = self.progress.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.progress.setSizePolicy(policy)
        self.addPermanentWidget(self.progress)
        self.setFixedHeight(self.sizeHint().height())
        self.progress.hide()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_progress)
        self._workers.activity.connect(self._watch)
        self.stop.clicked.connect(self._stop)
        session.notified.connect(self._say)

    def _say(self, message: str) -> None:
        self.showMessage(message, _MESSAGE_TIME)

    def _watch(self) -> None:
        if not self._workers.running:
            self._show_progress()
        elif not self._timer.isActive():
            self._timer.start()

    def _slow_jobs(self) -> list[Job[Any]]:
        return [job for job in self._workers.running if time.monotonic() - job.started > _SLOW]

    def _show_progress(self) -> None:
        slow = self._slow_jobs()
        self.progress.setVisible(bool(slow))
        if not self._workers.running:
            self._timer.stop()
        if slow:
            fraction = slow[0].progress
            self.doing.setText(f"{slow[0].description}…" if is_ready() else PREPARING)
            self.bar.setRange(0, 0 if fraction is None else 100)
            self.bar.setValue(round(100 * (fraction or 0)))

    def _stop(self) -> None:
        for job in self._slow_jobs():
            job.stop()
