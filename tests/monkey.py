"""Drives the window with random input. It finds the controls by itself, so it covers new tabs.
After every action it checks that no work was lost.

A long run, which also watches the memory:  python tests/monkey.py [--actions N] [--seed S]
"""

import argparse
import faulthandler
import gc
import os
import random
import sys
import tempfile
import time
import traceback
from collections import Counter, deque
from pathlib import Path

from PySide6 import QtWidgets as W
from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop, QObject, QPoint, Qt, QTimer, Slot
from PySide6.QtGui import QDesktopServices, QTextCursor
from PySide6.QtTest import QTest
from windowing import click, drag, press, turn_wheel, type_into
from work_audit import WorkAudit

from stageapp.files.catalogue import model_ids
from stageapp.gui.editor.code_box import CodeBox
from stageapp.gui.filing.welcome import welcome
from stageapp.gui.plot.view import ChartView
from stageapp.gui.selftest.tour import wait_until_idle
from stageapp.gui.shell.app import application, open_window
from stageapp.gui.state.guard import Guard
from stageapp.gui.state.memory import trim

TEXTS = [
    *("0", "1", "0,5", "0.02", "2", "7", "30", "-1", "1e-9", "1e6", "1e300", "nan"),
    *("", "x", "1/0", "1 + sin(t)", "step(t - 3)", "<b>&", "((", '"'),
]
KEYS = ["Left", "Right", "Up", "Down", "PgUp", "PgDown", "Home", "End", "Space", "Return"]
STAGE_KEYS = [*KEYS, "P", "S", "K", "R", "B", "Esc", "Esc"]
FILING = [
    *("type", "type", "type", "undo", "undo", "redo", "colleague", "lesson", "next", "add-step"),
    *("new", "open", "save", "save", "save-as", "keep-model", "model-file", "sample"),
]
ROUND = 250  # actions between two looks at the memory
PATIENCE = 60  # s; an action or a cancellation that takes longer is a hang
MOST_GROWTH = 1.15  # from the first half's peak to the end


