"""Exports charts, off the GUI thread."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from stageapp.charts.output.export import save_charts
from stageapp.charts.output.numbers import charts_csv
from stageapp.charts.spec.description import Chart
from stageapp.files.ledger import Content
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job, Stopped
from stageapp.gui.widgets.dialogs import tell
from stageapp.gui.widgets.file_dialogs import choose_to_save, file_name
from stageapp.task import Task

Result = TypeVar("Result")

_FIGURES = {"pdf": "PDF figure", "svg": "SVG figure", "png": "PNG picture"}
_NUMBERS = {"csv": "CSV table"}


class Exportable(Protocol):
    """A chart on the screen."""

    session: Session
    outdated: bool

    @property
    def chart(self) -> Chart: ...

    def window(self) -> QWidget: ...


def save_figure(views: Sequence[Exportable]) -> None:
    _save(views, "Export the figure", _FIGURES)


def save_numbers(views: Sequence[Exportable]) -> None:
    _save(views, "Export the numbers", _NUMBERS)


def copy_figure(views: Sequence[Exportable]) -> None:
    def draw(task: Task) -> QImage:
        from stageapp.charts.output.figure import render

        return QImage.fromData(render(charts, "png"))

    def copy(image: QImage) -> str:
        QGuiApplication.clipboard().setImage(image)
        return "The figure is on the clipboard."

    if charts := _final_charts(views):
        in_background(views[0].session, views[0].window(), "Drawing the figure", draw, copy)


def copy_numbers(views: Sequence[Exportable]) -> None:
    def tabulate(task: Task) -> str:
        # A spreadsheet splits pasted text at tabs, and not at commas.
        text = io.StringIO()
        rows = csv.reader(io.StringIO(charts_csv(charts)))
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        return text.getvalue()

    def copy(text: str) -> str:
        QGuiApplication.clipboard().setText(text)
        return "The numbers are on the clipboard."

    if charts := _final_charts(views):
        in_background(views[0].session, views[0].window(), "Copying the numbers", tabulate, copy)


COMMANDS = (
    ("Export the &figure…", save_figure),
    ("Export the &numbers…", save_numbers),
    ("&Copy the figure", copy_figure),
    ("Copy the num&bers", copy_numbers),
)


def _save(views: Sequence[Exportable], title: str, kinds: dict[str, str]) -> None:
    def write(path: Path, task: Task) -> Path:
        save_charts(charts, path)
        return path

    if not (charts := _final_charts(views)):
        return
    session, window = views[0].session, views[0].window()
    name = charts[0].title if len(charts) == 1 else session.model.name
    path = choose_to_save(window, title, kinds, file_name(name, next(iter(kinds))))
    if path and session.guard.may_write(path, Content.EXPORT):
        in_background(session, window, f"Writing {path.name}", partial(write, path), saved_message)


def saved_message(path: Path) -> str:
    return f"Saved {path}."


def _final_charts(views: Sequence[Exportable]) -> list[Chart]:
    """None, if one of them is still of earlier values: a file would not show that."""
    if any(view.outdated for view in views):
        problem = "The chart is still being computed. Try again when it is done."
        tell(views[0].window(), "Nothing was exported", problem)
        return []
    return [view.chart for view in views]


def in_background(
    session: Session,
    window: QWidget,
    doing: str,
    work: Callable[[Task], Result],
    then: Callable[[Result], str],
) -> None:
    """`then` gives a message. Each export has its own job, so that none cancels another."""
    job: Job[Result] = Job(session.workers, doing, writes=True)

    def finish() -> None:
        if job.result is not None:
            session.notified.emit(then(job.result))
        elif job.error and not isinstance(job.error, Stopped):
            tell(window, "Nothing was exported", job.error)
        if not job.busy:  # one that was stopped is still winding down
            job.deleteLater()

    job.changed.connect(finish)
    job.request(doing, work)
