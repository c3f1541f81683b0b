"""Exports charts and the report, off the GUI thread."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QMenu, QWidget

from stageapp.charts.output.export import save_charts
from stageapp.charts.output.numbers import charts_csv
from stageapp.charts.spec.description import Chart
from stageapp.gui.editor.draft import settled
from stageapp.gui.filing.dialogs import choose_to_save, file_name
from stageapp.gui.plot.view import ChartView
from stageapp.gui.state.session import Session
from stageapp.gui.state.workers import Job, Stopped
from stageapp.gui.widgets.dialogs import tell
from stageapp.task import Task

Result = TypeVar("Result")

_FIGURES = {"pdf": "PDF figure", "svg": "SVG figure", "png": "PNG picture"}
_NUMBERS = {"csv": "CSV table"}


def add_to_chart_menu(menu: QMenu, view: ChartView) -> None:
    for text, act in (
        ("Export the &figure…", save_figure),
        ("Export the &numbers…", save_numbers),
        ("&Copy the figure", copy_figure),
        ("Copy the num&bers", copy_numbers),
    ):
        action = menu.addAction(text)
        action.triggered.connect(lambda _=False, act=act: act([view]))
        action.setEnabled(bool(view.described.layers))


def save_figure(views: Sequence[ChartView]) -> None:
    _save(views, "Export the figure", _FIGURES)


def save_numbers(views: Sequence[ChartView]) -> None:
    _save(views, "Export the numbers", _NUMBERS)


def copy_figure(views: Sequence[ChartView]) -> None:
    def draw(task: Task) -> QImage:
        from stageapp.charts.output.figure import render

        return QImage.fromData(render(charts, "png"))

    def copy(image: QImage) -> str:
        QGuiApplication.clipboard().setImage(image)
        return "The figure is on the clipboard."

    if charts := _final_charts(views):
        _in_background(views[0].session, views[0].window(), "Drawing the figure", draw, copy)


def copy_numbers(views: Sequence[ChartView]) -> None:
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
        _in_background(views[0].session, views[0].window(), "Copying the numbers", tabulate, copy)


def save_report(session: Session, window: QWidget) -> None:
    def write(path: Path, task: Task) -> Path:
        from stageapp.charts.output.report import page

        page.save_report(document, path, task)
        return path

    document = settled(session.document)
    suggestion = file_name(document.scenario.model.name, "html")
    if path := choose_to_save(window, "Export a report", {"html": "Web page"}, suggestion):
        _in_background(session, window, "Writing the report", partial(write, path), _saved)


def _save(views: Sequence[ChartView], title: str, kinds: dict[str, str]) -> None:
    def write(path: Path, task: Task) -> Path:
        save_charts(charts, path)
        return path

    if not (charts := _final_charts(views)):
        return
    session, window = views[0].session, views[0].window()
    name = charts[0].title if len(charts) == 1 else session.model.name
    if path := choose_to_save(window, title, kinds, file_name(name, next(iter(kinds)))):
        _in_background(session, window, f"Writing {path.name}", partial(write, path), _saved)


def _saved(path: Path) -> str:
    return f"Saved {path}."


def _final_charts(views: Sequence[ChartView]) -> list[Chart]:
    """None, if one of them is still of earlier values: a file would not show that."""
    if any(view.outdated for view in views):
        problem = "The chart is still being computed. Try again when it is done."
        tell(views[0].window(), "Nothing was exported", problem)
        return []
    return [view.chart for view in views]


def _in_background(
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
