"""A slider over real numbers, whose drag is one gesture."""

from __future__ import annotations

import math

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QHideEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QStyle, QStyleOptionSlider

from stageapp.gui.state.session import Session
from stageapp.model.wording import rounded

_LEAST_POSITIONS = 200


def round_step(low: float, high: float, positions: int = _LEAST_POSITIONS) -> float:
    """The largest power of ten that gives at least so many positions."""
    return 10.0 ** math.floor(math.log10((high - low) / positions) + 1e-9)


def on_step(value: float, step: float) -> float:
    return rounded(round(value / step) * step, 12)


class Slider(QSlider):
    slid = Signal(float)  # only for what the user does

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._ends, self._step, self._first = (0.0, 1.0), 1.0, 0
        self.sliderPressed.connect(session.begin_gesture)
        self.sliderReleased.connect(session.end_gesture)
        self.valueChanged.connect(self._report)

    def show_level(self, level: float, low: float, high: float, whole: bool = False) -> None:
        if self.isSliderDown() or not 0 < high - low < math.inf:
            return
        self._ends = low, high
        self._step = max(round_step(low, high), 1.0 if whole else 0.0)
        self._first = math.floor(low / self._step + 1e-9)
        count = math.ceil(high / self._step - 1e-9) - self._first
        with QSignalBlocker(self):
            self.setRange(0, count)
            self.setSingleStep(max(s for s in (1, 2, 5, 10, 20) if s == 1 or 80 * s <= count))
            self.setPageStep(10 * self.singleStep())
            self.setValue(round(min(max(level, low), high) / self._step) - self._first)

    def _report(self, position: int) -> None:
        low, high = self._ends
        value = on_step((self._first + position) * self._step, self._step)
        self.slid.emit(min(max(value, low), high))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A press on the groove brings the handle there, and begins a drag."""
        option = QStyleOptionSlider()
        self.initStyleOption(option)
        handle = self.style().subControlRect(
            QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, self
        )
        x = round(event.position().x())
        if event.button() == Qt.MouseButton.LeftButton and not handle.left() <= x <= handle.right():
            self.setSliderDown(True)
            span = self.width() - handle.width()
            place = x - handle.width() // 2
            self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), place, span))
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if not event.buttons():
            self.setSliderDown(False)

    def hideEvent(self, event: QHideEvent) -> None:
        self.setSliderDown(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling the form must not change the values that pass under the pointer.
        event.ignore()
