"""How quick the window is: its start, a re-solve, a diagram, a drag, and memory through play.

Run it on a real display, with nothing else running:  python benchmarks/window.py [--play SECONDS]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

DRAGS = {
    "al-omari-competition": ("E2", "c2"),
    "al-omari-tallafha": ("E2", "alpha"),
    "marine-reserve": ("E", "tau1"),
    "xu-zu-seasonal": ("E", "alpha"),
    "akter-harvest": ("E", "alpha"),
}
MOVES = 80


def run_until(condition):
    from PySide6.QtCore import QCoreApplication, QEvent, QEventLoop

    while not condition():
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as `exec` does


class Painted:
    """Notes the chart that a plot painted last."""

    def __init__(self, view):
        self.chart = None
        box, paint = view.canvas.box, view.canvas.box.paint

        def noting(*args):
            paint(*args)
            self.chart = box.chart

        box.paint = noting


class Holds:
    """The longest time for which a timer could not fire."""

    def __init__(self):
        from PySide6.QtCore import Qt, QTimer

        self.reset()
        self._timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._beat)
        self._timer.start()

    def reset(self):
        self.longest, self._last = 0.0, time.perf_counter()

    def _beat(self):
        now = time.perf_counter()
        self.longest, self._last = max(self.longest, now - self._last), now


def start(launched):
    """In a fresh process: seconds from its launch to the window, and to the first curves."""
    from stageapp.gui.shell.app import application, open_window

    application()
    window = open_window(None)
    shown = []
    finish = window.finish_opening
    window.finish_opening = lambda: (shown.append(time.time()), finish())
    run_until(lambda: shown)
    painted = Painted(window.current_tab.time_series.view)
    run_until(lambda: painted.chart and painted.chart.layers)
    print(shown[0] - launched, time.time() - launched)
    window.close()


def drag(window, name, painted, holds):
    """Seconds from each move of the slider until its own curves are painted."""
    slider, run = window.form.parameters[name].slider, window.session.results.run
    view = window.current_tab.time_series.view
    first, waits = slider.value(), []
    holds.reset()
    slider.setSliderDown(True)
    for move in range(1, MOVES + 1):
        before, began = view.canvas.box.chart, time.perf_counter()
        slider.setValue(first + move)
        run_until(
            lambda old=before: run.fresh and old is not view.canvas.box.chart is painted.chart
        )
        waits.append(time.perf_counter() - began)
    slider.setSliderDown(False)
    run_until(window.is_idle)
    return waits


def seconds_for(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def solve_and_follow(id):
    """Median seconds for a re-solve with a new value, and for the diagram that Overview shows."""
    from stageapp.analysis.attractors.long_run import scan
    from stageapp.analysis.bifurcation.diagram import bifurcate
    from stageapp.analysis.features import features_of
    from stageapp.files.catalogue import load_scenario
    from stageapp.model.level import level_of, with_level
    from stageapp.solve.simulation import simulate

    scenario = load_scenario(id)
    main = scenario.model.parameters[scenario.model.main_parameter]
    level, nudge = level_of(main.value), 1e-4 * (main.maximum - main.minimum)
    runs = [
        scenario.changed({main.name: with_level(main.value, level + nudge * n)}) for n in range(51)
    ]
    constant = scenario.changed({main.name: level})
    diagram = scan if features_of(constant).seasons else bifurcate, constant, main.name
    return (
        median(seconds_for(simulate, run) for run in runs),
        median(seconds_for(*diagram, main.minimum, main.maximum) for _ in range(3)),
    )


def visit_tabs(window, holds):
    """The longest hold on turning to each tab for the first time, and on a change of model."""
    from stageapp.files.catalogue import load_scenario

    print(f"\n{'ms, longest hold (target 50)':32}{'first visit':>12}{'new model':>12}")
    for tab in window.pages.ids:
        holds.reset()
        window.session.show_tab(tab)
        run_until(window.is_idle)
        first = holds.longest
        holds.reset()
        for id in reversed(DRAGS):
            window.session.change_model(load_scenario(id))
            run_until(window.is_idle)
        print(f"{tab:32}{1000 * first:12.0f}{1000 * holds.longest:12.0f}")
    window.session.show_tab(window.pages.ids[0])


def megabytes():
    statm = Path("/proc/self/statm")
    if not statm.exists():
        return float("nan")
    return int(statm.read_text(encoding="ascii").split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def play(window, seconds, holds):
    slider = window.form.parameters[window.session.model.main_parameter].slider
    window.session.results.player.toggle()
    began, sizes = time.perf_counter(), []
    holds.reset()
    for tenth in range(1, 11):
        run_until(lambda end=began + seconds * tenth / 10: time.perf_counter() > end)
        slider.setValue(slider.maximum() // (8 + tenth % 2 * 12))
        sizes.append(f"{megabytes():.0f}")
    print(f"\nMB through {seconds:g} s of play (target: flat, under 400): {' '.join(sizes)}")
    print(f"Longest hold while playing: {1000 * holds.longest:.0f} ms")


def main(seconds):
    starts = []
    for _ in range(5):
        command = [sys.executable, __file__, "--launched", str(time.time())]
        starts.append(list(map(float, subprocess.check_output(command, text=True).split())))
    shown, curves = map(median, zip(*starts, strict=True))
    print(f"Window after {shown:.2f} s, first curves after {curves:.2f} s (medians of 5)")

    from stageapp.files.catalogue import load_document, model_ids
    from stageapp.gui.shell.app import application, open_window
    from stageapp.gui.state.guard import Guard

    print(f"\n{'ms (targets 2 and 500)':32}{'re-solve':>12}{'diagram':>12}")
    for id in model_ids():
        solve, diagram = solve_and_follow(id)
        print(f"{id:32}{1000 * solve:12.2f}{1000 * diagram:12.0f}")

    application()
    window, holds = open_window(None), Holds()
    window.resize(1366, 768)
    run_until(window.is_idle)
    window.session.guard = Guard()  # nobody is there to answer
    painted = Painted(window.current_tab.time_series.view)
    print(f"\n{'ms, slider to curves (target 33)':32}{'median':>8}{'95%':>8}{'longest hold':>14}")
    for model, names in DRAGS.items():
        for name in names:
            window.session.load(load_document(model))
            run_until(window.is_idle)
            waits = drag(window, name, painted, holds)
            middle, high = 1000 * median(waits), 1000 * quantiles(waits, n=20)[-1]
            print(f"{model + ' ' + name:32}{middle:8.1f}{high:8.1f}{1000 * holds.longest:14.0f}")
    window.session.load(load_document("al-omari-tallafha"))
    run_until(window.is_idle)
    play(window, seconds, holds)
    window.session.results.player.stop()
    visit_tabs(window, holds)
    print(f"MB after every tab: {megabytes():.0f}")
    window.close()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--play", metavar="SECONDS", type=float, default=600)
    parser.add_argument("--launched", type=float, help=argparse.SUPPRESS)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["STAGEAPP_HOME"] = home
        if options.launched:
            start(options.launched)
        else:
            main(options.play)
