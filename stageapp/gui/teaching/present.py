"""Present: the chosen plots and sliders on the whole screen, in type for the back of a hall."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QSlider, QWidget

from stageapp.charts.spec import wording
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.pages import Pages
from stageapp.gui.teaching import lesson_bar, lessons
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.form import ParameterRow
from stageapp.gui.widgets.layout import GAP, column, holder, row
from stageapp.gui.widgets.text import Elided, Notice, label
from stageapp.model.model import Parameter
from stageapp.model.scenario import Scenario

MOST_PLOTS = 4
MOST_SLIDERS = 3
_LINES_A_SCREEN = 38  # sets the size of the type
_BOLDNESS = 1.35  # of lines and markers, beyond what the type gives them
_Key = Qt.Key
_FORWARD = (_Key.Key_PageDown, _Key.Key_Space, _Key.Key_Return, _Key.Key_Enter, _Key.Key_N)
_BACK = (_Key.Key_PageUp, _Key.Key_Backspace)


def presented_sliders(session: Session) -> list[str]:
    model = session.model
    chosen = [name for name in dict.fromkeys(session.view.sliders) if name in model.parameters]
    question = session.results.question(f"{session.view.tab}/diagram")
    return chosen[:MOST_SLIDERS] or ([question.parameter] if question else [])


def presented_plots(pages: Pages) -> list[str]:
    chosen = [id for id in dict.fromkeys(pages.session.view.plots) if find_plot(pages, id)]
    return (
        chosen[:MOST_PLOTS] or pages.current_tab.presented() or pages.tab(pages.ids[0]).presented()
    )


def find_plot(pages: Pages, id: str) -> ChartView | None:
    tab = id.partition("/")[0]
    views = pages.tab(tab).findChildren(ChartView) if tab in pages.ids else []
    return next((view for view in views if view.id == id), None)


class Mirror(ChartView):
    """Shows what a tab's plot shows, and passes clicks and drags back to it."""

    def __init__(self, source: ChartView) -> None:
        super().__init__(source.session, source.id)
        self._source = source
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hide_tools()
        self.canvas.box.boldness = _BOLDNESS
        self.clicked.connect(source.clicked)
        self.marker_clicked.connect(source.marker_clicked)
        self.dragged.connect(source.dragged)
        source.chart_changed.connect(self._copy)
        self._copy()

    def _copy(self) -> None:
        self.set_chart(self._source.described, outdated=self._source.outdated)


class StageSlider(QWidget):
    def __init__(self, session: Session, parameter: Parameter) -> None:
        super().__init__()
        self._session = session
        self._parameter = parameter
        self._row = ParameterRow(session, parameter)
        self._row.setParent(self)
        self._row.hide()
        self.slider = self._row.slider
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.name = Elided()
        self.value = label(role="heading")
        self.setLayout(column(row(self.value, self.name, None, gap=2 * GAP), self.slider, gap=0))

    def follow(self, chosen: bool) -> None:
        parameter, scenario = self._parameter, self._session.scenario
        self._row.show_value(Scenario.of(scenario.model))
        value = wording.value_text(scenario.parameters[parameter.name])
        self.value.setText(f"{'▸ ' * chosen}{wording.symbol(parameter)} = {value}")
        self.name.setText(wording.with_unit(wording.short_title(parameter), parameter.unit))


