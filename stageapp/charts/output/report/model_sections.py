"""The sections that say what the model is, and what is proved about it."""

from __future__ import annotations

from stageapp.analysis.theory.criteria import check_criteria
from stageapp.charts.output.report.blocks import (
    Block,
    Formulas,
    Heading,
    ReportSection,
    ReportTable,
    Symbol,
    cautions,
)
from stageapp.charts.output.report.subject import Subject
from stageapp.charts.spec.wording import value_text, with_unit
from stageapp.model import typeset
from stageapp.model.model import State
from stageapp.model.values import Value

_EXACT = 15  # digits: enough to repeat the run, without the dust of binary fractions
_CONDITION_WIDTH = 40


def equations(subject: Subject) -> ReportSection:
    model = subject.scenario.model
    written = typeset.equations(model)
    blocks: list[Block] = [
        *cautions(model.warnings),
        Formulas(written.rates),
        Formulas(written.definitions, "where"),
        Formulas(written.catch, "Catch"),
        Formulas(written.starts, "At the start"),
        *written.notation,
        model.assumptions,
    ]
    return ReportSection("Equations", blocks)


def values(subject: Subject) -> ReportSection:
    scenario, model = subject.scenario, subject.scenario.model
    parameters = [
        (Symbol(each.symbol), each.label, _exact(scenario.parameters[name]), each.unit)
        for name, each in model.parameters.items()
    ]
    history = [
        (Symbol(each.symbol), each.label, _history(each, scenario.history[name]), each.unit)
        for name, each in model.states.items()
    ]
    span = f"The run is from t = {_exact(scenario.start)} until {_exact(scenario.until)}"
    blocks: list[Block] = [
        ReportTable(("Parameter", "Meaning", "Value", "Unit"), parameters),
        ReportTable(("State", "Meaning", "History", "Unit"), history),
        with_unit(span, model.time_unit) + ".",
    ]
    return ReportSection("Values", blocks)


def criteria(subject: Subject) -> ReportSection | None:
    model = subject.scenario.model
    if not (model.theory.criteria or model.theory.bounds or model.theory.quantities):
        return None
    checked = check_criteria(subject.scenario, task=subject.task)
    quantities = [
        (typeset.typeset_quantity(model, name), value, model.theory.quantities[name].label)
        for name, value in checked.quantities.items()
    ]
    blocks = [
        *cautions(checked.warnings),
        ReportTable(("Quantity", "Value", "Meaning"), quantities),
    ]
    for each in checked.criteria.values():
        conditions = [
            (
                typeset.typeset_condition(model, comparison.condition, _CONDITION_WIDTH),
                comparison.sides,
                "met" if comparison.met else "not met",
            )
            for comparison in each.comparisons
        ]
        name = with_unit(each.criterion.name, each.criterion.source)
        blocks += [
            Heading(f"{name}: {each.outcome}"),
            ReportTable(("", "", ""), conditions),
            each.conclusion,
        ]
    bounds = [
        (
            str(each.bound.of),
            each.range if each.holds else f"No conclusion. {each.reason}",
            each.bound.source,
        )
        for each in checked.bounds.values()
    ]
    blocks.append(ReportTable(("Of", "In the long run", "Source"), bounds, "Bounds"))
    return ReportSection("Criteria", blocks)


def source(subject: Subject) -> ReportSection | None:
    model = subject.scenario.model
    return (
        ReportSection("Source", [model.citation, *model.notes])
        if model.citation or model.notes
        else None
    )


def _exact(value: Value | None) -> str:
    return value_text(value, _EXACT)


def _history(state: State, value: Value | None) -> str:
    jumps = state.initial and value is not None
    return f"{_exact(value)}, then {state.initial} at the start" if jumps else _exact(value)
