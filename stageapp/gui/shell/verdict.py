"""One sentence on what the current values lead to, and any doubts about it."""

from __future__ import annotations

import time
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal

from stageapp.analysis.results.equilibria import Diagram
from stageapp.charts.plots.trace import Trace, trace
from stageapp.gui.state.session import Session
from stageapp.gui.state.shared_results import SharedEquilibria
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.fader import Fader
from stageapp.gui.widgets.layout import column
from stageapp.gui.widgets.text import Notice, label, tooltip
from stageapp.task import Task

_PAUSE_IN_A_DRAG = 0.06  # s. Its runs would slow the curves, and nobody reads it any faster


class Verdict(Panel):
    said = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.sentence = label(role="verdict", wrap=True)
        self.sentence.setAccessibleName("Verdict")
        self.sentence.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        larger = self.sentence.font()
        larger.setPointSizeF(1.15 * larger.pointSizeF())
        self.sentence.setFont(larger)
        self.warnings = Notice()
        self.setLayout(column(self.sentence, self.warnings, gap=4))
        self._fader = Fader(self, self._fade)
        self._job = self.job("Summing up")
        results = session.results
        self.watch(results.run, results.steady, results.sweep, results.player.frames)

    def refresh(self) -> None:
        results, job = self.session.results, self._job
        run, steady, question = results.ask_run(), results.ask_steady(), results.question()
        dragging = self.session.workers.dragging
        # The diagram only adds a threshold, so it waits for the rest.
        if question and results.run.fresh and results.steady.fresh and not dragging:
            results.ask_sweep(question)
        if steady and (dragging or (results.steady.fresh and results.run.fresh)):
            matching = run if run and run.scenario == steady.scenario else None
            diagram = self._diagram_for(steady)
            say = partial(_say, steady, diagram, matching, _PAUSE_IN_A_DRAG * dragging)
            job.request((steady, diagram and id(diagram)), say)
        elif (
            not results.steady.fresh
            and job.key
            and job.key[0].scenario.model is not self.session.model
        ):
            job.clear()
        errors = [each.error for each in (results.run, results.steady) if each.fresh and each.error]
        text = "" if errors and not steady else str(job.error or job.result or "")
        current = job.fresh and results.steady.fresh and job.key[0] is steady
        self._fader.set_outdated(not (current or dragging))
        self.sentence.setText(text)
        self.sentence.setToolTip(tooltip(text))
        shown = results.player.frames.result or run
        self.warnings.say(
            *self.session.model.warnings,
            *errors,
            results.player.frames.error,
            *(shown.warnings if shown else ()),
            *(steady.equilibria.warnings if steady and steady.equilibria else ()),
        )
        self.said.emit()

    def _fade(self, faded: bool) -> None:
        self.sentence.setEnabled(not faded)
        self.said.emit()

    def problems(self) -> list[str]:
        results = self.session.results
        errors = [
            str(job.error) for job in (results.run, results.steady, results.sweep) if job.error
        ]
        failure = results.run.result.failure if results.run.result else ""
        return [*super().problems(), *errors, *filter(None, [failure])]

    def _diagram_for(self, steady: SharedEquilibria) -> Diagram | None:
        sweep = self.session.results.sweep.result
        if not (sweep and sweep.diagram and steady.equilibria):
            return None
        values, question = steady.scenario.parameters, sweep.question
        same = (
            question.model is steady.scenario.model
            and sweep.diagram.averaged == steady.equilibria.averaged
            and isinstance(values[question.parameter], float)
            and all(values[name] == value for name, value in question.others.items())
        )
        return sweep.diagram if same else None

    def event(self, event: QEvent) -> bool:
        # Two lines are always set aside, so that the plots do not jump as the sentence changes.
        if event.type() in (QEvent.Type.Show, QEvent.Type.FontChange):
            self.sentence.setMinimumHeight(2 * self.sentence.fontMetrics().lineSpacing() + 2)
        return super().event(event)


def _say(
    steady: SharedEquilibria, diagram: Diagram | None, run: Trace | None, pause: float, task: Task
) -> str:
    from stageapp.analysis.verdict import verdict

    time.sleep(pause)
    run = run or trace(steady.scenario, task.quiet())
    return verdict(steady.scenario, steady.equilibria, diagram, run.solution, task=task.quiet())
