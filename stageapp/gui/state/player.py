"""Play: runs the populations forward in real time."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from stageapp.charts.plots.trace import Trace, failed_trace
from stageapp.charts.spec import wording
from stageapp.gui.state.open_document import OpenDocument
from stageapp.gui.state.workers import Job
from stageapp.model.scenario import Scenario
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.solve.playback import Playback

SECONDS_A_RUN = 12.0
_FRAME = 33  # ms
_LONGEST_FRAME = 0.25  # s; after a longer wait, play goes on from where it was
_ONE_MOVE = 0.05  # of the run's length; changes closer together than this get one mark


class _Reel:
    """One playing, from its start. Only the worker of the moment touches it."""

    def __init__(self, scenario: Scenario) -> None:
        self._first = scenario
        self._playback: Playback | None = None
        self._applied: Mapping[str, object] = scenario.parameters
        self._reached = scenario.start
        self._events: list[tuple[float, str]] = []

    def advance(self, scenario: Scenario, until: float, task: Task) -> Trace | None:
        """None if an effort has changed that cannot do so during a run."""
        from stageapp.solve.failure import SimulationError
        from stageapp.solve.playback import Playback

        try:
            self._playback = self._playback or Playback(self._first)
            for name, value in scenario.parameters.items():
                if value != self._applied[name]:
                    if name not in self._playback.live_efforts or not isinstance(value, float):
                        return None
                    self._playback.set_effort(name, value)
                    self._note(name, value)
            self._applied = scenario.parameters
            solution = self._playback.advance(until, task)
        except SimulationError as error:
            return failed_trace(scenario, error.solution, str(error))
        self._reached = solution.end
        return replace(Trace.of(solution), scenario=scenario, events=tuple(self._events))

    def _note(self, name: str, value: float) -> None:
        length, now = self._first.until - self._first.start, self._reached
        change = f"{wording.symbol(self._first.model.parameters[name])} = {wording.number(value)}"
        kept = [each for each in self._events if _ONE_MOVE * length < now - each[0] < length]
        self._events = [*kept, (now, change)]


class Player(QObject):
    """`frames.result` is the run so far, while playing or paused, and otherwise None."""

    changed = Signal()  # it has started, paused or stopped

    def __init__(self, session: OpenDocument) -> None:
        super().__init__(session)
        self.frames: Job[Trace | None] = Job(session.workers, "Playing")
        self.seconds_a_run = SECONDS_A_RUN
        self._session = session
        self._scenario = session.scenario
        self._reel: _Reel | None = None
        self._now = self._clock = 0.0
        self._timer = QTimer(self, interval=_FRAME)
        self._timer.timeout.connect(self._tick)
        self.frames.changed.connect(self._check_frame)
        session.changed.connect(self._follow)
        session.loaded.connect(self.stop)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def started(self) -> bool:
        return self._reel is not None

    def toggle(self) -> None:
        """Play, pause or go on."""
        if self.playing:
            self._timer.stop()
        else:
            frame = self.frames.result
            if not self._reel or self.frames.error or (frame and frame.failure):
                self._restart()
            self._clock = time.monotonic()
            self._timer.start()
        self.changed.emit()

    def stop(self) -> None:
        """Go back to showing the whole run."""
        if self._reel:
            self._timer.stop()
            self._reel = None
            self.frames.clear()
            self.changed.emit()

    def _restart(self) -> None:
        self._scenario = self._session.scenario
        self._reel, self._now = _Reel(self._scenario), self._scenario.start
        self.frames.cancel()

    def _follow(self) -> None:
        before, after = self._scenario, self._session.scenario
        self._scenario = after
        if not self._reel or after == before:
            return
        efforts = {name: after.parameters[name] for name in after.model.efforts}
        if after.model is not before.model:
            self.stop()
        elif before.changed(efforts) != after:  # an effort alone acts from now on, even in a pause
            (self._restart if self.playing else self.stop)()

    def _tick(self) -> None:
        if self.frames.busy or not self._reel:
            return
        scenario, clock = self._scenario, time.monotonic()
        elapsed, self._clock = min(clock - self._clock, _LONGEST_FRAME), clock
        self._now += elapsed * (scenario.until - scenario.start) / self.seconds_a_run
        self.frames.request(object(), partial(self._reel.advance, scenario, self._now))

    def _check_frame(self) -> None:
        frame = self.frames.result
        if self.frames.error or (frame and frame.failure):
            self._timer.stop()
            self.changed.emit()
        elif self.frames.fresh and frame is None:
            self._restart()
