"""Values given for parameters and histories: numbers, expressions of time, and schedules."""

from __future__ import annotations

import math
import re
import sys
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stageapp.errors import ModelError
from stageapp.model.expression import MEMORY, names_in, walk
from stageapp.model.formula import Formula
from stageapp.model.scope import Field, Scope


@dataclass(frozen=True)
class Schedule:
    """A value that holds from each of `times` to the next. The first also holds before them."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "times", tuple(map(float, self.times)))
        object.__setattr__(self, "values", tuple(map(float, self.values)))
        if not self.times or len(self.times) != len(self.values):
            raise ModelError("A schedule needs one value for each time, and at least one.")
        if not all(map(math.isfinite, self.times + self.values)):
            raise ModelError("A schedule's times and values must be finite numbers.")
        if any(later <= earlier for earlier, later in pairwise(self.times)):
            raise ModelError("A schedule's times must increase.")

    def __call__(self, times: ArrayLike) -> NDArray[np.float64]:
        index = np.searchsorted(self.times, np.asarray(times), side="right") - 1
        return np.asarray(self.values)[np.maximum(index, 0)]


NOT_YET = -sys.float_info.max


@dataclass(frozen=True)
class Takeover(Schedule):
    """A schedule that leaves a parameter to `formula` wherever its value is `NOT_YET`."""

    formula: Formula


Value = float | Formula | Schedule
Given = Value | str

_DECIMAL_COMMA = re.compile(r"[-+−]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9][0-9]{0,2},[0-9]{3}")


def read_value(given: object, scope: Scope, field: Field) -> float | Formula:
    """A number, or an expression that holds no state. A lone number may have a decimal comma."""
    if isinstance(given, Formula):
        given = given.text
    if isinstance(given, str):
        formula = Formula(given, scope.read(_with_decimal_point(given, field), field))
        if formula.expression.op != "const":
            return _without_states(formula, field)
        given = formula.expression.data
    if isinstance(given, bool) or not isinstance(given, Real):
        raise ModelError("This must be a number or an expression of t.", field)
    if not -sys.float_info.max <= cast(float, given) <= sys.float_info.max:
        raise ModelError("This is not a finite number.", field)
    return float(given)


def _with_decimal_point(text: str, field: Field) -> str:
    number = text.strip()
    if _MAYBE_THOUSANDS.fullmatch(number):
        raise ModelError(
            f"{number} can be read two ways. "
            f"Write {number.replace(',', '')} or {number.replace(',', '.')}.",
            field,
        )
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(number) else text


def _without_states(formula: Formula, field: Field) -> Formula:
    if states := names_in([formula.expression], "state"):
        raise ModelError(
            f"This may depend on time and on parameters, but not on the state '{states[0]}'.", field
        )
    if any(each.op in MEMORY for each in walk([formula.expression])):
        raise ModelError("This cannot hold integral(…) or gamma_lag(…).", field)
    return formula
