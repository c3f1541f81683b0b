"""The editor, beside the plots. Whenever its text is a valid model, the window follows it."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton

from stageapp.errors import ModelError
from stageapp.files.catalogue import load_model, model_ids
from stageapp.files.model_file import parse_model
from stageapp.gui.editor.code_box import CodeBox
from stageapp.gui.editor.keeping import save_to_my_models
from stageapp.gui.help.manual import show_manual
from stageapp.gui.state.draft import draft_of, text_of, with_edited_model
from stageapp.gui.state.workers import Job
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.layout import GAP, column, holder, row
from stageapp.gui.widgets.side_panel import SidePanel
from stageapp.gui.widgets.text import Notice, label
from stageapp.model.model import Model
from stageapp.task import Task

_PAUSE = 250  # ms without a key before the text is read
_STALE_THEORY = (
    "The equations have changed, but the criteria, bounds and closed forms in this text are "
    "still those proved for the original. Check them, or delete them."
)


class Editor(SidePanel):
    def __init__(self, window: DocumentWindow, templates: QMenu) -> None:
        super().__init__(window, "Model editor", share=0.4)
        self._session = session = window.session
        self._reading: Job[Model] = Job(session.workers, "Reading the model")
        self._checking: Job[bool] = Job(session.workers, "Checking the model")
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._text: str | None = None  # what the box holds
        self.box = CodeBox()
        self.problem = Notice()
        self.doubt = Notice()
        self.state = label(role="muted", wrap=True)
        self._go = button("Show me", self.box.go_to_fault, "Go to the fault (F8)")
        start = QPushButton("Template    ")  # the spaces leave room for the arrow
        start.setMenu(templates)
        keep = button("Save to My models…", partial(save_to_my_models, window))
        guide = button("Help", partial(show_manual, window, "model-files.md"))
        outcome = row(self.state, self._go)
        outcome.setStretch(0, 1)
        layout = column(row(start, keep, None, guide), self.box, self.problem, self.doubt, outcome)
        layout.setContentsMargins(0, GAP // 2, GAP, GAP)
        self.setWidget(holder(layout))
        QShortcut(QKeySequence("F8"), self, self.box.go_to_fault)
        self.box.textChanged.connect(self._typed)
        self._pause.timeout.connect(self._read)
        self._reading.changed.connect(self._take_result)
        self._checking.changed.connect(self._show_doubt)
        session.changed.connect(self._follow)
        self._follow()

    def reveal(self) -> None:
        super().reveal()
        self.box.setFocus()

    def is_idle(self) -> bool:
        return not (self._pause.isActive() or self._reading.busy or self._checking.busy)

    def _typed(self) -> None:
        # Highlighting signals a change of text too.
        if (text := self.box.text()) != self._text:
            self._text = text
            self._pause.start()
            self._session.type_model(text)

    def _follow(self) -> None:
        model, draft = self._session.model, draft_of(self._session.document)
        if (text := text_of(self._session.document)) != self._text:
            self._fill(text)
        if draft is None:
            self._reading.clear()
            self.box.highlighter.know(model)
            self._show_fault(None)
            self._checking.request(model, partial(_has_stale_theory, model))
            self._show_doubt()
        elif not self._pause.isActive():
            self._read()

    def _fill(self, text: str) -> None:
        """A text that was changed elsewhere, as by Undo or the selector."""
        self._pause.stop()
        self.box.textChanged.disconnect(self._typed)
        self.box.replace_text(text)
        self.box.textChanged.connect(self._typed)
        self._text = text

    def _read(self) -> None:
        draft, id = draft_of(self._session.document), self._session.model.id
        if draft is not None:
            self._reading.request(draft, lambda task: parse_model(draft, id))

    def _take_result(self) -> None:
        job, session = self._reading, self._session
        if not job.fresh or job.key != draft_of(session.document):
            return
        if job.result:
            # The typing was the edit, so this adds no step to undo.
            session.restore(with_edited_model(session.document, job.result))
        else:
            error = job.error
            self._show_fault(error if isinstance(error, ModelError) else ModelError(str(error)))

    def _show_fault(self, fault: ModelError | None) -> None:
        if fault is not self.box.fault:
            self.box.mark(fault)
        line = f"Line {fault.line}: " if fault and fault.line else ""
        self.problem.say(fault and line + fault.problem)
        self._go.setVisible(bool(line))
        self.state.setText(
            "The window shows the last valid model." if fault else "The window follows this text."
        )

    def _show_doubt(self) -> None:
        self.doubt.say(*self._session.model.warnings, self._checking.result and _STALE_THEORY)


def _has_stale_theory(model: Model, task: Task) -> bool:
    """Whether it has a catalogue model's theorems, but other equations."""

    def equations(of: Model) -> object:
        return [(each.name, each.rate.expression) for each in of.states.values()]

    if not (model.theory.criteria or model.theory.bounds or model.theory.optima):
        return False
    originals = [each for each in map(load_model, model_ids()) if each.theory == model.theory]
    return bool(originals) and all(equations(each) != equations(model) for each in originals)
