import re

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QTextDocument
from windowing import click, open_tab, plot, settle

from stageapp.charts.spec.description import Band
from stageapp.files.catalogue import load_model, load_scenario
from stageapp.files.model_file import parse_model
from stageapp.gui.tabs.equilibria.checklist import TheoremChecklist
from stageapp.gui.tabs.overview.bounds_overlay import BoundsOverlay
from stageapp.gui.widgets.theme import theme
from stageapp.model.scenario import Scenario

MARKUP = """
format = 1
assumptions = "<h1>Large</h1>"
notes = ["<img src='x.png'>"]
[parameters]
"鱼" = { value = 1, label = "<b>bold</b>" }
[states.x]
rate = "x*(鱼 - x)"
history = 1
[criteria.c]
conditions = ["鱼 > 0"]
conclusion = "<i>Lives</i>"
"""


def pictures(view):
    names = re.findall(r'<img src="(\w+)"', view.toHtml())
    return [view.document().resource(QTextDocument.ResourceType.ImageResource, n) for n in names]


def ink(image):
    places = ((x, y) for x in range(image.width()) for y in range(image.height()))
    return max((image.pixelColor(*place) for place in places), key=lambda colour: colour.alpha())


def change(window, **parameters):
    window.session.set_parameters(parameters)
    settle(window)


def test_the_model_tab_describes_the_current_model(open_window):
    window = open_window("hutchinson")
    tab = open_tab(window, "model")
    assert len(pictures(tab.equations)) == 2  # the rate and the catch
    model = load_model("al-omari-competition")
    window.session.set_scenario(Scenario.of(model))
    change(window, E2=0.125)
    text = tab.equations.toPlainText()
    assert all(each in text for each in (model.assumptions, model.citation, *model.notes))
    assert not any(each.isNull() for each in pictures(tab.equations))
    assert re.search(r"Harvest of U adults.*\s+0\.125", tab.glossary.toPlainText())
    assert tab.equations.horizontalScrollBar().maximum() == 0


def test_formulas_follow_the_theme(open_window):
    window = open_window("hutchinson")
    tab = open_tab(window, "model")
    try:
        for choice, is_pale in (("dark", True), ("light", False)):
            theme().choose(choice)
            settle(window)
            assert (ink(pictures(tab.equations)[0]).lightnessF() > 0.5) == is_pale
    finally:
        theme().choose("system")


def test_text_from_a_file_stays_plain(open_window):
    window = open_window(Scenario.of(parse_model(MARKUP)))
    tab = open_tab(window, "model")
    for words in ("<h1>Large</h1>", "<img src='x.png'>", "dx/dt = x*(鱼 - x)"):
        assert words in tab.equations.toPlainText()
    assert "<b>bold</b>" in tab.glossary.toPlainText()
    assert (
        "<i>Lives</i>"
        in open_tab(window, "equilibria").findChild(TheoremChecklist).view.toPlainText()
    )


def test_the_checklist_follows_the_values_and_keeps_its_place(open_window):
    window = open_window("al-omari-competition")
    checklist = open_tab(window, "equilibria").findChild(TheoremChecklist)
    assert checklist.summary.text() == "The conditions are met for “Coexistence” (global)."
    assert "0.4727 < 1.202" in checklist.view.toPlainText()
    checklist.view.verticalScrollBar().setValue(60)
    change(window, c1=1.5, c2=1.6)
    assert checklist.summary.text() == "The conditions are met for “Either wins” (local)."
    assert checklist.view.toPlainText().count("No conclusion.") == 4
    assert checklist.view.verticalScrollBar().value() == 60
    change(window, E2="0.3 + 0.1*sin(t)")
    assert checklist.view.toPlainText().count("E₂ varies in time") == 5


def test_a_model_without_theorems_says_so(open_window):
    window = open_window(Scenario.of(parse_model(MARKUP.partition("[criteria")[0])))
    checklist = open_tab(window, "equilibria").findChild(TheoremChecklist)
    assert "states no theorems" in checklist.view.toPlainText()


def test_bounds_are_drawn_on_request_and_flagged_when_the_run_leaves_them(open_window):
    def bands():
        return [(b.low[0], b.high[0]) for b in view.chart.layers if isinstance(b, Band)]

    def legend():
        return " | ".join(label for label, _ in view.chart.legend())

    window = open_window("marine-reserve")
    view, toggle = plot(window, "overview/time-series"), window.findChild(BoundsOverlay).toggle
    assert not bands()
    click(toggle, QPoint(8, toggle.height() // 2))
    settle(window)
    assert bands() == [pytest.approx((low, 200.2001)) for low in (43.11593, 45.38632)]
    assert "as published" in legend() and "outside" not in legend()
    window.session.set_settings("overview/time-series", quantity="x2")
    settle(window)
    assert bands() == [pytest.approx((45.38632, 200.2001))]
    change(window, **window.session.model.presets["outside-the-box"].parameters)
    assert "Reserve: outside the published bounds" in legend()
    change(window, E=1500)
    assert not bands() and "conditions are not met" in legend()
    window.session.set_scenario(load_scenario("akter-scaled"))
    settle(window)
    assert not toggle.isVisible()
