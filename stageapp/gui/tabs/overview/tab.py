"""The Overview tab: four panels that one slider moves."""

from __future__ import annotations

from stageapp.charts.spec import wording
from stageapp.gui.state.session import Session
from stageapp.gui.state.shared_results import OVERVIEW_DIAGRAM
from stageapp.gui.tabs.data.overlay import DataOverlay
from stageapp.gui.tabs.diagram_panel import DiagramPanel, chosen_quantity, quantity_options
from stageapp.gui.tabs.equilibria_table import EquilibriaTable
from stageapp.gui.tabs.overview.bounds_overlay import BoundsOverlay
from stageapp.gui.tabs.overview.run_panels import TIME_SERIES, PhasePanel, TimeSeriesPanel
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.widgets.choices import Chooser
from stageapp.gui.widgets.layout import column, splitter
from stageapp.gui.widgets.text import Notice


class OverviewTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        overlays = BoundsOverlay(session), DataOverlay(session)
        self.time_series = self.adopt(TimeSeriesPanel(session, overlays))
        self.phase_plane = self.adopt(PhasePanel(session))
        self.diagram = self.adopt(DiagramPanel(session, OVERVIEW_DIAGRAM))
        self.listing = self.adopt(EquilibriaTable(session, full=False))
        self.parameter = Chooser("Vary", "The parameter of the diagram")
        self.quantity = Chooser("Show", "What the diagram plots")
        self.warnings = Notice()
        self.diagram.view.add_control(self.quantity)
        self.diagram.view.add_control(self.parameter)
        self.diagram.view.add_footer(self.warnings)
        upper = splitter("overview-upper", self.time_series, self.phase_plane)
        lower = splitter("overview-lower", self.diagram, self.listing)
        self.setLayout(column(splitter("overview", upper, lower, vertical=True)))
        self.parameter.chosen.connect(self.diagram.choose_parameter)
        self.quantity.chosen.connect(
            lambda key: session.set_settings(OVERVIEW_DIAGRAM, quantity=key)
        )
        self.diagram.drawn.connect(self._show_warnings)

    def refresh(self) -> None:
        question = self.session.results.question()
        titles = {name: wording.title(p) for name, p in self.session.model.parameters.items()}
        self.parameter.offer(titles, question.parameter if question else "")
        chosen = chosen_quantity(self.session, OVERVIEW_DIAGRAM)
        self.quantity.offer(quantity_options(self.session.model), chosen)

    def presented(self) -> list[str]:
        return [TIME_SERIES, OVERVIEW_DIAGRAM]

    def _show_warnings(self) -> None:
        self.warnings.say(*(self.diagram.sweep.warnings if self.diagram.sweep else ()))
