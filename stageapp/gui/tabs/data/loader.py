"""Reads a table into the document, and reads it again when the user corrects how."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from stageapp.analysis.fitting.saved_table import table_to_plain
from stageapp.errors import StageAppError
from stageapp.files.tables import ReadOptions, read_pasted, read_table
from stageapp.files.tables.reader import sheets_of
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job
from stageapp.model.document import Plain
from stageapp.model.table import Table
from stageapp.task import Task

_REMEMBERED = 8  # readings, so that a table that undo brings back can still be corrected
_RENAMING = {"encoding", "separator", "header_row", "layout"}  # these may give other columns


@dataclass(frozen=True, eq=False)
class LoadAttempt:
    """One try at a file or at pasted text. It has a table and its plain form, or a problem."""

    source: Path | str
    options: ReadOptions
    sheets: tuple[str, ...] = ()
    table: Table | None = None
    plain: Plain | None = None
    problem: StageAppError | None = None

    @property
    def name(self) -> str:
        return self.source.name if isinstance(self.source, Path) else "The pasted text"


class Loader(QObject):
    begun = Signal()
    succeeded = Signal(object)  # the Reading

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.job: Job[LoadAttempt] = Job(session.workers, "Reading the table")
        self._session = session
        self._done: list[LoadAttempt] = []
        self.job.changed.connect(self._finish)
        session.loaded.connect(self.job.clear)

    @property
    def unsettled(self) -> LoadAttempt | None:
        """The last reading, if it ended in a refusal or a question."""
        last = self.job.result if self.job.fresh else None
        return last if last and last.problem else None

    @property
    def current(self) -> LoadAttempt | None:
        """What a correction applies to. None for a table from a scenario file."""
        plain = self._session.document.data.get("table")
        return self.unsettled or next((each for each in self._done if each.plain is plain), None)

    def read(self, source: Path | str, options: ReadOptions | None = None) -> None:
        if isinstance(source, Path):
            self._session.provenance.note_table(source)
        self.job.request(object(), partial(_read, source, options or ReadOptions()))
        self.begun.emit()

    def correct(self, **changes: Any) -> None:
        if reading := self.current:
            # What was settled for one sheet says nothing of another.
            options = ReadOptions() if "sheet" in changes else reading.options
            if changes.keys() & _RENAMING:
                options = replace(options, where=(), spread=None)
            self.read(reading.source, replace(options, **changes))

    def give_up(self) -> None:
        self.job.clear()
        self.job.changed.emit()

    def _finish(self) -> None:
        reading = self.job.result if self.job.fresh else None
        if reading and reading.table:
            self._done = [*self._done[1 - _REMEMBERED :], reading]
            self.job.clear()
            self.succeeded.emit(reading)


def _read(source: Path | str, options: ReadOptions, task: Task) -> LoadAttempt:
    try:
        if isinstance(source, Path):
            table = read_table(source, options, task=task)
        else:
            table = read_pasted(source, options, task=task)
    except StageAppError as error:
        sheets = sheets_of(source) if isinstance(source, Path) else ()
        # Its traceback would keep every cell of a refused table in memory.
        return LoadAttempt(source, options, sheets, problem=error.with_traceback(None))
    return LoadAttempt(source, options, table.sheets, table, table_to_plain(table))
