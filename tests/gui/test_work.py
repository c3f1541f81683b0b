"""The window never waits, never draws a stale result, and outlives a fault."""

import sys
import threading

import pytest
from menus import answering
from modelling import scenario_of
from windowing import along, click, curves, drag, plot, press, set_value, settle, type_into

from stageapp.gui.state import drawing_priority, shared_results
from stageapp.gui.widgets.dialogs import FaultReporter, log_file

RELAXING = scenario_of({"x": ("k - x", 0)}, {"k": 1.0}, until=40)


class Gate:
    """Holds up the runs with one value of k, which then take no notice of being cancelled."""

    def __init__(self, monkeypatch, k):
        self.entered, self.opened, self.task = threading.Event(), threading.Event(), None
        real = shared_results.trace

        def held(scenario, task):
            if scenario.parameters.get("k") != k:
                return real(scenario, task)
            self.task = task
            self.entered.set()
            assert self.opened.wait(60)
            return real(scenario)

        monkeypatch.setattr(shared_results, "trace", held)


def drawn_ends(window):
    """A list that gets the last value of each curve that is drawn from now on."""
    ends, view = [], plot(window, "overview/time-series")
    view.chart_changed.connect(
        lambda: ends.extend(round(line.y[-1], 3) for line in view.described.layers)
    )
    return ends


def test_an_answer_that_comes_after_the_next_question_is_never_drawn(
    open_window, qtbot, monkeypatch
):
    window = open_window(RELAXING)
    gate, ends, entry = Gate(monkeypatch, 2), drawn_ends(window), window.form.parameters["k"].entry
    type_into(entry, "2")
    qtbot.waitUntil(gate.entered.is_set)
    type_into(entry, "3")
    qtbot.waitUntil(lambda: gate.task.cancelled)
    view = plot(window, "overview/time-series")
    qtbot.waitUntil(lambda: view.canvas.box.faded)
    gate.opened.set()
    settle(window)
    assert ends[-1] == 3 and 2 not in ends and not view.canvas.box.faded


def test_a_drag_draws_in_order_and_ends_on_its_last_value(open_window, qtbot):
    window = open_window(RELAXING.changed({"k": 0.0}))
    ends, slider = drawn_ends(window), window.form.parameters["k"].slider
    drag(slider, along(slider, 0), along(slider, 0.9), steps=25, after_each=lambda: qtbot.wait(2))
    settle(window)
    assert ends == sorted(ends)
    assert ends[-1] == pytest.approx(window.session.scenario.parameters["k"], abs=1e-3)


def test_long_work_shows_progress_and_can_be_stopped(open_window, qtbot, monkeypatch):
    window = open_window(RELAXING)
    gate = Gate(monkeypatch, 2)
    type_into(window.form.parameters["k"].entry, "2")
    qtbot.waitUntil(window.status.stop.isVisible)
    click(window.status.stop)
    assert gate.task.cancelled
    gate.opened.set()
    settle(window)
    assert "Stopped" in plot(window, "overview/time-series").chart.message
    set_value(window, "k", "3")
    assert curves(window)["x"].y[-1] == pytest.approx(3)


def test_closing_during_a_run_leaves_no_thread_at_work(open_window, qtbot):
    window = open_window(scenario_of({"x": ("sin(k*t) - x", 0)}, {"k": 50.0}, until=1))
    type_into(window.form.run_length.entry, "1e9")
    qtbot.waitUntil(lambda: window.session.results.run.partial is not None)
    with answering(window, "Don’t save"):
        press(window, "Ctrl+Q")
    assert not window.isVisible()
    assert not [each for each in threading.enumerate() if each.name.startswith("stageapp")]


def test_a_blow_up_is_said_and_the_part_before_it_stays(open_window):
    window = open_window(scenario_of({"x": ("x^2", 0.5)}, until=5))
    assert "t = 2" in window.verdict.warnings.text()
    assert curves(window)["x"].x[-1] == pytest.approx(2, abs=1e-3)
    chart = plot(window, "overview/time-series").chart
    assert chart.x.range[1] < 3 and 10 < chart.y.range[1] < 100  # so that it can be read


def test_a_population_that_goes_negative_is_drawn_so_with_a_warning(open_window):
    window = open_window(scenario_of({"x": ("-1", 1)}, until=3, signed=False))
    assert "negative" in window.verdict.warnings.text()
    assert curves(window)["x"].y[-1] == pytest.approx(-2)


def test_an_unexpected_exception_is_shown_and_logged_and_the_window_goes_on(
    open_window, monkeypatch
):
    window = open_window(RELAXING)
    with monkeypatch.context() as patched, answering(window, "OK") as said:
        patched.setattr(sys, "excepthook", FaultReporter(window))
        patched.setattr(shared_results, "trace", lambda *_: 1 / 0)
        set_value(window, "k", "2")
    assert str(log_file()) in said[0] and "ZeroDivisionError" in log_file().read_text("utf-8")
    set_value(window, "k", "3")
    assert curves(window)["x"].y[-1] == pytest.approx(3)


def test_long_work_stands_aside_while_the_window_draws(monkeypatch):
    monkeypatch.setattr(drawing_priority, "_QUICK", -1)
    monkeypatch.setattr(drawing_priority, "_LONGEST_WAIT", 60)
    part = drawing_priority.YieldingTask(print, print).quiet()
    worker = threading.Thread(target=part.check)
    with drawing_priority.drawing():
        with drawing_priority.drawing():
            worker.start()
        worker.join(0.05)
        assert worker.is_alive()
    worker.join(30)
    assert not worker.is_alive()
