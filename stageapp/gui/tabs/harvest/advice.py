"""The best harvest in words, with the button that applies it and the closed form."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal

from stageapp.analysis.results.harvest import Harvest
from stageapp.charts.plots.harvest import summary
from stageapp.charts.spec.palette import MUTED, WARNING
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.fader import Fader
from stageapp.gui.widgets.formula_page import (
    FormulaPage,
    FormulaPageView,
    FormulaPageWriter,
    PageStyle,
)
from stageapp.gui.widgets.layout import card, column, row
from stageapp.gui.widgets.text import label
from stageapp.model import syntax
from stageapp.model.scenario import Scenario
from stageapp.model.theory import Quantity
from stageapp.model.typeset import typeset_quantity
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.analysis.harvest.current_yield import CurrentYield


class Advice(Panel):
    applied = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.headline = label(wrap=True)
        self.now = label(role="muted", wrap=True)
        self.apply = button(
            "Apply the best effort", self.applied.emit, "Set the effort to the optimum", "primary"
        )
        self.page = FormulaPageView("Warnings, margins and the closed form")
        self._harvest: Harvest | None = None
        self._current = self.job("Finding the current yield")
        self._formulas = self.job("Typesetting the closed form")
        self._fader = Fader(self, self.setDisabled)
        items = self.headline, row(self.apply, None), self.page, self.now
        self.setLayout(column(card("Best harvest", *items)))
        self.page.restyled.connect(self.refresh_soon)

    def show_harvest(self, harvest: Harvest | None, outdated: bool) -> None:
        self._harvest = harvest
        self._fader.set_outdated(outdated and harvest is not None)
        self.refresh()

    def problems(self) -> list[str]:
        """A run that fails at the current effort is the Overview's to report."""
        return [each for each in super().problems() if each != str(self._current.error)]

    def refresh(self) -> None:
        harvest = self._harvest
        self.headline.setText(summary.headline(harvest) if harvest else "")
        self.apply.setVisible(bool(harvest and summary.landmarks(harvest)))
        self.now.setText(self._current_text() if harvest else "")
        if harvest is None:
            self.page.show_message("")
            return
        writer = FormulaPageWriter(self.page.look, Task())
        parts = [writer.paragraph(f"⚠ {each}", WARNING) for each in summary.cautions(harvest)]
        for each in (*summary.details(harvest), summary.closed_form(harvest)):
            parts.append(
                writer.paragraph(each.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"))
            )
        formulas = self._closed_form(harvest)
        whole = FormulaPage("".join(parts) + formulas.html, formulas.pictures)
        self.page.show_page(whole, harvest.scenario.model)

    def _current_text(self) -> str:
        scenario, job = self.session.scenario, self._current
        job.request(scenario, partial(_current, scenario))
        if not job.fresh:
            return "At the current effort…"
        if job.result is None:
            return f"The catch at the current effort is unknown. {job.error}"
        mean = summary.mean_catch(job.result.attractor, job.result.equilibrium)
        return f"At the current effort {mean}."

    def _closed_form(self, harvest: Harvest) -> FormulaPage:
        closed, job, look = harvest.closed_form, self._formulas, self.page.look
        if not (closed and closed.holds):
            return FormulaPage()
        key = harvest.scenario.model, closed.optimum.id, look
        job.request(key, partial(_typeset, harvest, look))
        return job.result if job.result and job.key[:2] == key[:2] else FormulaPage()


def _current(scenario: Scenario, task: Task) -> CurrentYield:
    from stageapp.analysis.harvest.current_yield import current_yield

    return current_yield(scenario, task)


def _typeset(harvest: Harvest, look: PageStyle, task: Task) -> FormulaPage:
    writer = FormulaPageWriter(look, task)
    return writer.page(_formulas(harvest, writer))


def _formulas(harvest: Harvest, writer: FormulaPageWriter) -> Iterator[str]:
    """The closed form, and then each quantity that it rests on."""
    assert harvest.closed_form
    model, optimum = harvest.scenario.model, harvest.closed_form.optimum
    own = {n: Quantity(n, f, "", model.parameters[n].symbol) for n, f in optimum.efforts.items()}
    own["catch"] = Quantity("catch", optimum.catch, "", "catch")
    quantities = {**model.theory.quantities, **own}
    model = replace(model, theory=replace(model.theory, quantities=quantities))
    names = list(own)
    for name in names:
        used = dict.fromkeys(re.findall(syntax.NAME, quantities[name].formula.text))
        names += [each for each in used if each in quantities and each not in names]
    for index, name in enumerate(names):
        if index == len(own):
            yield writer.paragraph("where", MUTED)
        yield f"<p>{writer.formula(typeset_quantity(model, name, writer.look.letters()))}</p>"
