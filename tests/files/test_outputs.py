"""No output replaces an input, and the command line stops quietly."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from stageapp.cli import main
from stageapp.cli.commands import simulate
from stageapp.files.scenario_file import read_document

SURVEY = "year,N\n1,20\n2,30\n3,45\n4,60\n"
FIT = ["fit", "hutchinson", "survey.csv", "--time", "year"]
CTRL_C_IN_AN_IMPORT = """
import signal, sys
class Impatient:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:  # as an extension module does
                raise ImportError(name) from None
from stageapp.cli import main
# A background job inherits an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Impatient())
sys.exit(main(["simulate", "hutchinson"]))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("survey.csv").write_text(SURVEY)
    Path("sub").mkdir()


def link(name, target, make=os.symlink):
    try:
        make(target, name)
    except OSError:
        pytest.skip("this disk or account has no links")
    return name


@pytest.mark.parametrize(
    "output",
    [
        lambda: ["--plot", "survey.csv"],
        lambda: ["--plot", "sub/../survey.csv"],
        lambda: ["--plot", os.path.abspath("survey.csv")],
        lambda: ["--plot", link("soft.png", "survey.csv")],
        lambda: ["--plot", link("hard.csv", "survey.csv", os.link)],
        lambda: ["--save", link("fit.stage", "survey.csv")],
    ],
)
def test_no_output_replaces_the_table(output, capsys):
    assert main([*FIT, *output()]) == 1
    assert "table that was read" in capsys.readouterr().err
    assert Path("survey.csv").read_text() == SURVEY


def test_only_save_may_replace_the_scenario_that_was_read(capsys):
    assert main(["simulate", "hutchinson", "--until", "1", "--save", "a.stage"]) == 0
    assert main(["simulate", "a.stage", "--set", "E=0.25", "--save", "./a.stage"]) == 0
    assert main(["report", "a.stage", "--output", link("a.html", "a.stage")]) == 1
    assert "scenario that was read" in capsys.readouterr().err
    assert read_document(Path("a.stage")).scenario.parameters["E"] == 0.25


def test_save_leaves_a_scenario_that_changed_during_the_work(monkeypatch, capsys):
    main(["simulate", "hutchinson", "--until", "1", "--save", "a.stage"])
    monkeypatch.setattr(simulate, "plot", lambda *_: Path("a.stage").write_text("theirs"))
    assert main(["simulate", "a.stage", "--save", "a.stage"]) == 1
    assert "changed" in capsys.readouterr().err and Path("a.stage").read_text() == "theirs"


def test_two_outputs_may_not_be_one_file(capsys):
    outputs = ["--save", link("a.stage", "Chart.csv"), "--plot", "chart.csv"]
    assert main(["simulate", "hutchinson", *outputs]) == 1
    assert "same file" in capsys.readouterr().err and not Path("chart.csv").exists()


def test_on_windows_a_closed_pipe_is_quiet_and_the_scenario_is_saved(monkeypatch, capsys):
    class ClosedPipe(io.StringIO):
        def write(self, text):
            monkeypatch.setattr(sys, "platform", "win32")
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", ClosedPipe())
    status = main(["simulate", "hutchinson", "--until", "1", "--save", "a.stage"])
    assert (status, capsys.readouterr().err) == (1, "") and Path("a.stage").exists()


@pytest.mark.parametrize("module", ["argparse", "numpy"])
def test_ctrl_c_during_the_start_prints_nothing(module):
    command = [sys.executable, "-c", CTRL_C_IN_AN_IMPORT, module]
    done = subprocess.run(command, capture_output=True, cwd=Path(__file__).parents[2])
    assert (done.returncode, done.stderr) == (130, b"")
