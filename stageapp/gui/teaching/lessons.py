"""The lessons that come with the app, and building one's own."""

from __future__ import annotations

import tomllib
from dataclasses import replace
from pathlib import Path

from stageapp.files.scenario_file import read_document
from stageapp.gui.state.session import Session
from stageapp.model.document import LessonStep
from stageapp.paths import bundled


def bundled_lessons() -> dict[Path, str]:
    """Each lesson's file and title, in the order of their file names."""
    paths = sorted((bundled("resources") / "lessons").glob("*.stage"))
    return {path: tomllib.loads(path.read_text(encoding="utf-8"))["title"] for path in paths}


def open_lesson(session: Session, path: Path) -> None:
    session.load_bundled(read_document(path))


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
    session.edit(replace(session.document, steps=tuple(steps)), step=index)
