"""The base of every tab, and of every piece of one that follows the document."""

from __future__ import annotations

from typing import Any, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from stageapp.charts.spec.description import Chart
from stageapp.gui.state.drawing_priority import drawing
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job

Child = TypeVar("Child", bound="Panel")


class Panel(QWidget):
    """Write `refresh`: it asks for the work it needs, and shows what is there so far.

    It is called, only while the panel is on show, after the document or a watched job changes.
    Asking twice for the same work, or setting the same chart twice, costs next to nothing.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.active = False
        self._jobs: list[Job[Any]] = []
        self._watched: list[Job[Any]] = []
        self._panels: list[Panel] = []
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._refresh_now)
        session.changed.connect(self.refresh_soon)

    def refresh(self) -> None:
        raise NotImplementedError

    def job(self, description: str) -> Job[Any]:
        """A job of this panel's own. It is watched, and cancelled when the panel is hidden."""
        job: Job[Any] = Job(self.session.workers, description)
        self._jobs.append(job)
        self.watch(job)
        return job

    def watch(self, *jobs: Job[Any]) -> None:
        for job in jobs:
            self._watched.append(job)
            job.changed.connect(self.refresh_soon)

    def adopt(self, panel: Child) -> Child:
        """Make another panel active whenever this one is. Laying it out is the caller's job."""
        self._panels.append(panel)
        panel.set_active(self.active)
        if isinstance(panel, Overlay):
            panel.changed.connect(self.refresh_soon)
        return panel

    def set_active(self, active: bool) -> None:
        if active == self.active:
            return
        self.active = active
        for panel in self._panels:
            panel.set_active(active)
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
            or not all(panel.is_idle() for panel in self._panels)
        )

    def problems(self) -> list[str]:
        """For the self-test: the refusals that it shows in place of results."""
        own = [str(job.error) for job in self._jobs if job.fresh and job.error]
        return own + [problem for panel in self._panels for problem in panel.problems()]

    def _refresh_now(self) -> None:
        if self.active and not self.session.workers.closed:
            with drawing():
                self.refresh()


class Tab(Panel):
    """A page of the window. Any `ChartView` in it can be presented and exported."""

    def charts(self) -> dict[str, Chart]:
        """What its plots show now, by their ids."""
        from stageapp.gui.plot.view import chart_views

        return {view.id: view.chart for view in chart_views(self)}

    def presented(self) -> list[str]:
        """The ids of the charts that Present shows unless the user has chosen."""
        return list(self.charts())[:2]


class Overlay(Panel):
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
        """`shown` is the time series' `Trace`, or the diagram's `Plotted`. It may ask for work."""
        raise NotImplementedError

    def marker_clicked(self, key: str, index: int) -> None:
        """Called for a click on any of the chart's `Markers` that have a key."""
