"""The dialogs that choose a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import QFileDialog, QWidget

from stageapp.gui.state.preferences import recall_text, remember

_LONGEST_NAME = 60


def choose_to_open(parent: QWidget, title: str, kinds: Sequence[str]) -> Path | None:
    dialog = _file_dialog(parent, title, kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def choose_to_save(
    parent: QWidget, title: str, kinds: Mapping[str, str], suggestion: Path
) -> Path | None:
    """`kinds` names each ending, as in {"pdf": "PDF figure"}. The path has one of them.

    It may be a file that exists, so ask the session's guard before writing.
    """
    endings = {f"{name} (*.{ending})": ending for ending, name in kinds.items()}
    dialog = _file_dialog(parent, title, list(endings))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    # Some systems' dialogs would check the name before its ending is added.
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(endings.get(name, "")))
    if suggestion.is_absolute():
        dialog.setDirectory(str(suggestion.parent))
    dialog.selectFile(suggestion.name)
    path = _chosen(dialog)
    if path is None or path.suffix.lower().removeprefix(".") in kinds:
        return path
    # The dialog takes the "3" of "E = 0.3" for an ending, and so adds none.
    return path.with_name(f"{path.name}.{dialog.defaultSuffix() or next(iter(kinds))}")


def file_name(text: str, ending: str) -> Path:
    """A name that every system allows, made from a title."""
    kept = "".join(letter if letter.isalnum() or letter in "-_,()" else " " for letter in text)
    return Path(f"{' '.join(kept.split())[:_LONGEST_NAME].strip() or 'Untitled'}.{ending}")


def _file_dialog(parent: QWidget, title: str, kinds: Sequence[str]) -> QFileDialog:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (recall_text("files/folder"), documents, str(Path.home()))
    dialog = QFileDialog(parent, title, next((f for f in folders if f and Path(f).is_dir()), ""))
    dialog.setNameFilters(list(kinds))
    return dialog


def _chosen(dialog: QFileDialog) -> Path | None:
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if path:
        remember("files/folder", str(path.parent))
    return path
