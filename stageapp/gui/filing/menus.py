"""Fills the File and Edit menus."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from stageapp.gui.filing import exports, recent
from stageapp.gui.filing.current_file import CurrentFile
from stageapp.gui.filing.drops import Drops
from stageapp.gui.filing.undo import History
from stageapp.gui.plot.view import ChartView, chart_views
from stageapp.gui.widgets.basic import literal

if TYPE_CHECKING:
    from stageapp.gui.shell.window import MainWindow

Export = Callable[[Sequence[ChartView]], None]


def install(window: MainWindow) -> None:
    file = CurrentFile(window)
    Drops(window, file.open)
    _add_file_menu(window, file)
    _add_edit_menu(window)
    file.offer_recovery()


def _add_file_menu(window: MainWindow, file: CurrentFile) -> None:
    menu, add = window.menus["file"], partial(window.commands.add, "file")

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
    _add_changing_menu(menu, "Export a &figure", partial(_list_charts, window, exports.save_figure))
    _add_changing_menu(menu, "Export nu&mbers", partial(_list_charts, window, exports.save_numbers))
    add("report", "Export a re&port…", partial(exports.save_report, window.session, window))


def _add_edit_menu(window: MainWindow) -> None:
    menu, add = window.menus["edit"], partial(window.commands.add, "edit")

    def copy(export: Export) -> None:
        views = _drawn_charts(window)
        if chosen := [view for view in views if view.hasFocus()] or views[:1]:
            export(chosen)
        else:
            window.session.notified.emit("This tab has no chart to copy.")

    history = History(window.session, window)
    menu.addActions([history.undo_action, history.redo_action])
    menu.addSeparator()
    which = "Of the chart that was clicked last, or else of the first"
    add(
        "copy-figure", "Copy the &figure", partial(copy, exports.copy_figure), "Ctrl+Shift+C", which
    )
    add("copy-numbers", "Copy the &numbers", partial(copy, exports.copy_numbers), tip=which)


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


def _list_charts(window: MainWindow, export: Export, menu: QMenu) -> None:
    views = _drawn_charts(window)
    for number, view in enumerate(views, 1):
        menu.addAction(f"&{number}  {literal(view.chart.title)}…", partial(export, [view]))
    if len(views) > 1:
        menu.addSeparator()
        menu.addAction("&All of these together…", partial(export, views))
    if not views:
        menu.addAction("This tab has no chart").setEnabled(False)


def _drawn_charts(window: MainWindow) -> list[ChartView]:
    return [view for view in chart_views(window.current_tab) if view.described.layers]
