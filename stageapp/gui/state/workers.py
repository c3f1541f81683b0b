"""Runs work off the GUI thread, so that the window never waits and never shows an old answer."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Qt, Signal, Slot

from stageapp.errors import StageAppError
from stageapp.gui.state.drawing_priority import YieldingTask, drawing
from stageapp.task import Cancelled, Task

Result = TypeVar("Result")

_THREADS = 64  # more than there are jobs, so that quick work never queues behind slow work
_NOTHING = object()


class Stopped(StageAppError):
    """The user stopped the work."""


class Workers(QObject):
    """The threads of one window."""

    activity = Signal()  # a job has started or ended
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: list[Job[Any]] = []
        self.dragging = False
        self.closed = False
        self._pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="stageapp")
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def set_dragging(self, dragging: bool) -> None:
        self.dragging = dragging
        if not dragging:
            for job in self.running:
                job.drop_superseded()

    def close(self) -> None:
        """Cancel all but the writing of files, and wait until no thread is working."""
        self.closed = True
        for job in self.running:
            if not job.writes:
                job.cancel()
        self._pool.shutdown()
        self.running.clear()

    def start(self, job: Job[Any], run: Callable[[], None]) -> None:
        self.running.append(job)
        self._pool.submit(run)
        self.activity.emit()

    def post(self, call: Callable[[], None]) -> None:
        """From any thread: call this on the GUI thread."""
        self._posted.emit(call)

    @Slot(object)
    def _call(self, call: Callable[[], None]) -> None:
        if not self.closed:
            with drawing():
                call()


class Job(QObject, Generic[Result]):
    """The answer to one question that keeps changing. The latest request wins.

    A new request cancels the one before, whose answer is never delivered. The exception is a
    drag: its requests come faster than any answer, so the one under way may finish, and is
    delivered in order. Until an answer arrives `result` is the previous one, which may belong to
    another model: `fresh` tells, and `key` says what it answers.
    """

    changed = Signal()

    def __init__(self, workers: Workers, description: str, *, writes: bool = False) -> None:
        super().__init__(workers)
        self.writes = writes  # a file, which the user expects to find even if they quit at once
        self.description = description  # for the status bar, as in "Following the equilibria"
        self.result: Result | None = None
        self.error: StageAppError | None = None
        self.partial: Any = None  # the last thing published by the work under way
        self.key: Any = None
        self.progress: float | None = None
        self.started = 0.0
        self._workers = workers
        self._wanted: Any = _NOTHING
        self._waiting: Callable[[Task], Result] | None = None
        self._task: Task | None = None
        self._answered = False

    @property
    def busy(self) -> bool:
        return self._task is not None

    @property
    def fresh(self) -> bool:
        """Whether `result` or `error` answers the last request."""
        return self._answered

    def request(self, key: Any, work: Callable[[Task], Result]) -> None:
        """Run `work(task)`, unless `key` equals the last request's. It must touch no widget."""
        if self._workers.closed or (self._wanted is not _NOTHING and key == self._wanted):
            return
        self._wanted, self._waiting, self._answered, self.partial = key, work, False, None
        if self._task is None:
            self._start()
        elif not self._workers.dragging:
            self._task.cancel()

    def drop_superseded(self) -> None:
        if self._task and self._waiting:
            self._task.cancel()

    def cancel(self) -> None:
        """Drop unfinished work. Asking again starts it again."""
        if self._task:
            self._task.cancel()
            self._wanted, self._waiting, self.partial = _NOTHING, None, None

    def clear(self) -> None:
        """Cancel, and forget the answer."""
        self.cancel()
        self._wanted, self._answered = _NOTHING, False
        self.key = self.result = self.error = None

    def stop(self) -> None:
        """End the work at the user's wish. It starts again only when the question changes."""
        if self._task and self._wanted is not _NOTHING:
            self._task.cancel()
            self._waiting = None
            self._deliver(self._wanted, None, Stopped("Stopped. Change a value to start again."))

    def _start(self) -> None:
        work, key = self._waiting, self._wanted
        assert work is not None
        post = self._workers.post

        def report(fraction: float) -> None:
            self.progress = fraction

        task: Task = YieldingTask(
            report, lambda part: post(partial(self._show_partial, task, part))
        )

        def run() -> None:
            try:
                post(partial(self._finish, task, key, work(task), None))
            except Exception as error:
                post(partial(self._finish, task, key, None, error))

        self._waiting, self._task, self.progress = None, task, None
        self.started = time.monotonic()
        self._workers.start(self, run)

    def _show_partial(self, task: Task, part: object) -> None:
        if task is self._task and not task.cancelled and not self._waiting:
            self.partial = part
            self.changed.emit()

    def _finish(self, task: Task, key: Any, result: Result | None, error: Exception | None) -> None:
        self._task = None
        self._workers.running.remove(self)
        superseded = self._waiting is not None
        if superseded:
            self._start()
        self._workers.activity.emit()
        if task.cancelled or isinstance(error, Cancelled):
            return
        if error is not None and not isinstance(error, StageAppError):
            sys.excepthook(type(error), error, error.__traceback__)
            error = StageAppError(
                f"This could not be computed, through a fault in the app: {error}"
            )
        self._deliver(key, result, error, answered=not superseded)

    def _deliver(
        self, key: Any, result: Result | None, error: StageAppError | None, answered: bool = True
    ) -> None:
        self.key, self.result, self.error, self.partial = key, result, error, None
        self._answered = answered
        self.changed.emit()
