import pytest
from modelling import scenario_of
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
    type_into,
)

from stageapp.gui.tabs.bifurcation.tab import ID

PEAKS = "maximum, stable cycle"


def curve(window, ending, id=ID):
    [found] = [line for name, line in curves(window, id).items() if name.endswith(ending)]
    return found


@pytest.fixture
def tab(open_window):
    return open_tab(open_window("hutchinson"), "bifurcation")


def test_a_click_on_a_cycle_shows_its_profile_and_multipliers(tab):
    window = tab.window()
    assert not tab.side.isVisible()
    peaks = curve(window, PEAKS)
    assert peaks.x[0] == pytest.approx(0.4292037)
    click_at(tab.panel.view, peaks.x[-8], peaks.y[-8])
    settle(window)
    [i] = (peaks.x == window.session.scenario.parameters["E"]).nonzero()[0]
    [profile] = curves(window, "bifurcation/cycle").values()
    assert profile.y.max() == pytest.approx(peaks.y[i], rel=1e-2)
    legend = tab.charts()["bifurcation/multipliers"].legend()
    assert [label for label, _ in legend] == ["Dies away", "Shift in time"]

    set_value(window, "E", "1")
    assert "No cycle" in tab.side.profile.chart.message
    click(tab.side.close_button)
    settle(window)
    assert list(tab.charts()) == [ID]


def test_the_period_is_plotted_and_dragging_its_line_follows_nothing_again(tab):
    window, found = tab.window(), tab.cycles.cycles
    click(tab.period)
    settle(window)
    assert curve(window, "stable cycle", "bifurcation/period").y[0] == pytest.approx(4)
    drag_between(plot(window, "bifurcation/period"), (0.2, 1), (1, 1))
    settle(window)
    assert window.session.scenario.parameters["E"] == pytest.approx(1, abs=0.03)
    assert tab.cycles.cycles is found


def test_new_equilibria_come_first_and_never_with_old_cycles(tab):
    window, drawn = tab.window(), []

    def note():
        chart = tab.panel.view.described
        peaks = [each for each in chart.layers if getattr(each, "name", "").endswith(PEAKS)]
        drawn.append(
            (tab.panel.sweep.diagram.points[0].parameter, peaks[0].x[0] if peaks else None)
        )

    tab.panel.view.chart_changed.connect(note)
    set_value(window, "r", "1.7")
    new = [start for hopf, start in drawn if hopf == pytest.approx(0.1292037)]
    assert new[0] is None
    assert new[-1] == pytest.approx(0.1292037)
    assert all(start in (None, hopf) for hopf, start in drawn)


def test_a_fold_of_cycles_is_listed_and_an_unstable_cycle_can_be_chosen(open_window):
    growth = "(m + x^2 + y^2 - (x^2 + y^2)^2)"
    states = {"x": (f"x*{growth} - y", 1), "y": (f"y*{growth} + x", 0)}
    window = open_window(scenario_of(states, {"m": 0.2}))
    window.session.set_settings(ID, low=-0.4, high=0.3, quantity="x")
    tab = open_tab(window, "bifurcation")
    assert [row[0] for row in tab.points.texts()] == ["Fold of cycles", "Hopf, subcritical"]
    click_row(tab.points, 0)
    settle(window)
    assert window.session.scenario.parameters["m"] == pytest.approx(-0.25)
    assert curves(window, "bifurcation/cycle")["x"].y.max() == pytest.approx(0.5**0.5, rel=1e-2)
    unstable = curve(window, "maximum, unstable cycle")
    click_at(tab.panel.view, unstable.x[-8], unstable.y[-8])
    settle(window)
    assert tab.side.multipliers.chart.legend()[0][0].startswith("Grows")


def test_irregular_runs_show_their_peaks(open_window):
    window = open_window("nicholson-blowflies")
    window.session.set_settings(ID, parameter="tau", low=0, high=31)
    tab = open_tab(window, "bifurcation")
    assert "irregular" in tab.note.text()
    assert {"Irregular: simulated peaks", "Period doubling"} < {
        *dict(tab.panel.view.chart.legend())
    }
    type_into(tab.high, "2")
    settle(window)
    assert "irregular" not in tab.note.text()


def test_a_seasonal_model_shows_its_periodic_response(open_window):
    scenario = scenario_of({"x": ("x*(3 + sin(t) - E - x)", 1)}, {"E": 0.5}, signed=False)
    tab = open_tab(open_window(scenario), "bifurcation")
    assert "Stable periodic response" in dict(tab.panel.view.chart.legend())
    assert tab.cycles.cycles.branches[0].cycles[0].period == pytest.approx(6.2831853)
