"""What the two maps share: a picture that is refined, and a point on it that can be moved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Generic, TypeVar

from stageapp.analysis.maps.grid import SIZE, Span
from stageapp.errors import StageAppError
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.layout import column
from stageapp.gui.widgets.slider import on_step, round_step
from stageapp.gui.widgets.text import Notice
from stageapp.task import Task

Picture = TypeVar("Picture")

_SIZE_IN_A_DRAG = 20


class MapPanel(Panel, Generic[Picture]):
    def __init__(self, session: Session, id: str, description: str) -> None:
        super().__init__(session)
        self.view = ChartView(session, id)
        self.warnings = Notice()
        self.shown: Picture | None = None
        self.drawing: Job[Picture] = self.job(description)
        self._in_full: Any = None  # the question that was last asked at full size
        self.view.add_footer(self.warnings)
        self.setLayout(column(self.view))
        self.view.dragged.connect(lambda _, x, y: self._go_to(x, y))
        self.view.clicked.connect(self._go_to)
        session.committed.connect(self.refresh_soon)  # a drag has ended

    def ask(
        self, question: Any, work: Callable[[int, Task], Picture]
    ) -> tuple[Picture | None, bool]:
        """The best picture so far, and whether it answers this question. `work` takes a size.

        While a drag keeps changing the question, only a small map can keep up.
        """
        if not self.session.workers.dragging:
            self._in_full = question
        size, job = SIZE if question == self._in_full else _SIZE_IN_A_DRAG, self.drawing
        job.request((question, size), partial(work, size))
        if job.partial is not None:
            return job.partial, True
        return job.result, job.key is not None and job.key[0] == question

    def say_instead(self, title: str, message: object) -> None:
        self.shown = None
        self.warnings.say()
        self.view.set_message(title, message)

    def spans(self, picture: Picture) -> Mapping[str, Span]:
        """The name and the range of what runs across, and then of what runs up."""
        raise NotImplementedError

    def move_to(self, levels: Mapping[str, float]) -> None:
        raise NotImplementedError

    def _go_to(self, x: float, y: float) -> None:
        if self.shown is None:
            return
        chart, levels = self.view.chart, {}
        places = zip(self.spans(self.shown).items(), (chart.x, chart.y), (x, y), strict=False)
        for (name, (low, high)), axis, at in places:
            levels[name] = min(max(on_step(at, round_step(*axis.range or (low, high))), low), high)
        try:
            self.move_to(levels)
        except StageAppError as error:
            self.session.notified.emit(str(error))
