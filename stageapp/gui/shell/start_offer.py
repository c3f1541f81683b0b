"""Offers the consistent start, when a juvenile stage has one that its births do not match."""

from __future__ import annotations

from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.glossary import TERMS
from stageapp.gui.widgets.layout import row
from stageapp.model.scenario import Scenario, with_computed_stages


class StartOffer(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        text = "Start the juveniles from the births in the history"
        self.button = button(text, self._accept, TERMS["cohort"])
        self.setLayout(row(self.button, None))
        self._job = self.job("Checking the start")
        self.hide()

    def refresh(self) -> None:
        scenario, job = self.session.scenario, self._job
        if any(scenario.history[name] is not None for name in scenario.model.stages):
            job.request(scenario, lambda task: _can_be_mended(scenario))
        else:
            job.clear()
        self.setVisible(bool(job.result) and job.key.model is scenario.model)

    def _accept(self) -> None:
        self.session.set_scenario(with_computed_stages(self.session.scenario))


def _can_be_mended(scenario: Scenario) -> bool:
    from stageapp.solve.stage_starts import replaceable_starts

    return bool(replaceable_starts(scenario))
