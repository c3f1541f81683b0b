"""How numbers, parameters and states are named on charts and in the window."""

from __future__ import annotations

from collections.abc import Sequence

from stageapp.model import wording
from stageapp.model.formula import Formula
from stageapp.model.model import Model, Parameter, State
from stageapp.model.scenario import Scenario
from stageapp.model.symbols import plain_symbol
from stageapp.model.values import Schedule, Value

CATCH = "(catch)"  # the key of the total catch among quantities; no state can have this name
_MOST_CHANGES = 3


def number(value: float, digits: int = 4) -> str:
    return wording.typeset(wording.number(value, digits))


def value_text(value: Value | None, digits: int = 4) -> str:
    if value is None:
        return "computed"
    if isinstance(value, Schedule):
        return "from a table"
    return value.text if isinstance(value, Formula) else number(value, digits)


def symbol(named: Parameter | State) -> str:
    return plain_symbol(named.symbol)


def title(named: Parameter | State) -> str:
    """As in "Fishing effort, E"."""
    if named.label in ("", named.name):
        return symbol(named)
    return f"{named.label}, {symbol(named)}"


def short_title(named: Parameter | State) -> str:
    return symbol(named) if named.label in ("", named.name) else named.label


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def axis_label(named: Parameter | State) -> str:
    return with_unit(title(named), named.unit)


def time_label(model: Model) -> str:
    return with_unit("Time", model.time_unit)


def quantities_label(model: Model, quantities: Sequence[str]) -> str:
    """For an axis that some states share, or that shows the catch."""
    if CATCH in quantities:
        return catch_label(model)
    states = [model.states[name] for name in quantities]
    if len(states) == 1:
        return axis_label(states[0])
    units = {state.unit for state in states}
    noun = "Value" if any(state.signed for state in states) else "Population"
    return with_unit(noun, units.pop() if len(units) == 1 else "")


def catch_label(model: Model) -> str:
    units = {state.unit for state in model.states.values() if state.catch}
    unit = units.pop() if len(units) == 1 else ""
    return with_unit("Catch", f"{unit}/{model.time_unit or 'time'}" if unit else "")


def differences(scenario: Scenario, *others: Scenario) -> str:
    """The values in which `scenario` differs from any of `others`, of the same model."""
    model = scenario.model
    changes = [
        f"{symbol(model.parameters[name])} = {value_text(value)}"
        for name, value in scenario.parameters.items()
        if any(value != other.parameters[name] for other in others)
    ] + [
        f"{symbol(model.states[name])} from {value_text(value)}"
        for name, value in scenario.history.items()
        if any(value != other.history[name] for other in others)
    ]
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES:] = [f"{len(changes) - _MOST_CHANGES} more"]
    return ", ".join(changes)
