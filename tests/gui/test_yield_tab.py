"""The Yield tab, used with real clicks."""

import pytest
from fisheries import catalogue
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from pytest import approx
from windowing import click, click_at, click_row, drag_between, open_tab, settle, type_into

from stageapp.model.document import Document, View


@pytest.fixture
def open_yield(open_window):
    def open_yield(id, **parameters):
        window = open_window(Document(catalogue(id, **parameters), View("yield")))
        return window, window.current_tab

    return open_yield


def legend(tab):
    return [text for text, _ in tab.view.chart.legend()]


def said(tab):
    return tab.advice.page.toPlainText()


def test_the_button_applies_the_optimum_without_finding_it_again(open_yield):
    window, tab = open_yield("akter-harvest")
    before = tab.harvest
    assert "bistable range" in said(tab)
    assert "collapses suddenly beyond E = 0.5418: a margin of 0.0551" in said(tab)
    assert {"Bistable", "Collapse", "Maximum sustainable yield"} <= {*legend(tab)}
    click(tab.advice.apply)
    settle(window)
    assert window.session.scenario.parameters["E"] == approx(0.486680327857)
    assert tab.advice.now.text() == "At the current effort the catch settles at 1.221."
    assert tab.harvest is before


def test_it_follows_other_parameters_and_never_applies_an_old_optimum(open_yield):
    window, tab = open_yield("hutchinson", tau=0)
    window.session.set_parameters({"r": 3.0})
    click(tab.advice.apply)
    settle(window)
    assert window.session.scenario.parameters["E"] == 0.2
    assert tab.advice.headline.text() == "The largest lasting catch is 75, at E = 1.5."
    window.session.set_parameters({"E": 9.0})
    settle(window)
    assert tab.view.chart.x.range[1] > 9


def test_prices_add_points_that_a_click_applies(open_yield):
    window, tab = open_yield("hutchinson", tau=0)
    type_into(tab.controls.price, "-1")
    assert tab.controls.problem.text() == "The price must be above 0."
    type_into(tab.controls.price, "2")
    settle(window)
    assert tab.controls.hint.isVisible() and not tab.controls.problem.isVisible()
    type_into(tab.controls.costs[0], "40")
    settle(window)
    assert tab.points.texts()[2:4] == [
        ["Maximum economic yield", "0.8", "48", "64"],
        ["Open access", "1.6", "32", "0"],
    ]
    click_row(tab.points, 2)
    assert window.session.scenario.parameters["E"] == approx(0.8)
    settle(window)
    click_at(tab.view, 1.6, 32)
    assert window.session.scenario.parameters["E"] == approx(1.6)
    settle(window)
    drag_between(tab.view, (1.6, 10), (0.5, 10))
    assert window.session.scenario.parameters["E"] == approx(0.5, abs=0.02)
    type_into(tab.controls.price, "")
    settle(window)
    assert "Open access" not in legend(tab)


def test_a_second_effort_makes_a_map_with_the_theorem_beside_it(open_yield):
    window, tab = open_yield("al-omari-competition")
    assert "does not apply" in said(tab)
    QTest.keyClick(tab.controls.second, Qt.Key.Key_End)
    settle(window)
    assert tab.view.chart.title == "Sustainable yield over E₂ and E₄"
    assert "agrees with the numerical optimum. Source: Theorem 8" in said(tab)
    assert "<img" in tab.advice.page.toHtml()
    drag_between(tab.view, (0.3, 0.2), (1.5, 1.0))
    settle(window)
    values = window.session.scenario.parameters
    assert (values["E2"], values["E4"]) == approx((1.5, 1.0), abs=0.02)
    click(tab.advice.apply)
    values = window.session.scenario.parameters
    assert (values["E2"], values["E4"]) == approx((0.76340821186, 0.671786290642))
    assert not tab.problems()


def test_a_cycle_has_its_mean_beside_the_equilibrium(open_yield):
    _, tab = open_yield("al-omari-tallafha")
    assert {"Oscillatory equilibrium", "Mean over a cycle"} <= {*legend(tab)}
    assert "one period (6.938) is 1.344, against 1.35 at the" in tab.advice.now.text()


def test_a_seasonal_model_is_simulated_or_averaged(open_yield):
    window, tab = open_yield("xu-zu-seasonal")
    assert "Long-run mean" in legend(tab)
    assert "E varies in time in the run, but is constant here." in tab.warnings.text()
    QTest.keyClick(tab.controls.switch, Qt.Key.Key_Space)
    settle(window)
    assert "Stable equilibrium" in legend(tab)
    assert "averaged coefficients" in tab.warnings.text()


def test_a_model_with_no_catch_says_so(open_window):
    window = open_window("hutchinson")
    tab = open_tab(window, "yield")
    window.session.set_scenario(catalogue("aiello-freedman"))
    settle(window)
    assert tab.view.chart.message.startswith("This model has no catch")
    assert not (tab.advice.apply.isVisible() or tab.controls.isVisible() or tab.problems())
