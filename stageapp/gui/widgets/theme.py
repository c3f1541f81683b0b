"""The light and the dark look. It follows the system unless the user chooses."""

from __future__ import annotations

from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from stageapp.charts.spec import palette as names
from stageapp.charts.spec.palette import DARK, LIGHT, Colour
from stageapp.gui.state.preferences import recall_text, remember
from stageapp.paths import bundled

CHOICES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}

# The window's own colours, beside the charts'. Each is (light, dark).
_SURFACES = {
    "window": ("#f1f4f7", "#11161d"),
    "border": ("#d5dbe3", "#343e4c"),
    "hover": ("#e6ecf1", "#273140"),
    "selected": ("#d8eeee", "#1d474d"),
    "caution": ("#fdeee8", "#3d2420"),
}


class Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.palette = LIGHT
        self.choice = "system"
        self._applied = False
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    def colour(self, name: Colour, opacity: float = 1.0) -> QColor:
        surface = _SURFACES.get(name)
        colour = QColor(surface[self.palette.dark] if surface else self.palette(name))
        colour.setAlphaF(opacity)
        return colour

    def restore(self) -> None:
        self._use(recall_text("theme"))

    def choose(self, choice: str) -> None:
        remember("theme", choice)
        self._use(choice)

    def _use(self, choice: str) -> None:
        self.choice = choice if choice in CHOICES else "system"
        schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
        # This reaches the title bar, on the systems that have a dark one.
        QGuiApplication.styleHints().setColorScheme(schemes.get(choice, Qt.ColorScheme.Unknown))
        self._apply()

    def _apply(self) -> None:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        dark = system_is_dark if self.choice == "system" else self.choice == "dark"
        if self._applied and dark == self.palette.dark:
            return
        self.palette = DARK if dark else LIGHT
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        if not self._applied:
            app.setStyle("Fusion")
        self._applied = True
        app.setPalette(self._qt_palette())
        app.setStyleSheet(self._style_sheet())
        self.changed.emit()

    def _qt_palette(self) -> QPalette:
        role = QPalette.ColorRole
        palette = QPalette(self.colour(names.PAPER), self.colour("window"))
        texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
        for name, roles in {
            names.INK: (*texts, role.HighlightedText),
            names.PAPER: (role.Base, role.ToolTipBase),
            names.MUTED: (role.PlaceholderText,),
            names.ACCENT: (role.Link, role.LinkVisited, role.Accent),
            "window": (role.AlternateBase,),
            "selected": (role.Highlight,),
        }.items():
            for each in roles:
                palette.setColor(each, self.colour(name))
        for each in texts:
            palette.setColor(QPalette.ColorGroup.Disabled, each, self.colour(names.MUTED, 0.6))
        return palette

    def _style_sheet(self) -> str:
        resources = bundled("resources")
        used = (names.INK, names.MUTED, names.PAPER, names.ACCENT, names.WARNING, *_SURFACES)
        return Template((resources / "window.qss").read_text(encoding="utf-8")).substitute(
            {name: self.colour(name).name() for name in used},
            icons=(resources / "icons").as_posix(),
        )


@cache
def theme() -> Theme:
    return Theme()


def set_flag(widget: QWidget, name: str, value: bool) -> None:
    """Set a property that the style sheet looks at."""
    if bool(widget.property(name)) != value:
        widget.setProperty(name, value)
        widget.style().polish(widget)
        widget.update()
