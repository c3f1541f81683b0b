"""Controls that go onto several lines rather than widen the window."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QLayout, QSizePolicy, QWidget

from stageapp.gui.widgets.layout import GAP, holder, row


class Wrapping(QWidget):
    """Groups side by side where they fit, and otherwise one above the other."""

    def __init__(self, *groups: QLayout, gap: int = GAP) -> None:
        super().__init__()
        self._groups, self._gap = [holder(group) for group in groups], gap
        self._box = row(gap=gap)
        for group in self._groups:
            self._box.addWidget(group, alignment=Qt.AlignmentFlag.AlignLeft)
        self._box.addStretch(1)
        self.setLayout(self._box)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def minimumSizeHint(self) -> QSize:
        widest = max(group.minimumSizeHint().width() for group in self._groups)
        return QSize(widest, self._box.minimumSize().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._arrange()
        return super().event(event)

    def _arrange(self) -> None:
        needed = sum(group.sizeHint().width() + self._gap for group in self._groups) - self._gap
        fits = needed <= self.width()
        way = QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom
        if way != self._box.direction():
            self._box.setDirection(way)
            self._box.setSpacing(self._gap if fits else GAP // 2)
