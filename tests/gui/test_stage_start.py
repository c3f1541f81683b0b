from menus import answering
from windowing import click, press, settle

from stageapp.files.model_file import parse_model
from stageapp.files.scenario_file import read_document
from stageapp.model.scenario import Scenario

FROM_NOTHING = """format = 1
[states.A]
rate = "2*exp(-0.3)*A(t - 1) - A^2"
history = 1
[states.J]
rate = "2*A - 0.3*J - 2*exp(-0.3)*A(t - 1)"
history = 0
"""


def test_one_click_starts_the_juveniles_consistently(open_window, tmp_path):
    window = open_window(Scenario.of(parse_model(FROM_NOTHING, "by-hand")))
    offer = window.start_offer.button
    assert "J starts at 0" in window.verdict.warnings.text()
    click(offer)
    settle(window)
    assert not offer.isVisible() and not window.verdict.warnings.isVisible()
    with answering(window, tmp_path / "mended"):
        press(window, "Ctrl+S")
    assert read_document(tmp_path / "mended.stage").scenario.history["J"] is None
    press(window, "Ctrl+Z")
    settle(window)
    assert offer.isVisible() and window.session.scenario.history["J"] == 0
