"""Where the text of each model in a window came from, and where else it still exists."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from stageapp.files.ledger import Content, Ledger, UsedFile, is_same_file
from stageapp.files.my_models import stored_texts
from stageapp.gui.state.draft import text_of
from stageapp.model.document import Document, LessonStep


def models_in(document: Document) -> dict[str, str]:
    """The text of each model, as the editor would show it, with the model's name."""
    shown: list[Document | LessonStep] = [document, *document.steps]
    return {text_of(each): each.scenario.model.name for each in shown}


@dataclass(frozen=True)
class _Holding:
    file: UsedFile
    models: dict[str, str]
    written_here: bool

    def is_intact(self) -> bool:
        # A file that was only read may well be changed on purpose, in another editor.
        is_replaced = self.written_here and self.file.has_changed()
        return os.path.exists(self.file.path) and not is_replaced


class Provenance:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self._holdings: list[_Holding] = []
        self._bundled: set[str] = set()
        self._typed_from: dict[int, int | None] = {}  # by hashes, since each key makes a text

    def note_bundled(self, document: Document) -> None:
        """It comes with the app, as a lesson or a template does."""
        self._bundled.update(models_in(document))

    def note_read(self, file: UsedFile, document: Document) -> None:
        self._note(_Holding(file, models_in(document), written_here=False))

    def note_table(self, path: Path) -> None:
        if not self.ledger.find(path):  # a scenario stays one, even if it is tried as a table
            self.ledger.note(UsedFile.now(path, Content.TABLE))

    def note_written(self, path: Path, content: Content, document: Document) -> None:
        self._note(_Holding(UsedFile.now(path, content), models_in(document), written_here=True))

    def note_typing(self, before: str, after: str) -> None:
        self._typed_from.setdefault(hash(before), None)
        self._typed_from.setdefault(hash(after), hash(before))

    def descends(self, text: str, earlier: str) -> bool:
        """Whether typing in this window has made the one from the other."""
        link: int | None = hash(text)
        while link is not None and link != hash(earlier):
            link = self._typed_from.get(link)
        return link is not None

    def is_intact(self, path: Path) -> bool:
        """Whether what was saved there, or read from there, can still be had."""
        holding = self._holding(path)
        return holding is not None and holding.is_intact()

    def nowhere_else(self, texts: Iterable[str], but: Path | None = None) -> list[str]:
        """Those that no file holds, leaving out the file `but`."""
        left = [text for text in texts if text not in self._bundled]
        for holding in self._holdings:
            is_left_out = but is not None and is_same_file(holding.file.path, but)
            if holding.models.keys() & left and not is_left_out and holding.is_intact():
                left = [text for text in left if text not in holding.models]
        if left:
            known = stored_texts()
            left = [text for text in left if text not in known]
        return left

    def lost_by_saving(self, path: Path, document: Document) -> list[str]:
        """The names of the models that only this file holds, and the document no longer has."""
        holding, texts = self._holding(path), models_in(document)
        held = holding.models if holding else {}
        gone = [old for old in held if not any(self.descends(text, old) for text in texts)]
        return [held[text] for text in self.nowhere_else(gone, but=path)]

    def _holding(self, path: Path) -> _Holding | None:
        return next((each for each in self._holdings if is_same_file(each.file.path, path)), None)

    def _note(self, holding: _Holding) -> None:
        if earlier := self._holding(holding.file.path):
            self._holdings.remove(earlier)
        self._holdings.append(holding)
        self.ledger.note(holding.file)
