import numpy as np
import pytest
from modelling import scenario_of
from windowing import click, curves, plot, settle, type_into

from stageapp.charts.spec.description import Rule


@pytest.fixture
def playing(open_window, qtbot):
    """x = exp(-0.1 t), until the effort changes."""
    states = {"x": ("(r - E)*x", 1)}
    window = open_window(scenario_of(states, {"E": 0.1, "r": 0.0}, until=50, efforts=["E"]))
    click(window.toolbar.buttons["play"])
    play_to(qtbot, window, 1)
    return window


def now(window):
    frame = window.session.results.player.frames.result
    return frame.times[-1] if frame else 0


def play_to(qtbot, window, time):
    qtbot.waitUntil(lambda: now(window) > time and curves(window)["x"].x[-1] == now(window))


def pause(window):
    click(window.toolbar.buttons["play"])
    settle(window)


@pytest.mark.parametrize("paused", [False, True])
def test_an_effort_changes_the_harvest_from_that_moment_on(playing, qtbot, paused):
    if paused:
        pause(playing)
    type_into(playing.form.parameters["E"].entry, "0.5")
    if paused:
        click(playing.toolbar.buttons["play"])
    play_to(qtbot, playing, now(playing) + 2)
    pause(playing)
    line, chart = curves(playing)["x"], plot(playing, "overview/time-series").chart
    (mark,) = [each for each in chart.layers if isinstance(each, Rule)]
    assert mark.text == "E = 0.5" and 1 < mark.at < line.x[-1]
    expected = np.exp(-0.1 * line.x - 0.4 * np.maximum(line.x - mark.at, 0))
    assert line.y == pytest.approx(expected, rel=1e-4, abs=1e-8)


def test_another_parameter_restarts_the_run(playing, qtbot):
    type_into(playing.form.parameters["r"].entry, "0.1")
    qtbot.waitUntil(lambda: curves(playing)["x"].y[-1] == 1)
    assert playing.session.results.playing and np.all(curves(playing)["x"].y == 1)


def test_a_pause_holds_and_stop_shows_the_whole_run(playing, qtbot):
    pause(playing)
    reached = now(playing)
    qtbot.wait(80)
    assert now(playing) == reached and playing.toolbar.buttons["play"].text() == "Play"
    click(playing.toolbar.buttons["stop"])
    settle(playing)
    assert curves(playing)["x"].x[-1] == 50
