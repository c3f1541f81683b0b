"""Tallies, conserved quantities and models with no slider ends, in the window."""

import pytest
from own_models import fished
from windowing import open_tab, settle, type_into

STAGES = {
    "J": ("2*A - 2*A(t - 1.5)", 0.6),
    "A": ("2*A(t - 1.5) - A^2 - E*A", 0.2, "E*A"),
    "C": ("E*A", 0),
}


def test_the_diagram_reaches_the_collapse_and_follows_the_history(open_window):
    window = open_window(fished(STAGES, until=50, E=0.2))
    tab = open_tab(window, "bifurcation")
    [point] = tab.panel.sweep.diagram.points
    assert point.parameter == pytest.approx(2) and 2 < float(tab.high.text()) < 3
    assert tab.panel.quantities == ("J", "A")

    window.session.set_scenario(window.session.scenario.changed(history={"J": 1.6}))
    settle(window)
    assert tab.panel.sweep.diagram.points[0].state["J"] == pytest.approx(1)

    type_into(tab.high, "0.6")
    settle(window)
    assert tab.panel.sweep.range == (0, 0.6)
