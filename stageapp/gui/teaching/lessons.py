"""The Lessons menu: the lessons that come with the app, and building one's own."""

from __future__ import annotations

import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from stageapp.files.scenario_file import read_document
from stageapp.gui.state.session import Session
from stageapp.gui.widgets.basic import literal
from stageapp.model.document import LessonStep
from stageapp.paths import bundled

if TYPE_CHECKING:
    from stageapp.gui.shell.commands import Commands
    from stageapp.gui.shell.window import MainWindow


def bundled_lessons() -> dict[Path, str]:
    """Each lesson's file and title, in the order of their file names."""
    paths = sorted((bundled("resources") / "lessons").glob("*.stage"))
    return {path: tomllib.loads(path.read_text(encoding="utf-8"))["title"] for path in paths}


def open_lesson(window: MainWindow, path: Path) -> None:
    if window.may_discard():
        window.session.load(read_document(path))


def turn(session: Session, by: int) -> None:
    """Go to the next step or the one before, if there is one."""
    index = 0 if session.step is None else session.step + by
    if 0 <= index < len(session.document.steps):
        session.show_step(index)


def add_step(session: Session) -> None:
    """After the step on show, or else at the end."""
    steps = list(session.document.steps)
    index = len(steps) if session.step is None else session.step + 1
    steps.insert(index, LessonStep("", session.scenario, session.view))
    session.step = index
    session.edit(replace(session.document, steps=tuple(steps)))


def add_menu(window: MainWindow, commands: Commands) -> None:
    session, menu, add = window.session, window.menus["lessons"], partial(commands.add, "lessons")

    def edit_steps() -> None:
        from stageapp.gui.teaching.step_editor import StepEditor

        (window.findChild(StepEditor) or StepEditor(window)).reveal()

    def add_and_edit() -> None:
        add_step(session)
        edit_steps()

    def follow() -> None:
        count, step = len(session.document.steps), session.step
        forward.setEnabled(count > (0 if step is None else step + 1))
        back.setEnabled(bool(step))

    for path, title in bundled_lessons().items():
        add(path.stem, literal(title), partial(open_lesson, window, path))
    menu.addSeparator()
    forward = add("next", "&Next step", partial(turn, session, 1), "Alt+Right")
    back = add("previous", "&Previous step", partial(turn, session, -1), "Alt+Left")
    menu.addSeparator()
    add("add-step", "&Add this view as a step", add_and_edit, "Ctrl+T")
    add("steps", "&Edit the steps…", edit_steps)
    session.changed.connect(follow)
    follow()
