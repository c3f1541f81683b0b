"""The card on which the user corrects how a file was read."""

from __future__ import annotations

from functools import partial

from stageapp.files.tables import ReadOptions
from stageapp.gui.tabs.data.loader import LoadAttempt
from stageapp.gui.tabs.data.step import DataStep, labelled, whole_number
from stageapp.gui.widgets.choices import Choice
from stageapp.gui.widgets.layout import card, holder
from stageapp.gui.widgets.text import label

_AUTOMATIC = "Automatic"
_SEPARATORS = {
    "comma": "Commas",
    "semicolon": "Semicolons",
    "tab": "Tabs",
    "bar": "Bars",
    "spaces": "Spaces",
}
_ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp1258": "Vietnamese",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_DATES = {
    "dmy": "Day first",
    "mdy": "Month first",
    "ymd": "Year first",
    "ym": "200103 is a month",
    "yq": "200103 is a quarter",
    "yw": "200103 is a week",
}
# An option of the reader: its title, and its values.
_LISTS = {
    "sheet": ("Sheet", {}),
    "separator": ("Columns split at", _SEPARATORS),
    "decimal": ("Decimal mark", {"point": "Point: 1,204.5", "comma": "Comma: 1.204,5"}),
    "dates": ("Dates", _DATES),
    "layout": ("Times run", {"down": "Down the rows", "across": "Across the top"}),
    "brackets": ("(12) means", {"negative": "−12", "positive": "12"}),
    "encoding": ("Text encoding", _ENCODINGS),
}


class Corrections:
    def __init__(self, step: DataStep) -> None:
        self._loader = step.study.loader
        self.lists = {option: Choice(title, 12) for option, (title, _) in _LISTS.items()}
        self.header_row = step.entry("Row of the names", self._set_header_row)
        self.missing = step.entry("Also means missing", self._set_missing)
        self.missing.setPlaceholderText("such as -999; x")
        self.header_row.setStatusTip("The row that names the columns, or 0 if none does.")
        boxes = (*self.lists.values(), self.header_row, self.missing)
        self._form = labelled(*((box.accessibleName(), box) for box in boxes))
        for option, box in self.lists.items():
            box.chosen.connect(partial(self._choose, option))
        self._boxes = holder(self._form)
        self._saved = label(
            "This table was saved with the scenario. To read its file in another way, load the "
            "file again.",
            "muted",
            wrap=True,
        )
        self.card = card(
            "Not right? Correct how it is read", self._boxes, self._saved, step.refusal
        )

    def follow(self, reading: LoadAttempt | None) -> None:
        self._boxes.setVisible(reading is not None)
        self._saved.setVisible(reading is None)
        if reading is None:
            return
        options, table = reading.options, reading.table
        for option, (_, values) in _LISTS.items():
            automatic = _AUTOMATIC
            if option == "separator" and table and table.separator and not options.separator:
                automatic = f"{_AUTOMATIC}: {table.separator}"
            elif option == "layout" and table and not options.layout:
                automatic = f"{_AUTOMATIC}: {'across' if table.is_turned else 'down'}"
            self.lists[option].offer({"": automatic, **values}, getattr(options, option) or "")
        sheets = {name: name for name in reading.sheets}
        self.lists["sheet"].offer(sheets, table.sheet if table else options.sheet)
        self._form.setRowVisible(self.lists["sheet"], bool(sheets))
        self._form.setRowVisible(self.lists["separator"], not sheets)
        is_pasted = isinstance(reading.source, str)
        self._form.setRowVisible(self.lists["encoding"], not (sheets or is_pasted))
        found = f": {table.header_line or 'none'}" if table else ""
        self.header_row.setPlaceholderText(_AUTOMATIC + found)
        self._show_typed(options)

    def _show_typed(self, options: ReadOptions) -> None:
        self.header_row.show_value("" if options.header_row is None else str(options.header_row))
        self.missing.show_value("; ".join(options.missing))

    def _choose(self, option: str, value: str) -> None:
        self._loader.correct(**{option: value or None})

    def _set_header_row(self, text: str) -> None:
        self._loader.correct(header_row=whole_number(text) if text.strip() else None)

    def _set_missing(self, text: str) -> None:
        self._loader.correct(missing=tuple(filter(None, map(str.strip, text.split(";")))))
