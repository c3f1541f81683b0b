"""The Data tab, which shows one of its four steps."""

from __future__ import annotations

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QStackedWidget

from stageapp.gui.state.session import Session
from stageapp.gui.tabs.data.field_study import FieldStudy
from stageapp.gui.tabs.data.fit_step import FitStep
from stageapp.gui.tabs.data.load_step import LoadStep
from stageapp.gui.tabs.data.match_step import MatchStep
from stageapp.gui.tabs.data.plan_step import PlanStep
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.widgets.layout import column, row
from stageapp.gui.widgets.text import Notice, label

_TITLES = ("1  Load a table", "2  Match the columns", "3  Fit the model", "4  Compare plans")


class DataTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.study = FieldStudy.of(session)
        self.load, self.match = LoadStep(session), MatchStep(session)
        self.fit, self.plan = FitStep(session), PlanStep(session)
        self.steps = (self.load, self.match, self.fit, self.plan)
        self.buttons = [QPushButton(title) for title in _TITLES]
        self.damage = Notice("error")
        self._pages = QStackedWidget()
        bar = row(gap=6)
        for index, (step, button) in enumerate(zip(self.steps, self.buttons, strict=True)):
            self._pages.addWidget(step)
            button.setCheckable(True)
            button.clicked.connect(lambda _, index=index: self.show_step(index))
            if index:
                bar.addWidget(label("›", "muted"))
            bar.addWidget(button)
            step.finished.connect(lambda index=index: self.show_step(index + 1))
        bar.addStretch(1)
        self.setLayout(column(bar, self.damage, self._pages, gap=6))
        QShortcut(QKeySequence.StandardKey.Paste, self, self.load.paste_table)
        self.study.loader.begun.connect(lambda: self.show_step(0))
        session.loaded.connect(self._show_furthest)
        self.study.damaged.connect(self.damage.say)
        self._show_furthest()

    def show_step(self, index: int) -> None:
        self._pages.setCurrentIndex(index)
        for place, step in enumerate(self.steps):
            self.buttons[place].setChecked(place == index)
            step.set_active(self.active and place == index)

    def set_active(self, active: bool) -> None:
        super().set_active(active)
        self.show_step(self._pages.currentIndex())

    def refresh(self) -> None:
        """Nothing: the step on show follows the document by itself."""

    def is_idle(self) -> bool:
        return super().is_idle() and all(step.is_idle() for step in self.steps)

    def problems(self) -> list[str]:
        return self.steps[self._pages.currentIndex()].problems()

    def _show_furthest(self) -> None:
        study = self.study
        if "fit" in study.data:
            self.show_step(3 if study.outlook.plans else 2)
        else:
            self.show_step(1 if "table" in study.data else 0)
