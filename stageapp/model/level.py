"""The number in a value that a slider moves: the value itself, or the 4 in "4 + sin(t)"."""

import re

from stageapp.model.formula import Formula
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule, Value

_LEADING_NUMBER = re.compile(
    r"\s*(-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?=\s*(?:[-+/]|\*(?!\*)))"
)


def level_of(value: Value | None) -> float | None:
    """None if there is no such number."""
    if isinstance(value, Formula):
        found = _LEADING_NUMBER.match(value.text)
        return float(found[1]) if found else None
    return value if isinstance(value, float) else None


def after_level(formula: Formula) -> str:
    """The text that follows that number, as " + sin(t)"."""
    return _LEADING_NUMBER.sub("", formula.text, count=1)


def with_level(value: Value | None, level: float) -> float | str:
    """The value with that number changed, so that a slider keeps a seasonal term."""
    found = _LEADING_NUMBER.match(value.text) if isinstance(value, Formula) else None
    return f"{level:.12g}{found.string[found.end() :]}" if found else float(level)


def slider_range(scenario: Scenario, name: str) -> tuple[float, float]:
    """The slider's ends, doubled until they hold a value that was typed or read outside them."""
    parameter = scenario.model.parameters[name]
    low, high = parameter.minimum, parameter.maximum
    value = scenario.parameters[name]
    level = max(value.values) if isinstance(value, Schedule) else level_of(value)
    while level is not None and not low <= level <= high and 0 < high - low < 1e300:
        if level > high:
            high += high - low
        else:
            low = 0.0 if low > 0 <= level else low - (high - low)
    return low, high
