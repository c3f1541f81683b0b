"""Colours the text of a model file: its TOML, and the expressions inside it."""

from __future__ import annotations

import re

from PySide6.QtGui import QFont, QSyntaxHighlighter, QTextCharFormat, QTextDocument

from stageapp.charts.spec.palette import ACCENT, CATCH, GOOD, INK, MUTED
from stageapp.gui.widgets.theme import theme
from stageapp.model.model import Model
from stageapp.model.operators import FUNCTIONS
from stageapp.model.scope import CONSTANTS
from stageapp.model.syntax import NAME

_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PIECE = re.compile(
    r"(?P<comment>#.*)"
    rf"|(?P<table>^\s*\[\[?\s*{_KEY}(?:\s*\.\s*{_KEY})*\s*\]\]?(?=\s*(?:#|$)))"
    rf"|(?P<key>{_KEY})(?=\s*=)"
    r"""|(?P<quotes>\"\"\"|'''|["'])"""
    rf"|(?P<number>{_NUMBER}|\b(?:true|false)\b)|\w+"
)
_IN_EXPRESSION = re.compile(rf"(?P<number>{_NUMBER})|(?P<name>{NAME})")
_QUOTES = ('"""', "'''")
_CLOSING = {
    '"""': re.compile(r'(?:\\.|\\$|[^\\])*?(?=""")'),
    "'''": re.compile(r".*?(?=''')"),
    '"': re.compile(r'(?:\\.|[^\\"])*(?=")'),
    "'": re.compile(r"[^']*(?=')"),
}
# The keys whose text is for people, and is no expression.
_PROSE = {
    *("name", "description", "group", "citation", "assumptions", "notes", "example", "time_unit"),
    *("label", "symbol", "unit", "species", "source", "credit", "conclusion", "reach", "claim"),
}
# Each kind's colour, and whether it is bold.
_LOOKS = {
    "comment": (MUTED, False),
    "table": (ACCENT, True),
    "key": (ACCENT, False),
    "prose": (GOOD, False),
    "number": ("vermilion", False),
    "function": (CATCH, False),
    "state": (INK, True),
    "parameter": ("blue", False),
}


class Highlighter(QSyntaxHighlighter):
    """A line's state is twice the kind of quotes left open, plus 1 if their text is prose."""

    def __init__(self, document: QTextDocument) -> None:
        super().__init__(document)
        self._kinds: dict[str, str] = {}
        self._formats: dict[str, QTextCharFormat] = {}
        self._line = ""
        self.restyle()

    def restyle(self) -> None:
        for kind, (colour, bold) in _LOOKS.items():
            look = self._formats[kind] = QTextCharFormat()
            look.setForeground(theme().colour(colour))
            look.setFontWeight(QFont.Weight.Bold if bold else QFont.Weight.Normal)
            look.setFontItalic(kind == "comment")
        self.rehighlight()

    def know(self, model: Model) -> None:
        """Tell states from parameters by this model's names."""
        kinds = dict.fromkeys((*FUNCTIONS, *CONSTANTS), "function")
        kinds |= {definition.name: "function" for definition in model.definitions}
        kinds |= dict.fromkeys(model.parameters, "parameter") | dict.fromkeys(model.states, "state")
        if kinds != self._kinds:
            self._kinds = kinds
            self.rehighlight()

    def highlightBlock(self, text: str) -> None:
        self._line = text
        still_open, prose = divmod(max(self.previousBlockState(), 0), 2)
        position = 0
        if still_open:
            position, still_open = self._string(0, _QUOTES[still_open - 1], bool(prose))
        while piece := _PIECE.search(text, position):
            position = piece.end()
            if piece["quotes"]:
                self._paint(piece.start(), position, "prose" if prose else "")
                position, still_open = self._string(position, piece["quotes"], bool(prose))
            elif piece.lastgroup:
                self._paint(*piece.span(), piece.lastgroup)
                prose = piece["key"] in _PROSE if piece["key"] else prose
        self.setCurrentBlockState(2 * still_open + prose)

    def _string(self, start: int, quotes: str, prose: bool) -> tuple[int, int]:
        """Paint from after the opening quotes. Gives the end, and the quotes that stay open."""
        inside = _CLOSING[quotes].match(self._line, start)
        end = inside.end() + len(quotes) if inside else len(self._line)
        if prose:
            self._paint(start, end, "prose")
        else:
            for piece in _IN_EXPRESSION.finditer(self._line, start, end):
                kind = "number" if piece["number"] else self._kinds.get(piece["name"], "")
                self._paint(*piece.span(), kind)
        return end, 0 if inside or quotes not in _QUOTES else _QUOTES.index(quotes) + 1

    def _paint(self, start: int, end: int, kind: str) -> None:
        if kind:
            start, end = qt_offset(self._line, start), qt_offset(self._line, end)
            self.setFormat(start, end - start, self._formats[kind])


def qt_offset(line: str, offset: int) -> int:
    """Qt counts a letter such as 𝛼, which is common in text from a PDF, as two."""
    return offset if line.isascii() else len(line[:offset].encode("utf-16-le", "replace")) // 2
