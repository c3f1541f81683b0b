"""Fills the File and Edit menus."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from stageapp.gui.filing import recent
from stageapp.gui.filing.current_file import CurrentFile
from stageapp.gui.filing.guard import AskingGuard
from stageapp.gui.filing.report import save_report
from stageapp.gui.filing.undo import History
from stageapp.gui.plot import export
from stageapp.gui.plot.view import ChartView, chart_views
from stageapp.gui.tabs.pages import Pages
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.drops import Drops
from stageapp.gui.widgets.text import literal

Export = Callable[[Sequence[ChartView]], None]


def install(window: DocumentWindow, pages: Pages, opened_from: Path | None) -> CurrentFile:
    file = CurrentFile(window, opened_from)
    history = History(window.session, window)
    file.written.connect(history.accept_losses)
    window.session.guard = AskingGuard(window, file, history)
    Drops(window, file.open)
    _add_file_menu(window, pages, file)
    _add_edit_menu(window, pages, history)
    file.offer_recovery()
    return file


def _add_file_menu(window: DocumentWindow, pages: Pages, file: CurrentFile) -> None:
    menu, add = window.menus["file"], partial(window.add_command, "file")

    def recover() -> None:
        if not file.offer_recovery():
            window.session.notified.emit("There is no unsaved work to recover.")

    add("new", "&New", file.new, "Ctrl+N")
    add("open", "&Open…", file.choose_and_open, "Ctrl+O")
    _add_changing_menu(menu, "Open &recent", partial(_list_recent, file))
    add("recover", "Recover &unsaved work…", recover)
    menu.addSeparator()
    add("save", "&Save", file.save, "Ctrl+S")
    add("save-as", "Save &as…", file.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    _add_changing_menu(menu, "Export a &figure", partial(_list_charts, pages, export.save_figure))
    _add_changing_menu(menu, "Export nu&mbers", partial(_list_charts, pages, export.save_numbers))
    add("report", "Export a re&port…", partial(save_report, window.session, window))


def _add_edit_menu(window: DocumentWindow, pages: Pages, history: History) -> None:
    menu, add = window.menus["edit"], partial(window.add_command, "edit")

    def copy(act: Export) -> None:
        views = _drawn_charts(pages)
        if chosen := [view for view in views if view.hasFocus()] or views[:1]:
            act(chosen)
        else:
            window.session.notified.emit("This tab has no chart to copy.")

    menu.addActions([history.undo_action, history.redo_action])
    menu.addSeparator()
    which = "Of the chart that was clicked last, or else of the first"
    add("copy-figure", "Copy the &figure", partial(copy, export.copy_figure), "Ctrl+Shift+C", which)
    add("copy-numbers", "Copy the &numbers", partial(copy, export.copy_numbers), tip=which)


def _add_changing_menu(parent: QMenu, title: str, fill: Callable[[QMenu], None]) -> None:
    menu = parent.addMenu(title)

    def refill() -> None:
        menu.clear()
        fill(menu)

    menu.aboutToShow.connect(refill)


def _list_recent(file: CurrentFile, menu: QMenu) -> None:
    paths = recent.recent_files()
    for number, path in enumerate(paths, 1):
        text = literal(f"{path.name} ({path.parent.name or path.parent})")
        menu.addAction(f"&{number}  {text}", partial(file.open, path)).setStatusTip(str(path))
    menu.addSeparator()
    menu.addAction("&Clear the list", partial(recent.set_recent, [])).setEnabled(bool(paths))


def _list_charts(pages: Pages, act: Export, menu: QMenu) -> None:
    views = _drawn_charts(pages)
    for number, view in enumerate(views, 1):
        menu.addAction(f"&{number}  {literal(view.chart.title)}…", partial(act, [view]))
    if len(views) > 1:
        menu.addSeparator()
        menu.addAction("&All of these together…", partial(act, views))
    if not views:
        menu.addAction("This tab has no chart").setEnabled(False)


def _drawn_charts(pages: Pages) -> list[ChartView]:
    return [view for view in chart_views(pages.current_tab) if view.described.layers]
