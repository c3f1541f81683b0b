"""Exports the report."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from stageapp.files.ledger import Content
from stageapp.gui.plot.export import in_background, saved_message
from stageapp.gui.state.draft import settled
from stageapp.gui.state.session import Session
from stageapp.gui.widgets.file_dialogs import choose_to_save, file_name
from stageapp.task import Task


def save_report(session: Session, window: QWidget) -> None:
    def write(path: Path, task: Task) -> Path:
        from stageapp.charts.output.report import page

        page.save_report(document, path, task)
        return path

    document = settled(session.document)
    suggestion = file_name(document.scenario.model.name, "html")
    path = choose_to_save(window, "Export a report", {"html": "Web page"}, suggestion)
    if path and session.guard.may_write(path, Content.EXPORT):
        in_background(session, window, "Writing the report", partial(write, path), saved_message)
