"""Keeps a copy of unsaved work, and finds the copies that a killed app left behind.

Each window holds a lock beside its copy. The lock of a dead process can be taken over, and that
of a living one cannot, so nobody is offered work that is still open elsewhere.
"""

from __future__ import annotations

import os
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from stageapp.errors import StageAppError
from stageapp.files.atomic import write_atomically
from stageapp.files.ledger import Content, UsedFile
from stageapp.files.scenario_file import SUFFIX, write_document
from stageapp.model.document import Document
from stageapp.paths import user_folder

_SOONEST = 500  # ms from a change to its copy
_REST = 10  # times as long as the last copy took, so that a long table does not slow the window


class Copy:
    """One window's copy, with the place and fingerprint of the file that it came from."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._origin = file.with_suffix(".origin")
        self._lock = QLockFile(str(file.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # never by age: a lecture is long

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    @property
    def origin(self) -> UsedFile | None:
        with suppress(OSError, UnicodeError):
            place, _, fingerprint = os.fsdecode(self._origin.read_bytes()).partition("\0")
            if place:
                return UsedFile(Path(place), Content.SCENARIO, fingerprint)
        return None

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(_modified(self.file))

    def write(self, document: Document, origin: UsedFile | None) -> None:
        if origin != self.origin:
            self.file.unlink(missing_ok=True)  # never pair one document with another's file
            record = f"{origin.path}\0{origin.fingerprint}" if origin else ""
            write_atomically(self._origin, os.fsencode(record))
        write_document(self.file, document)

    def delete(self) -> bool:
        """Whether it is gone."""
        with suppress(OSError):
            self.file.unlink(missing_ok=True)
            self._origin.unlink(missing_ok=True)
        self.release()
        return not self.file.exists()


def left_behind() -> Copy | None:
    """The newest copy that no running window holds. It is claimed: release or delete it."""
    with suppress(OSError):
        for file in sorted(_folder().glob(f"*{SUFFIX}"), key=_modified, reverse=True):
            copy = Copy(file)
            if copy.claim():
                if file.exists():
                    return copy
                copy.release()
    return None


class Keeper(QObject):
    """Writes one window's copy, on a thread of its own."""

    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._copy = Copy(_folder() / f"{uuid.uuid4().hex}{SUFFIX}")
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="recovery")
        self._work: tuple[Document, UsedFile | None] | None = None
        self._pause = _SOONEST
        self._warned = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._submit)

    def keep(self, document: Document, origin: UsedFile | None) -> None:
        self._work = document, origin
        if not self._timer.isActive():
            self._timer.start(self._pause)

    def forget(self) -> None:
        self._timer.stop()
        if self._work:
            self._work = None
            self._writer.submit(self._copy.delete)

    def take_over(self, copy: Copy) -> None:
        """Go on with a claimed copy, so that the recovered work is never without one."""
        self._timer.stop()
        self._writer.submit(self._copy.delete).result()
        self._copy = copy

    def flush(self) -> None:
        """Wait until the disk is up to date."""
        if self._timer.isActive():
            self._timer.stop()
            self._submit()
        self._writer.submit(lambda: None).result()

    def _submit(self) -> None:
        if self._work:
            self._writer.submit(self._write, *self._work)

    def _write(self, document: Document, origin: UsedFile | None) -> None:
        started = time.monotonic()
        try:
            self._copy.file.parent.mkdir(parents=True, exist_ok=True)
            if not self._copy.claim():
                raise StageAppError("The folder cannot be written.")
            self._copy.write(document, origin)
        except (StageAppError, OSError):
            if not self._warned:
                self.failed.emit(
                    f"No recovery copy can be kept in {self._copy.file.parent}. Save often."
                )
            self._warned = True
        else:
            self._warned = False
        self._pause = max(_SOONEST, int(1000 * _REST * (time.monotonic() - started)))


def _folder() -> Path:
    return user_folder() / "recovery"


def _modified(file: Path) -> float:
    try:
        return file.stat().st_mtime
    except OSError:
        return 0.0
