"""Step 1: load a table, see how it was read, and answer the reader's questions."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame, QPushButton

from stageapp.charts.plots.field.summary import table_size
from stageapp.files.tables import AmbiguousTable
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Stopped
from stageapp.gui.tabs.data import menu
from stageapp.gui.tabs.data.corrections import Corrections
from stageapp.gui.tabs.data.loader import LoadAttempt
from stageapp.gui.tabs.data.preview import DataRows, LeftOutRows, Preview
from stageapp.gui.tabs.data.step import DataStep, Remarks
from stageapp.gui.tabs.data.stock_picker import StockPicker
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.document_window import DocumentWindow, window_of
from stageapp.gui.widgets.drops import dragged_file
from stageapp.gui.widgets.layout import card, column, holder, row
from stageapp.gui.widgets.text import Elided, Notice, label, literal

_WELCOME = (
    "Load your counts, catches and effort, with a column of years or dates.\n"
    "Then fit the model to them, and compare plans for the harvest."
)
_KINDS = "CSV, TSV, text, XLSX, XLS or ODS. You can also drop a file on this window."
_MOST_ANSWERS = 3
_SIDE_WIDTH = 24  # times the height of a line


class LoadStep(DataStep):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        loader = self.study.loader
        self.watch(loader.job)
        self.open = button("Open a table…", self._choose, role="primary")
        self.paste = button("Paste cells", self.paste_table, "Copy them in a spreadsheet first.")
        self.sample = button("Try a simulated survey", lambda: menu.open_sample(self._window))
        self.problem = Notice("error")
        self.title = Elided(role="heading")
        self.remove = button("Remove", self.study.remove_data, "The table, the fit and the plans")
        self.onward = button("Next: match the columns", self.finished.emit, role="primary")
        self.question = label(role="warning", wrap=True)
        self.answers = [button("", partial(self._answer, i)) for i in range(_MOST_ANSWERS)]
        self.give_up = button("Cancel", loader.give_up, "Keep what was there before.")
        self.picker = StockPicker(loader)
        self.rows = Preview("The table as it was read", DataRows)
        self.left_out = Preview("Rows left out", LeftOutRows)
        self.left_out.horizontalHeader().hide()
        self.left_out.horizontalHeader().setStretchLastSection(True)
        self.notes = Remarks()
        self.corrections = Corrections(self)
        self._lay_out()

    def _lay_out(self) -> None:
        texts = [label("Field data", "heading"), label(_WELCOME), label(_KINDS, "muted")]
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(None, self.open, self.paste, self.sample, None)
        self._welcome = QFrame()
        self._welcome.setProperty("role", "card")
        self._welcome.setLayout(column(None, *texts[:2], buttons, texts[2], None, None, gap=14))
        self._asking = holder(column(self.question, row(*self.answers, self.give_up, None), None))
        self._asking.setSizePolicy(self.rows.sizePolicy())
        self._left_out_title = label(role="heading")
        left_out = self._left_out_title, self.left_out
        preview = card("The table as it is read", self.picker, self._asking, self.rows, *left_out)
        side = column(self.corrections.card)
        side.addWidget(self.notes, 1)
        side.addStretch(0)
        self.corrections.card.setFixedWidth(_SIDE_WIDTH * self.fontMetrics().height())
        body = row()
        body.addWidget(preview, 1)
        body.addLayout(side)
        again = button("Open another…", self._choose), button("Paste", self.paste_table)
        self._loaded = holder(column(row(self.title, None, *again, self.remove, self.onward), body))
        self.setLayout(column(self.problem, self._welcome, self._loaded))

    @property
    def _window(self) -> DocumentWindow:
        return window_of(self)

    def _choose(self) -> None:
        menu.choose_table(self._window)

    def paste_table(self) -> None:
        content = QGuiApplication.clipboard().mimeData()
        if content and (source := dragged_file(content) or content.text()):
            self.study.loader.read(source)
        else:
            self.session.notified.emit("There is nothing to paste. Copy the cells first.")

    def refresh(self) -> None:
        loader, saved = self.study.loader, self.study.ask_table()
        is_reading, unsettled = loader.job.busy, loader.unsettled
        has_table = "table" in self.study.data
        table = None if unsettled else saved.value
        self._welcome.setVisible(not (has_table or is_reading or unsettled))
        self._loaded.setVisible(self._welcome.isHidden())
        error = loader.job.error if loader.job.fresh else None
        failure = "The reading was stopped." if isinstance(error, Stopped) else error
        self.problem.say(has_table and saved.problem, failure)
        if unsettled:
            self.title.setText(f"{unsettled.name} is not loaded yet")
        else:
            self.title.setText(table_size(table) if table and not is_reading else "Reading…")
        self.onward.setEnabled(table is not None and not is_reading)
        self.remove.setEnabled(has_table and not (is_reading or unsettled))
        self._ask(unsettled)
        self.rows.show_table(table)
        self.left_out.show_table(table)
        count = len(table.left_out) if table else 0
        self._left_out_title.setVisible(count > 0)
        self.left_out.setVisible(count > 0)
        self._left_out_title.setText(f"{count:,} row{'s' * (count > 1)} of the file left out")
        height = self.left_out.verticalHeader().defaultSectionSize()
        self.left_out.setFixedHeight(min(count, 5) * height + 4)
        self.notes.say(*(table.notes if table else ()))
        self.corrections.card.setEnabled(not is_reading)
        self.picker.setEnabled(not is_reading)
        if not is_reading:
            self.corrections.follow(loader.current)
            self.picker.follow(loader.current)
        self.corrections.card.setVisible(has_table or unsettled is not None)
        self.show_refusals()

    def _ask(self, unsettled: LoadAttempt | None) -> None:
        problem = unsettled.problem if unsettled else None
        self._asking.setVisible(problem is not None)
        self.rows.setVisible(problem is None)
        choices = []
        if isinstance(problem, AmbiguousTable):
            self.question.setText(f"{problem.cause} Which is meant?")
            choices = list(problem.choices.values())
        else:
            self.question.setText(str(problem or ""))
        for index, answer in enumerate(self.answers):
            _offer(answer, choices[index] if index < len(choices) else "")

    def _answer(self, index: int) -> None:
        unsettled = self.study.loader.unsettled
        if unsettled and isinstance(problem := unsettled.problem, AmbiguousTable):
            self.study.loader.correct(**{problem.option: list(problem.choices)[index]})


def _offer(answer: QPushButton, text: str) -> None:
    answer.setText(literal(text))
    answer.setVisible(bool(text))
