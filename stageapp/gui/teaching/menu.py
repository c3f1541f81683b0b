"""Fills the Lessons menu."""

from functools import partial

from stageapp.gui.teaching.lessons import add_step, bundled_lessons, open_lesson, turn
from stageapp.gui.widgets.document_window import DocumentWindow
from stageapp.gui.widgets.text import literal


def install(window: DocumentWindow) -> None:
    session, menu, add = (
        window.session,
        window.menus["lessons"],
        partial(window.add_command, "lessons"),
    )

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
        add(path.stem, literal(title), partial(open_lesson, session, path))
    menu.addSeparator()
    forward = add("next", "&Next step", partial(turn, session, 1), "Alt+Right")
    back = add("previous", "&Previous step", partial(turn, session, -1), "Alt+Left")
    menu.addSeparator()
    add("add-step", "&Add this view as a step", add_and_edit, "Ctrl+T")
    add("steps", "&Edit the steps…", edit_steps)
    session.changed.connect(follow)
    follow()
