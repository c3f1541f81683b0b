"""Values of the expressions in a model's theory, for one scenario or for arrays of parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.theory.extremes import Extreme, supremum
from stageapp.model.binding import binding_of, numbers_of
from stageapp.model.expression import (
    MEMORY,
    VALUES,
    Expr,
    const,
    evaluate,
    names_in,
    node,
    rewrite,
    slot,
    substitute,
    walk,
)
from stageapp.model.scenario import Scenario
from stageapp.model.theory import EXTREMES, Condition, compare
from stageapp.model.values import Schedule


class TheoryValues:
    """What is undefined, or changes with time, has the value NaN.

    `arrays` replace some parameters, and broadcast together. `equilibrium` gives the positive
    equilibrium, state by state, and is called only if an expression needs it.
    """

    def __init__(
        self,
        scenario: Scenario,
        equilibrium: Callable[[], Floats],
        arrays: Mapping[str, Floats] | None = None,
    ) -> None:
        arrays = arrays or {}
        self.scenario = scenario.changed({name: float(a.flat[0]) for name, a in arrays.items()})
        self.binding = binding_of(self.scenario)
        self.all_sharp = True  # no infimum or supremum was only a safe bound
        self._find_equilibrium = equilibrium
        self._extremes: dict[Expr, Any] = {}
        self._numbers: list[Any] = list(numbers_of(self.scenario))
        for name, array in arrays.items():
            self._numbers[self.binding.parameter_index[name]] = array

    def __call__(self, expressions: Sequence[Expr]) -> list[Any]:
        return evaluate(self._bound(expressions), self._leaf)

    def sides(self, condition: Condition) -> tuple[Any, Any]:
        left, right = self([condition.left.expression, condition.right.expression])
        return left, right

    def always(self, condition: Condition) -> Any:
        """Whether the condition holds at all times."""
        gap = condition.left.expression - condition.right.expression
        if not self._bound([gap])[0].varies:
            return compare(condition.relation, *self.sides(condition))
        ends = {"<": ["sup"], ">": ["inf"], "=": ["inf", "sup"]}[condition.relation[0]]
        worst = self([node(end, (gap,)) for end in ends])
        return np.all([compare(condition.relation, each, 0.0) for each in worst], axis=0)

    def varying_in(self, expressions: Sequence[Expr]) -> list[str]:
        """The parameters in the expressions that change with time."""
        return [name for name in names_in(expressions, "parameter") if name in self.binding.varying]

    @cached_property
    def _equilibrium(self) -> Floats:
        return self._find_equilibrium()

    def _bound(self, expressions: Sequence[Expr]) -> list[Expr]:
        # The states go in slots after the scenario's own numbers.
        slots = {
            name: slot(VALUES, len(self._numbers) + i)
            for i, name in enumerate(self.scenario.model.states)
        }
        at_rest = rewrite(expressions, lambda e: slots[e.data] if e.op == "state" else None)
        return self.binding.bind(at_rest)

    def _leaf(self, each: Expr, *arguments: Any) -> Any:
        if each.op == "slot":
            index, count = each.data[1], len(self._numbers)
            return self._numbers[index] if index < count else self._equilibrium[index - count]
        if each.op in EXTREMES:
            if each not in self._extremes:
                self._extremes[each] = self._extreme(each) if each.args[0].varies else arguments[0]
            return self._extremes[each]
        return math.nan

    def _extreme(self, call: Expr) -> Any:
        def fixed(each: Expr) -> bool:
            return each.op == "slot" or each.op in EXTREMES

        parts = walk(call.args, lambda each: () if fixed(each) else each.args)
        if any(each.op in MEMORY for each in parts):
            return math.nan
        inputs = [each for each in parts if fixed(each)]
        schedules = tuple(
            (name, value)
            for name in names_in(call.args, "schedule")
            if isinstance(value := self.scenario.parameters[name], Schedule)
        )
        sign = 1.0 if call.op == "sup" else -1.0

        def one(*numbers: float) -> float:
            if any(map(math.isnan, numbers)):
                return math.nan
            given = dict(zip(inputs, map(const, numbers), strict=True))
            signed = sign * substitute(call.args, given)[0]
            found = Extreme(signed.data)
            if signed.op != "const":
                found = supremum(signed, self.scenario.start, schedules)
            self.all_sharp &= found.sharp
            return sign * found.value + 0.0

        return np.vectorize(one, otypes=[float])(*evaluate(inputs, self._leaf)) if inputs else one()
