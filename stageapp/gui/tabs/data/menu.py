"""The ways into the Data tab from the rest of the window. This is imported at every start."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from stageapp.errors import StageAppError
from stageapp.files.scenario_file import is_scenario_file, read_document
from stageapp.files.text import read_text
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.file_dialogs import choose_to_open
from stageapp.limits import MODEL_FILE_BYTES
from stageapp.model.document import View
from stageapp.paths import bundled

TAB = "data"
_ENDINGS = ("csv", "tsv", "tab", "txt", "dat", "prn", "xlsx", "xlsm", "xlsb", "xls", "ods")
TABLES = f"Tables ({' '.join(f'*.{ending}' for ending in _ENDINGS)})"


def install(window: DocumentWindow) -> None:
    menu, add = window.menus["file"], partial(window.add_command, "file")
    actions = [
        add("load-table", "Load &data…", partial(choose_table, window), "Ctrl+D"),
        add("sample", "Try a simu&lated survey", partial(open_sample, window)),
    ]
    menu.insertActions(window.commands["recover"], actions)


def is_table_file(path: Path) -> bool:
    """Notepad likes to add `.txt` to the name of a model or a scenario, too."""
    ending = path.suffix.lower().removeprefix(".")
    if ending == "txt":
        with suppress(StageAppError):
            if "[states" in read_text(path, MODEL_FILE_BYTES):
                return False
        return not is_scenario_file(path)
    return ending in _ENDINGS


def choose_table(window: DocumentWindow) -> None:
    if path := choose_to_open(window, "Load data", (TABLES, "All files (*)")):
        open_table(window, path)


def open_table(window: DocumentWindow, source: Path | str) -> None:
    """From a file, or from pasted text."""
    from stageapp.gui.tabs.data.field_study import FieldStudy

    window.session.show_tab(TAB)
    FieldStudy.of(window.session).loader.read(source)


def open_sample(window: DocumentWindow) -> None:
    """The table comes with a model, and with choices that are ready for a fit."""
    sample = bundled("resources") / "samples" / "simulated-survey.stage"
    if window.session.load_bundled(replace(read_document(sample), view=View(TAB))):
        open_table(window, sample.with_suffix(".csv"))
