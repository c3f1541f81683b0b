"""The files that a command or a window has used, so that no output replaces one by a slip."""

from __future__ import annotations

import os
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from stageapp.errors import StageAppError
from stageapp.files.atomic import check_target
from stageapp.files.scenario_file import is_scenario_file


class Content(Enum):
    MODEL = "model"
    SCENARIO = "scenario"
    TABLE = "table"
    EXPORT = "export"  # a figure, numbers or a report, which can be made again

    @staticmethod
    def of_model_source(path: Path) -> Content:
        return Content.SCENARIO if is_scenario_file(path) else Content.MODEL


@dataclass(frozen=True)
class UsedFile:
    path: Path
    content: Content
    fingerprint: str  # when it was read or written; "" if that is not known

    @staticmethod
    def now(path: Path, content: Content) -> UsedFile:
        """Take this before reading the file, so that a change meanwhile counts as one."""
        # A table is never saved back, and may be very large.
        known = "" if content is Content.TABLE else fingerprint(path)
        return UsedFile(path.absolute(), content, known)

    def has_changed(self) -> bool:
        """Whether there is something else in its place. A file that is gone has not changed."""
        return os.path.exists(self.path) and fingerprint(self.path) != self.fingerprint


class Ledger:
    def __init__(self) -> None:
        self._files: dict[Path, UsedFile] = {}

    def note(self, file: UsedFile) -> None:
        if earlier := self.find(file.path):
            del self._files[earlier.path]
        self._files[file.path] = file

    def find(self, path: Path) -> UsedFile | None:
        return next((each for each in self._files.values() if is_same_file(each.path, path)), None)

    def check_output(self, path: Path, content: Content) -> None:
        """Refuse a place that cannot be written, or that holds an input of another kind."""
        used = self.find(path)
        if used and used.content is not content and os.path.exists(path):
            alias = f", {used.path.name}" if used.path.name != path.name else ""
            raise StageAppError(
                f"Cannot save {path}: that would replace the {used.content.value} that was "
                f"read{alias}. Nothing was changed; choose another name."
            )
        check_target(path)


def fingerprint(path: Path) -> str:
    """Of the content, since a copy or a coarse clock can keep a file's time and size."""
    import hashlib

    try:
        if not path.is_file():
            return ""  # a pipe can be read only once
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def is_same_file(first: Path, second: Path) -> bool:
    """Through links, relative paths, and the case of letters on a disk that ignores it."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        if os.path.exists(first) or os.path.exists(second):
            return False
    # Neither is there yet, so the disk cannot be asked whether case matters.
    return os.path.realpath(first).casefold() == os.path.realpath(second).casefold()
