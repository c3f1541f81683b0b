"""The Model tab: the equations, what their symbols mean, and where they come from."""

from __future__ import annotations

import html
from collections.abc import Iterator
from functools import partial

from stageapp.charts.spec import wording
from stageapp.charts.spec.palette import MUTED
from stageapp.gui.editor.menu import EditorCommands
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Tab
from stageapp.gui.widgets.buttons import button
from stageapp.gui.widgets.formula_page import (
    MIDDLE,
    UNBROKEN,
    FormulaPage,
    FormulaPageView,
    FormulaPageWriter,
    PageStyle,
)
from stageapp.gui.widgets.layout import card, column, row, splitter
from stageapp.model.model import Model, Parameter, State
from stageapp.model.scenario import Scenario
from stageapp.model.symbols import html_symbol
from stageapp.model.typeset import equations
from stageapp.model.values import Value
from stageapp.task import Task

_DIGITS = 6
_SHARE_FOR_FORMULAS = 0.85  # of a row; the rest is for its label


class ModelTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.equations = FormulaPageView("The model's equations")
        self.glossary = FormulaPageView("The model's symbols")
        self._typesetting = self.job("Typesetting the equations")
        self.edit = button("Edit this model", self._open_editor, "Show its text (Ctrl+E)")
        cards = (
            card("Equations and assumptions", self.equations),
            card("Symbols", self.glossary, row(None, self.edit)),
        )
        self.setLayout(column(splitter("model", *cards, shares=(60, 40))))
        for view in (self.equations, self.glossary):
            view.restyled.connect(self.refresh_soon)

    def _open_editor(self) -> None:
        if commands := self.window().findChild(EditorCommands):
            commands.open()

    def refresh(self) -> None:
        model, look, job = self.session.model, self.equations.look, self._typesetting
        job.request((model, look), partial(_description, model, look))
        if job.result and job.key[0] is model:
            self.equations.show_page(job.result, model)
        else:
            self.equations.show_message(job.error if job.fresh else "Typesetting the equations…")
        writer = FormulaPageWriter(self.glossary.look, Task())
        self.glossary.show_page(writer.page(_glossary(self.session.scenario, writer)), model)


def _description(model: Model, look: PageStyle, task: Task) -> FormulaPage:
    writer, found = (
        FormulaPageWriter(look, task),
        equations(model, look.letters(_SHARE_FOR_FORMULAS)),
    )
    sections = {
        "Rates of change": writer.labelled(found.rates),
        "Where": writer.labelled(found.definitions),
        "Yield": writer.labelled(found.catch),
        "Computed at the start, t₀": writer.labelled(found.starts),
        "Notation": "".join(map(writer.paragraph, found.notation)),
        "Assumptions": writer.paragraph(model.assumptions),
        "Source": writer.paragraph(model.citation),
        "Notes": writer.table(
            [("•", writer.span(note)) for note in model.notes], 'valign="top"', 'valign="top"'
        ),
    }
    body = [writer.heading(title) + content for title, content in sections.items() if content]
    return writer.page([writer.paragraph(model.description, MUTED), *body])


def _glossary(scenario: Scenario, writer: FormulaPageWriter) -> Iterator[str]:
    model = scenario.model

    def line(named: Parameter | State, value: Value | None) -> tuple[str, ...]:
        meaning = html.escape(named.label or named.name)
        if named.unit:
            meaning += ", " + writer.span(named.unit.replace("/", "/\N{WORD JOINER}"), MUTED)
        shown = html.escape(wording.value_text(value, _DIGITS))
        return f"<i>{html_symbol(named.symbol)}</i>", meaning, shown

    def header(*titles: str) -> tuple[str, ...]:
        return "", *(writer.span(title, MUTED, bold=True) for title in titles)

    rows = [header("State", "History")]
    rows += [line(each, scenario.history[name]) for name, each in model.states.items()]
    if model.parameters:
        rows += [header("", ""), header("Parameter", "Value")]
        rows += [line(each, scenario.parameters[name]) for name, each in model.parameters.items()]
    yield writer.table(rows, UNBROKEN, MIDDLE, MIDDLE)
    origin = f"the source's {model.example}" if model.example else "illustrative"
    if model.citation:
        yield writer.paragraph(f"The model's default values are {origin}.", MUTED)