class Monkey(QObject):
    """It saves and opens files only in `folder`, and follows no link."""

    def __init__(self, window, seed, folder, filing=0.15):
        super().__init__(window)
        self.filing = filing  # the share of actions that edit, save or replace work
        self.window, self.folder, self.random = window, folder, random.Random(seed)
        self.recent = deque(maxlen=12)
        self.tabs = Counter()
        self.audit = WorkAudit(window, folder)
        self.losses = []
        self.questions = Counter()
        self.done = self._goal = self._depth = 0
        self._loop = QEventLoop()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._step, Qt.ConnectionType.QueuedConnection)
        self._uses = {
            W.QTabBar: self._turn_tab,
            W.QAbstractButton: lambda each: click(each, QPoint(9, each.height() // 2)),
            W.QSlider: self._slide,
            W.QLineEdit: lambda each: type_into(each, self.random.choice(TEXTS)),
            W.QPlainTextEdit: self._scribble,
            W.QComboBox: lambda each: press(each, self.random.choice(KEYS[2:8])),
            W.QAbstractItemView: self._pick_row,
            ChartView: self._prod,
        }
        for scheme in ("file", "http", "https"):
            QDesktopServices.setUrlHandler(scheme, self, "ignore")

    @Slot("QUrl")
    def ignore(self, url):
        pass

    def act(self, actions):
        self._goal += actions
        self._timer.start(0)
        self._loop.exec()

    def calm_down(self):
        """Back to the first view. False if the work that was under way would not stop."""
        session = self.window.session
        session.provenance.note_bundled(welcome())
        session.begin_afresh(welcome())
        self.audit.answers.append("Don’t save")
        self._audit()
        idle = wait_until_idle(self.window, PATIENCE)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        return idle

    def _step(self):
        # The next step is due before this one begins, since this one may wait for a dialog.
        self._timer.start(self.random.choice((0, 2, 10, 30, 100)))
        cover = self._cover()
        if self._depth and not (cover and cover.property("monkey") is None):
            return
        if self.done >= self._goal and not cover:
            self._timer.stop()
            self._loop.quit()
            return
        self._depth += 1
        try:
            self.done += 1
            self.tabs[self.window.pages.current_id] += 1
            self._use_cover(cover) if cover else self._use_window()
        finally:
            self._depth -= 1
        if not self._depth and not W.QApplication.activeModalWidget():
            self._audit()

    def _audit(self):
        self.audit.check()
        self.losses += [f"{each}, after {'; '.join(self.recent)}" for each in self.audit.faults]
        self.audit.faults.clear()

    def _cover(self):
        """The menu, dialog or other window that is in front."""
        others = W.QApplication.topLevelWidgets()
        return (
            W.QApplication.activePopupWidget()
            or W.QApplication.activeModalWidget()
            or next((e for e in others if e.isVisible() and e.parent() is self.window), None)
        )

    def _use_cover(self, cover):
        self.recent.append(f"in {type(cover).__name__} {cover.windowTitle()}")
        cover.setProperty("monkey", True)
        if isinstance(cover, W.QMessageBox):
            answer = self.random.choice(cover.buttons())
            self.questions[cover.windowTitle()] += 1
            self.recent.append(answer.text())
            self.audit.answers.append(answer.text().replace("&", ""))
            click(answer)
        elif self.done > self._goal or self.random.random() < 0.15:
            cover.close()
        elif isinstance(cover, W.QFileDialog):
            self._name_file(cover)
        elif isinstance(cover, W.QInputDialog):
            type_into(cover.findChild(W.QLineEdit), self.random.choice(("Cod", "Hake")))
        elif isinstance(cover, W.QMenu):
            cover.close()
            self._command(cover)
        elif cover is self.window.stage:
            press(cover, self.random.choice(STAGE_KEYS))
        else:
            self._use_control(cover)
        cover.setProperty("monkey", None)

    def _name_file(self, dialog):
        saving = dialog.acceptMode() == W.QFileDialog.AcceptMode.AcceptSave
        paths = sorted(path for path in self.folder.iterdir() if not path.name.startswith("."))
        if saving:  # few names, so that it often picks one that is taken
            paths = [self.folder / f"file{number}" for number in range(3)]
        if paths:
            dialog.findChild(W.QLineEdit).setText(str(self.random.choice(paths)))
            press(dialog.findChild(W.QLineEdit), "Return")
        else:
            dialog.close()

    def _use_window(self):
        window, chance = self.window, self.random.random()
        if chance < 0.03:
            self.recent.append(id := self.random.choice(model_ids()))
            window.toolbar.selector.chosen.emit(id)
        elif chance < 0.03 + self.filing:
            self._work_on_files()
        elif (chance := self.random.random()) < 0.10:
            self._turn_tab(window.pages.tabBar())
        elif chance < 0.25:
            self._command(self.random.choice(list(window.menus.values())))
        else:
            self._use_control(window.current_tab if chance < 0.65 else window)

    def _work_on_files(self):
        """What could lose work is too rare among all the controls, so it is chosen on purpose."""
        window, name = self.window, self.random.choice(FILING)
        self.recent.append(name)
        if name == "type":
            if not any(box.isVisible() for box in window.findChildren(CodeBox)):
                window.commands["edit-model"].trigger()
            box = window.findChild(CodeBox)
            box.moveCursor(QTextCursor.MoveOperation.End)
            self.audit.is_typing = True
            press(box, "Return")
            QTest.keyClicks(box, self.random.choice(("# ", "# ", "# ", "")) + str(self.done))
        elif name == "colleague":
            if window.file.path:
                self.audit.change_as_a_colleague(window.file.path)
        elif name in ("undo", "redo"):
            self._trigger(window.menus["edit"].actions()[name == "redo"])
        elif name == "lesson":
            self._command(window.menus["lessons"])
        else:
            window.commands[name].trigger()

    def _trigger(self, action):
        self.audit.is_undoing = action in self.window.menus["edit"].actions()[:2]
        action.trigger()

    def _command(self, menu):
        menu.aboutToShow.emit()
        leave = self.window.commands["quit"]
        actions = [a for a in menu.actions() if a.isEnabled() and a.text() and a is not leave]
        if actions:
            action = self.random.choice(actions)
            self.recent.append(action.text())
            self._command(action.menu()) if action.menu() else self._trigger(action)

    def _use_control(self, within):
        found = [
            (each, use)
            for each in within.findChildren(W.QWidget)
            if each.isVisible() and each.isEnabled()
            for kind, use in self._uses.items()
            if isinstance(each, kind)
        ]
        if found:
            control, use = self.random.choice(found)
            self.recent.append(f"{type(control).__name__} {control.accessibleName()}")
            use(control)

    def _spot(self, widget):
        return QPoint(*(self.random.randint(1, max(side, 1)) for side in widget.size().toTuple()))

    def _turn_tab(self, bar):
        click(bar, bar.tabRect(self.random.randrange(bar.count())).center())

    def _slide(self, slider):
        if self.random.random() < 0.5:
            press(slider, self.random.choice(KEYS))
        else:
            drag(slider, self._spot(slider), self._spot(slider))

    def _scribble(self, box):
        cursor = QTextCursor(box.document())
        cursor.setPosition(self.random.randrange(box.document().characterCount()))
        box.setTextCursor(cursor)
        self.audit.is_typing = isinstance(box, CodeBox)
        if self.random.random() < 0.5:
            QTest.keyClicks(box, self.random.choice(TEXTS))
        else:
            key = self.random.choice(("Backspace", "Return", "Ctrl+Z"))
            self.audit.is_undoing = key == "Ctrl+Z" and not box.document().isUndoAvailable()
            press(box, key)

    def _pick_row(self, view):
        if self.random.random() < 0.5:
            press(view, self.random.choice(KEYS))
        else:
            click(view.viewport(), self._spot(view.viewport()))

    def _prod(self, view):
        area = view.canvas.viewport()
        here, there = self._spot(area), self._spot(area)
        self.random.choice(
            [
                lambda: click(area, here),
                lambda: drag(area, here, there),
                lambda: QTest.mouseMove(area, here),
                lambda: turn_wheel(area, here, self.random.randint(-8, 8)),
                lambda: press(view, self.random.choice([*KEYS[:4], "L", "0", "-"])),
                lambda: self._command(view.menu()),
            ]
        )()


def main(actions, seed, filing, folder):
    sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
    from window import megabytes

    application()
    window = open_window(None)
    window.resize(1366, 768)
    window.finish_opening()
    monkey, faults, sizes = Monkey(window, seed, folder, filing), Counter(), []

    def note(*raised):
        text = "".join(traceback.format_exception(*raised))
        if text not in faults:
            print(f"After {'; '.join(monkey.recent)}:\n{text}", flush=True)
        faults[text] += 1

    sys.excepthook = note
    watchdog = QTimer(interval=1000)
    watchdog.timeout.connect(lambda: faulthandler.dump_traceback_later(PATIENCE, exit=True))
    watchdog.start()
    began = time.monotonic()
    while monkey.done < actions:
        monkey.act(ROUND)
        if not monkey.calm_down():
            faulthandler.dump_traceback()
            faults["a hang"] += 1
        gc.collect()
        trim()
        sizes.append(megabytes())
        print(
            f"{monkey.done:6} actions {time.monotonic() - began:5.0f} s {sizes[-1]:5.0f} MB "
            f"{len(window.findChildren(QObject)):6} Qt objects",
            flush=True,
        )
    if len(sizes) >= 8 and sizes[-1] > MOST_GROWTH * max(sizes[: len(sizes) // 2]):
        faults["growth in memory"] += 1
    faults.update(monkey.losses)
    print(f"Questions answered: {dict(monkey.questions)}")
    print(f"Actions by tab: {dict(monkey.tabs)}")
    print(f"Faults: {[fault.splitlines()[-1] for fault in faults] or 'none'}")
    window.session.guard = Guard()
    window.close()
    return int(bool(faults))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--actions", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--filing", type=float, default=0.15, help="the share of work on files")
    options = parser.parse_args()
    faulthandler.enable()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as files:
        os.environ["STAGEAPP_HOME"] = home
        sys.exit(main(options.actions, options.seed, options.filing, Path(files)))
