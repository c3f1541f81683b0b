"""`open` and `self-test`: the two commands that open the window."""

import argparse
import os
import sys
from pathlib import Path

from stageapp.cli.options import Commands, add_command, require


def register(commands: Commands) -> None:
    parser = add_command(commands, "open", _open)
    parser.add_argument("file", metavar="FILE", nargs="?", help="a catalogue id, model or scenario")
    parser = add_command(commands, "self-test", _self_test)
    parser.add_argument("--screenshots", metavar="DIR", type=Path, help="save MODEL-TAB.png there")


def _open(options: argparse.Namespace) -> int:
    """Open the window. This is what happens when no command is given."""
    require(
        _has_display(),
        "There is no display to open the window on. `stageapp --help` lists the commands that "
        "need none.",
    )
    from stageapp.gui.shell.app import run

    return run(options.file)


def _self_test(options: argparse.Namespace) -> int:
    """Open the window, visit every model and tab, and check the results against closed forms."""
    if not _has_display():
        print("There is no display, so the window is drawn off screen.", file=sys.stderr)
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from stageapp.gui.selftest.tour import run

    return run(options.screenshots)


def _has_display() -> bool:
    """Without one Qt would abort."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, names))
