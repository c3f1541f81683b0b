"""No control may push the window past the edge of a projector or a small laptop."""

import pytest
from studying import go_to_step
from windowing import open_tab, press, settle

PROJECTOR, LAPTOP = 1024, 1366


def least_width(window):
    for id in window.pages.ids:
        open_tab(window, id)
    return window.minimumSizeHint().width()


@pytest.mark.parametrize("model", ["al-omari-competition", "marine-reserve", "xu-zu-seasonal"])
def test_every_tab_fits(open_window, model):
    window = open_window(model)
    assert least_width(window) <= PROJECTOR
    press(window, "Ctrl+E")
    settle(window)
    assert least_width(window) <= LAPTOP


def test_every_tab_and_step_fits_with_a_survey(window):
    window.commands["sample"].trigger()
    settle(window)
    tab = open_tab(window, "data")
    for step in range(1, len(tab.steps) + 1):
        go_to_step(tab, step)
    assert least_width(window) <= PROJECTOR
