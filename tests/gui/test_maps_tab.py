import re
from dataclasses import replace

import pytest
from modelling import scenario_of
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from windowing import click, click_at, drag_between, open_tab, plot, settle, type_into

from stageapp.charts.spec.description import CategoryMap, Handle, Hatch, Text
from stageapp.files.catalogue import load_document
from stageapp.gui.tabs.bifurcation.ramp_overlay import RampOverlay
from stageapp.model.document import View


@pytest.fixture
def on_maps(open_window):
    def on_maps(id):
        window = open_window(replace(load_document(id), view=View("maps")))
        return window, window.current_tab

    return on_maps


def layers(view, kind):
    return [each for each in view.chart.layers if isinstance(each, kind)]


def legend(view):
    return [text for text, _ in view.chart.legend()]


def test_dragging_the_point_moves_everything_but_the_map(on_maps):
    window, tab = on_maps("akter-harvest")
    view, session = tab.outcomes.view, window.session
    assert {"the stock is extinct", "bistable: extinct or persists", "Fold"} <= {*legend(view)}
    assert len(layers(view, Text)) == 2
    assert "the stock persists" in legend(tab.basins.view)
    assert "does not recover from a loss of 85.2%" in tab.loss.findings.text()
    drawn, edits = tab.outcomes.shown, []
    session.committed.connect(lambda *_: edits.append(1))
    sizes = []

    def look():
        settle(window)
        sizes.append(len(tab.basins.shown.x))

    drag_between(view, (0.3, 0.1), (0.8, 0.5), steps=2, after_each=look)
    settle(window)
    values = [session.scenario.parameters[name] for name in ("E", "delta3")]
    assert values == pytest.approx([0.8, 0.5], abs=0.01)
    (handle,) = layers(view, Handle)
    assert [handle.x, handle.y] == values
    assert edits == [1]
    assert tab.outcomes.shown is drawn
    assert max(sizes) < len(tab.basins.shown.x) == 100
    assert "the stock persists" not in legend(tab.basins.view)
    assert tab.loss.view.chart.message == "No lasting population was found."
    assert not tab.loss.findings.isVisible()

    drag_between(view, values, (-0.05, 0.5))
    assert session.scenario.parameters["E"] == 0


def test_the_history_is_moved_on_the_basins(on_maps):
    window, tab = on_maps("akter-harvest")
    drawn = tab.outcomes.shown, tab.basins.shown
    drag_between(tab.basins.view, (1, 1), (3, 2.5))
    settle(window)
    assert [*window.session.scenario.history.values()] == pytest.approx([3, 2.5], abs=0.05)
    assert (tab.outcomes.shown, tab.basins.shown) == drawn

    window.session.set_scenario(window.session.scenario.changed(history={"x": 50}))
    settle(window)
    assert tab.basins.view.chart.x.range[1] > 50
    tab.basins.axes.chosen.emit("x y")
    settle(window)
    assert (tab.basins.shown.x_state, tab.basins.shown.y_state) == ("y", "x")


def test_choosing_axes_ranges_and_criteria(on_maps):
    window, tab = on_maps("song-chen-harvest")
    view = tab.outcomes.view
    type_into(tab.ends["x_high"], "-1")
    assert "must end above" in tab.problem.text()
    type_into(tab.ends["x_high"], "3")
    tab.outcomes.criteria.chosen.emit("persistence")
    settle(window)
    assert view.chart.x.range == (0, 3)
    (hatch,), (cells,) = layers(view, Hatch), layers(view, CategoryMap)
    persists = [each.label for each in cells.categories].index("the population persists")
    assert (hatch.inside == (cells.codes == persists)).all()

    QTest.keyClick(tab.parameters["y"], Qt.Key.Key_Home)
    settle(window)
    assert (tab.outcomes.shown.x_parameter, tab.outcomes.shown.y_parameter) == ("tau", "E")
    assert view.chart.x.range == (0, 6)
    click_at(view, 4, 1.5)
    values = window.session.scenario.parameters
    assert [values["tau"], values["E"]] == pytest.approx([4, 1.5], abs=0.03)


def test_a_model_with_one_parameter_still_has_basins(open_window):
    allee = scenario_of({"x": ("x*(1 - x)*(x - A)", 0.9)}, {"A": 0.3}, until=50, signed=False)
    window = open_window(allee)
    tab = open_tab(window, "maps")
    assert "needs two parameters" in tab.outcomes.view.chart.message
    assert legend(tab.basins.view)[:2] == ["x is extinct", "x persists"]
    assert "70%" in tab.loss.findings.text()
    drag_between(tab.basins.view, (0.9, 0.5), (0.2, 0.5))
    assert window.session.scenario.history["x"] == pytest.approx(0.2, abs=0.01)


def test_the_ramp_is_drawn_over_the_diagram(window):
    overlay = open_tab(window, "bifurcation").findChild(RampOverlay)
    view = plot(window, "bifurcation/diagram")
    assert "Ramp up" not in legend(view)
    click(overlay.toggle, QPoint(8, overlay.toggle.height() // 2))
    settle(window)
    assert {"Ramp up", "Ramp back"} <= {*legend(view)}
    assert "once E has passed 0.545" in overlay.finding.text()

    type_into(overlay.duration, "0")
    assert "positive" in overlay.problem.text()
    type_into(overlay.duration, "100")
    settle(window)
    assert float(re.search(r"passed ([\d.]+)", overlay.finding.text())[1]) > 0.6
    assert "lag" in overlay.warnings.text()

    window.session.begin_afresh(
        replace(load_document("song-chen-harvest"), view=window.session.view)
    )
    window.session.set_settings("bifurcation/diagram", parameter="tau")
    settle(window)
    assert "cannot be ramped" in overlay.warnings.text()
    assert "Ramp up" not in legend(view)
