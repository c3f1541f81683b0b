from dataclasses import replace

import numpy as np
import pytest
from every_layer import ALL
from menus import choose_in
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from windowing import (
    click,
    click_at,
    click_row,
    curves,
    drag_between,
    open_tab,
    plot,
    set_value,
    settle,
    turn_wheel,
)

from stageapp.charts.spec.description import Arrows, Axis, Chart, Rule
from stageapp.files.catalogue import load_document


def test_the_effort_line_can_be_dragged(window):
    drag_between(plot(window, "overview/diagram"), (0.3, 3), (0.8, 3))
    settle(window)
    assert window.session.scenario.parameters["E"] == pytest.approx(0.8, abs=0.005)
    assert "dies out" in window.verdict.sentence.text()


def test_a_plot_zooms_reads_out_values_and_takes_a_log_axis(window):
    view = plot(window, "overview/time-series")
    line, viewport = curves(window)["Adults"], view.canvas.viewport()
    place = view.canvas.pixel_of(20, np.interp(20, line.x, line.y))
    QTest.mouseMove(viewport, place)
    assert "Adults" in view.canvas.readout.text() and "2.12" in view.canvas.readout.text()
    turn_wheel(viewport, place, 2)
    low, high = view.chart.x.range
    assert 0 < low < 20 < high < 40
    QTest.keyClick(view, Qt.Key.Key_0)
    click(view.log_button)
    assert view.chart.x.range == (0, 40) and view.canvas.box.chart.y.log


def test_every_kind_of_layer_is_painted(window):
    view = plot(window, "overview/time-series")
    for chart in (make() for make in ALL):
        pictures = []
        chart = replace(chart, message="")
        for layers in (chart.layers, ()):
            view.set_chart(replace(chart, layers=layers))
            pictures.append(view.grab().toImage())
        assert pictures[0] != pictures[1] or not chart.layers


def test_a_chart_of_one_scale_has_a_round_circle(window):
    view, side = plot(window, "overview/time-series"), Axis("", range=(-1, 1))
    view.set_chart(Chart("", side, side, (Rule(0),), same_scale=True))
    corner = view.canvas.pixel_of(1, -1) - view.canvas.pixel_of(0, 0)
    assert corner.x() == pytest.approx(corner.y(), abs=1)


def test_the_roots_are_those_of_the_row_that_was_clicked(window):
    tab = open_tab(window, "equilibria")
    click_row(tab.listing.table, 1)
    settle(window)
    assert tab.listing.table.texts()[1][0] in tab.roots.chart.title
    assert "Growing root" in dict(tab.roots.chart.legend())


def test_a_click_on_a_special_point_goes_there_and_its_kind_is_explained(window):
    tab = open_tab(window, "bifurcation")
    row = [cells[0] for cells in tab.points.texts()].index("Fold")
    assert "meet and vanish" in tab.points.item(row, 0).toolTip()
    click_row(tab.points, row)
    assert window.session.scenario.parameters["E"] == pytest.approx(0.542, abs=5e-4)


def test_a_seasonal_model_offers_averaged_coefficients_and_labels_them(open_window):
    window = open_window("xu-zu-seasonal")
    listing = window.current_tab.listing
    assert "no equilibria" in listing.note.text() and not listing.equilibria
    click(listing.switch, QPoint(8, listing.switch.height() // 2))
    settle(window)
    assert "averaged" in listing.note.text() and listing.equilibria


def test_a_pinned_run_stays_under_later_ones_labelled_by_what_changed(window):
    before = curves(window)["Adults"]
    click(window.toolbar.buttons["pin"])
    set_value(window, "E", "0.45")
    drawn = curves(window)
    assert np.array_equal(drawn["Adults (Pinned: E = 0.3)"].y, before.y)
    assert "Now: E = 0.45" in drawn and drawn["Adults"].y[-1] < before.y[-1]
    click(window.toolbar.buttons["unpin"])
    settle(window)
    assert list(curves(window)) == ["Juveniles", "Adults"]


def test_a_pin_of_another_model_in_a_file_is_left_out(open_window):
    document = load_document("akter-harvest")
    view = replace(document.view, pins=(load_document("nicholson-blowflies").scenario,))
    assert list(curves(open_window(replace(document, view=view)))) == ["Juveniles", "Adults"]


def test_a_click_in_the_phase_plane_starts_a_trajectory_there(window):
    view = plot(window, "overview/phase-plane")
    click_at(view, 1, 2)
    settle(window)
    path = curves(window, view.id)["From another start"]
    assert (path.x[0], path.y[0]) == pytest.approx((1, 2), abs=0.03)
    assert (path.x[-1], path.y[-1]) == pytest.approx((4.0006, 2.1336), abs=1e-3)


def test_a_planar_ode_has_nullclines_and_arrows_that_can_be_put_away(window):
    view, axes = plot(window, "overview/phase-plane"), window.current_tab.phase_plane.axes
    nullcline = curves(window, view.id)["x nullcline"]
    known = np.isfinite(nullcline.x)
    assert 3 * nullcline.y[known] == pytest.approx(1.6 * nullcline.x[known], abs=1e-6)
    assert any(isinstance(each, Arrows) for each in view.chart.layers)
    axes.menu().popup(QPoint())
    choose_in(axes.menu(), "Nullclines")
    settle(window)
    assert "x nullcline" not in curves(window, view.id)
