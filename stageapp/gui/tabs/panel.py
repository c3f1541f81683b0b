"""The base of every tab, and of every piece of one that follows the document."""

from __future__ import annotations

from typing import Any, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from stageapp.charts.spec.description import Chart
from stageapp.gui.state.drawing_priority import drawing
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job

Child = TypeVar("Child", bound="Part")


class Part(QWidget):
    """Write `refresh`: it asks for the work it needs, and shows what is there so far.

    It is called, only while the part is on show, after the document or a watched job changes.
    Asking twice for the same work, or setting the same chart twice, costs next to nothing.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.active = False
        self._jobs: list[Job[Any]] = []
        self._watched: list[Job[Any]] = []
        self._parts: list[Part] = []
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh_now)
        session.changed.connect(self.refresh_soon)

    def refresh(self) -> None:
        raise NotImplementedError

    def job(self, description: str) -> Job[Any]:
        """A job of this part's own. It is watched, and cancelled when the part is hidden."""
        job: Job[Any] = Job(self.session.workers, description)
        self._jobs.append(job)
        self.watch(job)
        return job

    def watch(self, *jobs: Job[Any]) -> None:
        for job in jobs:
            self._watched.append(job)
            job.changed.connect(self.refresh_soon)

    def adopt(self, part: Child) -> Child:
        """Make another part active whenever this one is. Laying it out is the caller's job."""
        self._parts.append(part)
        part.set_active(self.active)
        if isinstance(part, Overlay):
            part.changed.connect(self.refresh_soon)
        return part

    def set_active(self, active: bool) -> None:
        if active == self.active:
            return
        self.active = active
        for part in self._parts:
            part.set_active(active)
        if active:
            self.refresh_soon()
        else:
            for job in self._jobs:
                job.cancel()

    def refresh_soon(self) -> None:
        if self.active:
            self._soon.start()

    def is_idle(self) -> bool:
        """Whether everything that it shows is final."""
        return not (
            self._soon.isActive()
            or any(job.busy for job in self._watched)
            or not all(part.is_idle() for part in self._parts)
        )

    def problems(self) -> list[str]:
        """For the self-test: the refusals that it shows in place of results."""
        own = [str(job.error) for job in self._jobs if job.fresh and job.error]
        return own + [problem for part in self._parts for problem in part.problems()]

    def _refresh_now(self) -> None:
        if self.active and not self.session.workers.closed:
            with drawing():
                self.refresh()


class Tab(Part):
    """A page of the window. Any `ChartView` in it can be presented and exported."""

    def charts(self) -> dict[str, Chart]:
        """What its plots show now, by their ids."""
        from stageapp.gui.plot.view import chart_views

        return {view.id: view.chart for view in chart_views(self)}

    def presented(self) -> list[str]:
        """The ids of the charts that Present shows unless the user has chosen."""
        return list(self.charts())[:2]


class Overlay(Part):
    """Adds layers to another tab's chart. If it has a layout, that is shown as its controls.

    Emit `changed` when `decorate` would give something new. A change of the document or of a
    watched job does so already.
    """

    changed = Signal()

    def refresh(self) -> None:
        """Nothing, unless it has controls to fill or work to ask for."""

    def refresh_soon(self) -> None:
        super().refresh_soon()
        self.changed.emit()

    def decorate(self, chart: Chart, shown: Any) -> Chart:
        """`registry.py` says what `shown` is for each chart. Ask for work here, or in `refresh`."""
        raise NotImplementedError

    def marker_clicked(self, key: str, index: int) -> None:
        """Called for a click on any of the chart's `Markers` that have a key."""
