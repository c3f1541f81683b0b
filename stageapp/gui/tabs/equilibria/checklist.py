"""The model's theorems as a checklist that follows the sliders."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from stageapp.charts.spec.palette import GOOD, GRID, INK, MUTED, WARNING
from stageapp.charts.spec.wording import number
from stageapp.gui.state.session import Session
from stageapp.gui.tabs.panel import Panel
from stageapp.gui.widgets.formula_page import (
    MIDDLE,
    UNBROKEN,
    FormulaPage,
    FormulaPageView,
    FormulaPageWriter,
    PageStyle,
)
from stageapp.gui.widgets.layout import card, column
from stageapp.gui.widgets.text import Notice, label
from stageapp.model.expression import names_in
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.model.theory import Reach
from stageapp.model.typeset import typeset_condition, typeset_quantity
from stageapp.model.wording import listing
from stageapp.task import Task

if TYPE_CHECKING:
    from stageapp.analysis.results.theory import CheckedCriterion, Criteria

_REACHES = {
    Reach.GLOBAL: "Global: from any positive history",
    Reach.LOCAL: "Local: near the equilibrium",
    Reach.UNSTATED: "",
}
_NONE_STATED = "This model's file states no theorems. The manual says how to add your own."


class TheoremChecklist(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.summary = label(wrap=True)
        self.warnings = Notice()
        self.view = FormulaPageView("The conditions of the model's theorems")
        self._checking = self.job("Checking the theorems")
        self.setLayout(column(card("Theorems", self.summary, self.warnings, self.view)))
        self.view.restyled.connect(self.refresh_soon)

    def refresh(self) -> None:
        scenario, look, job = self.session.scenario, self.view.look, self._checking
        theory, summary = scenario.model.theory, ""
        warnings: tuple[str, ...] = ()
        if not (theory.criteria or theory.bounds or theory.quantities):
            self.view.show_message(_NONE_STATED)
        else:
            job.request((scenario, look), partial(_check, scenario, look))
            if job.result and job.key[0].model is scenario.model:
                result, page = job.result
                summary, warnings = _summary(result), result.warnings
                self.view.show_page(page, scenario.model)
            else:
                self.view.show_message(job.error if job.fresh else "Checking the theorems…")
        self.summary.setText(summary)
        self.summary.setVisible(bool(summary))
        self.warnings.say(*(scenario.model.with_symbols(each) for each in warnings))


def _check(scenario: Scenario, look: PageStyle, task: Task) -> tuple[Criteria, FormulaPage]:
    from stageapp.analysis.theory.criteria import check_criteria

    result, writer = check_criteria(scenario, task=task), FormulaPageWriter(look, task)
    return result, writer.page(_sections(result, scenario.model, writer))


def _summary(result: Criteria) -> str:
    held = [each.criterion for each in result.criteria.values() if each.holds]
    met = [f"“{each.name}” ({each.reach})" if each.reach else f"“{each.name}”" for each in held]
    if met:
        return f"The conditions are met for {listing(met)}."
    return "No theorem gives a conclusion at these values." if result.criteria else ""


def _sections(result: Criteria, model: Model, writer: FormulaPageWriter) -> Iterator[str]:
    rule = f"border-top: 1px solid {writer.look.palette(GRID)}; padding: 5px 10px 5px 0"
    collapsed = "border-collapse: collapse; margin-bottom: 8px"
    rows = "".join(
        f'<tr><td width="46%" style="{rule}">{_statement(each, model, writer)}</td>'
        f'<td style="{rule}">{_conditions(each, model, writer)}</td></tr>'
        for each in result.criteria.values()
    )
    yield f'<table width="100%" style="{collapsed}">{rows}</table>' if rows else ""
    if result.bounds:
        yield writer.heading("Bounds in the long run")
        bounds = [
            (
                writer.span(model.with_symbols(each.bound.of.text)),
                writer.span(each.range) if each.holds else writer.span("no conclusion", MUTED),
                writer.span(each.bound.credit, MUTED),
            )
            for each in result.bounds.values()
        ]
        yield writer.table(bounds, MIDDLE, MIDDLE, MIDDLE)
    if result.quantities:
        yield writer.heading("Where")
        quantities = []
        for name, value in result.quantities.items():
            equation = typeset_quantity(model, name, writer.look.letters(0.62))
            meaning = writer.span(equation.label, MUTED)
            shown = "no value" if math.isnan(value) else f"= {number(value)}"
            quantities.append((writer.formula(equation), shown, meaning))
        yield writer.table(quantities, MIDDLE, UNBROKEN, MIDDLE)
    formulas = [each.formula for each in model.theory.quantities.values()]
    for criterion in model.theory.criteria.values():
        formulas += [side for each in criterion.conditions for side in (each.left, each.right)]
    if names_in([each.expression for each in formulas], "state"):
        yield writer.paragraph("A star marks a value at the positive equilibrium.", MUTED)


def _statement(checked: CheckedCriterion, model: Model, writer: FormulaPageWriter) -> str:
    criterion = checked.criterion
    if checked.holds:
        title, conclusion = writer.span(f"✓ {criterion.name}", GOOD, bold=True), checked.conclusion
        limit = [f"{model.with_symbols(n)} → {number(x)}" for n, x in checked.limit.items()]
        conclusion += f" {listing(limit)}." if limit else ""
    else:
        title, conclusion = writer.span(criterion.name, bold=True), "No conclusion."
        if not checked.is_applicable:
            conclusion += f" {model.with_symbols(checked.reason)}"
    about = filter(None, [_REACHES[criterion.reach], criterion.credit])
    lines = [title, writer.span(conclusion, INK if checked.holds else MUTED)]
    return "<br>".join([*lines, *(f"<small>{writer.span(each, MUTED)}</small>" for each in about)])


def _conditions(checked: CheckedCriterion, model: Model, writer: FormulaPageWriter) -> str:
    rows = []
    for each in checked.comparisons:
        mark = ("✓", GOOD) if each.met else ("✗", WARNING) if each.is_known else ("?", MUTED)
        formula = writer.formula(typeset_condition(model, each.condition, writer.look.letters(0.3)))
        sides = writer.span(each.sides.replace("-", "−") if each.is_known else "no value", MUTED)
        rows.append((writer.span(*mark, bold=True), formula, sides))
    return writer.table(
        rows, f'{MIDDLE} width="8%"', f'{MIDDLE} width="46%"', UNBROKEN, wide=True, below=0
    )