class PresentScreen(QWidget):
    """`sentence` and `warnings` are the window's verdict, which `copy_verdict` repeats here."""

    def __init__(
        self, window: DocumentWindow, pages: Pages, sentence: QLabel, warnings: Notice
    ) -> None:
        super().__init__(window, Qt.WindowType.Window)
        self.setObjectName("stage")
        self.setWindowTitle("StageApp: presenting")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._window, self._pages = window, pages
        self._sentence, self._warnings = sentence, warnings
        self._session = window.session
        self.plots: dict[str, Mirror] = {}
        self.sliders: dict[str, StageSlider] = {}
        self._model = self._session.model
        self._chosen = 0  # the slider that the arrow keys move
        self._alone = 0  # without a lesson: 0 for all the plots, or which is shown alone
        self._type_size = 0
        self.caption = label(role="caption", wrap=True)
        self.verdict = label(wrap=True)
        self.warnings = Notice()
        self.position = Elided(role="footer")
        self._hints = Elided(role="footer")
        self._grid = QGridLayout()
        self._grid.setSpacing(GAP)
        self._slider_row = row(gap=4 * GAP)
        layout = column(self.caption, self.verdict, self.warnings, margin=2 * GAP)
        layout.addLayout(self._grid, 1)
        layout.addLayout(column(self._slider_row, row(self.position, None, self._hints), gap=2))
        self.content = holder(layout)
        self.setLayout(column(self.content))
        self._session.changed.connect(self._follow)

    def begin(self) -> None:
        self._alone = 0
        self.setScreen(self._window.screen())
        self.setGeometry(self._window.screen().geometry())
        self.content.show()
        self.showFullScreen()
        self._follow()
        self.activateWindow()
        self.setFocus()

    def _follow(self) -> None:
        if not self.isVisible():
            return
        session = self._session
        ids = presented_plots(self._pages)
        self._alone = self._alone if self._alone <= len(ids) and not session.document.steps else 0
        self._show_plots([ids[self._alone - 1]] if self._alone else ids)
        self._show_sliders(presented_sliders(session))
        self.caption.setText(lesson_bar.caption(session))
        self.caption.setVisible(bool(self.caption.text()))
        steps = bool(session.document.steps)
        self.position.setText(lesson_bar.position(session) if steps else session.model.name)
        self._hints.setText(
            f"← → slider  ·  Page Down {'next' if steps else 'one plot'}  ·  P play  ·  Esc leave"
        )
        self.copy_verdict()

    def copy_verdict(self) -> None:
        if self.isVisible():
            self.verdict.setText(self._sentence.text())
            # It only grows, so that the plots do not jump under a moving slider.
            height = self.verdict.heightForWidth(self.width() - 4 * GAP)
            self.verdict.setMinimumHeight(max(height, self.verdict.minimumHeight()))
            self.verdict.setEnabled(self._sentence.isEnabled())
            self.warnings.say(*self._warnings.text().splitlines())

    def _show_plots(self, ids: list[str]) -> None:
        self._pages.present({id.partition("/")[0] for id in ids})
        if ids == list(self.plots):
            return
        _discard(*self.plots.values())
        sources = filter(None, (find_plot(self._pages, id) for id in ids))
        self.plots = {source.id: Mirror(source) for source in sources}
        places = {3: [(0, 0, 2, 1), (0, 1, 1, 1), (1, 1, 1, 1)]}.get(
            len(ids), [(index // 2, index % 2, 1, 1) for index in range(len(ids))]
        )
        for plot, place in zip(self.plots.values(), places, strict=False):
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._grid.addWidget(plot, *place)

    def _show_sliders(self, names: list[str]) -> None:
        model = self._session.model
        if names != list(self.sliders) or model is not self._model:
            _discard(*self.sliders.values())
            self._model, self._chosen = model, 0
            self.sliders = {n: StageSlider(self._session, model.parameters[n]) for n in names}
            for each in self.sliders.values():
                self._slider_row.addWidget(each, 1)
        for index, each in enumerate(self.sliders.values()):
            each.follow(chosen=len(names) > 1 and index == self._chosen)

    def _turn(self, by: int) -> None:
        self.verdict.setMinimumHeight(0)
        if self._session.document.steps:
            lessons.turn(self._session, by)
        else:
            count = len(presented_plots(self._pages))
            self._alone = (self._alone + by) % (count + 1) if count > 1 else 0
            self._follow()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, commands = event.key(), self._window.commands
        sliders = [each.slider for each in self.sliders.values()]
        if key == _Key.Key_Escape:
            self.close()
        elif key in (_Key.Key_B, _Key.Key_Period) or not self.content.isVisible():
            self.content.setVisible(not self.content.isVisible())
        elif key in _FORWARD or key in _BACK:
            self._turn(1 if key in _FORWARD else -1)
        elif key in (_Key.Key_Left, _Key.Key_Right) and sliders:
            self._slide(sliders[self._chosen], event)
        elif key in (_Key.Key_Up, _Key.Key_Down) and sliders:
            self._chosen = (self._chosen + (1 if key == _Key.Key_Down else -1)) % len(sliders)
            self._follow()
        elif key in (_Key.Key_Home, _Key.Key_End) and (steps := self._session.document.steps):
            self._session.show_step(0 if key == _Key.Key_Home else len(steps) - 1)
        elif key == _Key.Key_R and self._session.step is not None:
            self._session.show_step(self._session.step)
        elif name := {_Key.Key_P: "play", _Key.Key_S: "stop", _Key.Key_K: "pin"}.get(_Key(key)):
            commands[name].trigger()

    def _slide(self, slider: QSlider, event: QKeyEvent) -> None:
        far = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        step = slider.pageStep() if far else slider.singleStep()
        if slider.isEnabled():
            self._session.begin_gesture()
            slider.setValue(slider.value() + (step if event.key() == _Key.Key_Right else -step))

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self._session.end_gesture()

    def resizeEvent(self, event: QResizeEvent) -> None:
        size = round(min(self.height(), 0.7 * self.width()) / _LINES_A_SCREEN)
        if size != self._type_size:
            self._type_size = size
            self.verdict.setMinimumHeight(0)
            self.setStyleSheet(
                f"* {{ font-size: {size}px; }}"
                f'QLabel[role="caption"] {{ font-size: {round(1.25 * size)}px; font-weight: 600; }}'
                f'QLabel[role="footer"] {{ font-size: {round(0.7 * size)}px; }}'
            )

    def closeEvent(self, event: QCloseEvent) -> None:
        self._session.end_gesture()
        _discard(*self.plots.values())
        self.plots = {}
        self._pages.present(None)
        self._window.activateWindow()


def _discard(*widgets: QWidget) -> None:
    for widget in widgets:
        widget.hide()
        widget.deleteLater()
