"""Separates a scenario into its form, which is compiled, and its numbers, which are not.

Two scenarios that differ only in numbers share one `Binding`, so a slider compiles nothing.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from stageapp import limits
from stageapp.errors import ModelError
from stageapp.model.expression import (
    MEMORY,
    TIME,
    VALUES,
    Expr,
    apply,
    at_time,
    const,
    evaluate,
    names_in,
    node,
    rewrite,
    slot,
    walk,
)
from stageapp.model.formula import Formula
from stageapp.model.level import after_level, level_of
from stageapp.model.model import Model
from stageapp.model.operators import exprel
from stageapp.model.scenario import Scenario
from stageapp.model.singularities import with_limits
from stageapp.model.values import NOT_YET, Takeover, Value
from stageapp.model.wording import in_full

_COMPUTED = "computed"
_SCHEDULED = "scheduled"
_Forms = tuple[tuple[str, Hashable], ...]


class _TakenOver(NamedTuple):
    formula: Formula


class _Levelled(NamedTuple):
    """A formula of time whose first number, which a slider moves, is in the name's slot."""

    rest: str


def binding_of(scenario: Scenario) -> Binding:
    """Raises `ModelError` if the values do not suit the model."""
    model = scenario.model
    parameters = tuple(
        [
            (name, _form(name, value))
            for name, value in scenario.parameters.items()
            if type(value) is not float
        ]
    )
    history = tuple(
        [
            (name, _COMPUTED if value is None else _form(name, value))
            for name, value in scenario.history.items()
            if type(value) is not float
        ]
    )
    binding = _binding(model, parameters, history, ())
    if binding.shape_parameters:
        shapes = tuple((name, scenario.parameters[name]) for name in binding.shape_parameters)
        binding = _binding(model, parameters, history, shapes)
    return binding


def numbers_of(scenario: Scenario) -> list[float]:
    """The `VALUES` bank: parameters, histories, then the start. What has no level reads 0."""
    given = (*scenario.parameters.values(), *scenario.history.values(), scenario.start)
    return [value if type(value) is float else level_of(value) or 0.0 for value in given]


def _form(name: str, value: Value) -> Hashable:
    if isinstance(value, Formula):
        return _levelled(name, value, value.expression) or value
    return _TakenOver(value.formula) if isinstance(value, Takeover) else _SCHEDULED


@lru_cache(maxsize=256)
def _levelled(name: str, formula: Formula, expression: Expr) -> _Levelled | None:
    # A level of 0 may cancel a term, and with it the seasons, so it stays in the form.
    if not level_of(formula) or name in names_in([expression], "parameter"):
        return None
    own_parts = walk([expression], lambda each: () if each.op == "parameter" else each.args)
    return _Levelled(after_level(formula)) if TIME in own_parts else None


@lru_cache(maxsize=64)
def _binding(model: Model, parameters: _Forms, history: _Forms, shapes: _Forms) -> Binding:
    return Binding(model, dict(parameters), dict(history), dict(shapes))


class Binding:
    """A model's expressions with each parameter replaced by a slot, a formula or a schedule."""

    def __init__(
        self,
        model: Model,
        parameter_forms: dict[str, Hashable],
        history_forms: dict[str, Hashable],
        shapes: dict[str, Hashable],
    ) -> None:
        self.model = model
        self.parameter_index = {name: i for i, name in enumerate(model.parameters)}
        first = len(model.parameters)
        self.history_index = {name: first + i for i, name in enumerate(model.states)}
        self.value_count = first + len(model.states) + 1
        self.start = slot(VALUES, self.value_count - 1)
        parameter_forms = self._with_level_slots(parameter_forms, self.parameter_index)
        history_forms = self._with_level_slots(history_forms, self.history_index)
        self.schedules = [n for n, form in parameter_forms.items() if not isinstance(form, Formula)]
        self._shapes = shapes

        self.parameters = {name: slot(VALUES, i) for name, i in self.parameter_index.items()}
        self.parameters |= {name: node("schedule", (TIME,), name) for name in self.schedules}
        formulas = {
            n: f.formula if isinstance(f, _TakenOver) else f for n, f in parameter_forms.items()
        }
        self._bind_formulas({n: f for n, f in formulas.items() if isinstance(f, Formula)})
        self.varying = tuple(name for name, value in self.parameters.items() if value.varies)
        self._refuse_varying_constants()

        self.history = {name: slot(VALUES, i) for name, i in self.history_index.items()}
        for name, form in history_forms.items():
            if isinstance(form, Formula):
                self.history[name] = self.bind([form.expression])[0]
        # A computed history is held at its value at the start, which fills its slot.
        self.computed = [name for name, form in history_forms.items() if form == _COMPUTED]
        self.starts = {
            name: self.bind([start])[0]
            for name in model.states
            if (start := self._start_of(name)) is not None
        }
        self.rates = self.bind([state.rate.expression for state in model.states.values()])
        self.catch = self.bind([model.catch])[0] if model.catch else None

        everything = [*self.rates, *self.starts.values(), *([self.catch] if self.catch else [])]
        orders = [each.args[1] for each in walk(everything) if each.op == "gamma_lag"]
        self.shape_parameters = self.parameters_in(orders)

    def bind(self, expressions: Sequence[Expr]) -> list[Expr]:
        """Bind any expressions that the model's scope has read."""
        return with_limits(rewrite(expressions, self._bind_node))

    def in_history(self, expression: Expr) -> Expr:
        """The expression before the start, where the model's states follow their histories."""
        history = self.history

        def rule(each: Expr) -> Expr | None:
            if each.op == "state" and each.data in history:
                return at_time(history[each.data], each.args[0])
            return closed_form(each)

        return rewrite([expression], rule)[0]

    def parameters_in(self, bound: Sequence[Expr]) -> list[str]:
        """The names of the parameters that bound expressions depend on."""
        present = set(walk(bound))
        scheduled = names_in(bound, "schedule")
        return [
            name for name, value in self.parameters.items() if value in present or name in scheduled
        ]

    def _with_level_slots(
        self, forms: dict[str, Hashable], index: dict[str, int]
    ) -> dict[str, Hashable]:
        read = dict(forms)
        for name, form in forms.items():
            if isinstance(form, _Levelled):
                text, level = name + form.rest, {name: slot(VALUES, index[name])}
                read[name] = Formula(text, self.model.scope.read(text, (name,), level))
        return read

    def _start_of(self, name: str) -> Expr | None:
        state = self.model.states[name]
        if state.history is not None and name in self.computed:
            return self.model.stages[name].size
        if state.history is not None or name in self.computed:
            if state.initial:
                return state.initial.expression
            if state.cohort and name in self.computed:
                return state.cohort.size
        return None

    def _bind_formulas(self, formulas: dict[str, Formula]) -> None:
        uses = {name: names_in([each.expression], "parameter") for name, each in formulas.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]
            raise ModelError(
                f"These parameters depend on each other in a loop: {' → '.join(loop[:12])}.",
                (loop[0],),
            ) from None
        for name in order:
            if name in formulas:
                value = self.bind([formulas[name].expression])[0]
                if name in self.schedules:
                    table = self.parameters[name]
                    value = apply("if_zero", table - NOT_YET, value, table)
                self.parameters[name] = value

    def _refuse_varying_constants(self) -> None:
        for name in self.varying:
            if self.model.parameters[name].constant:
                raise ModelError(
                    f"{name} cannot vary in time: the model's equations hold only while it is "
                    "constant. Give a number.",
                    (name,),
                )

    def _bind_node(self, each: Expr) -> Expr | None:
        if each.op == "parameter":
            value = self.parameters[each.data]
            return at_time(value, each.args[0]) if value.varies else value
        if each.op == "gamma_lag":
            each = self._with_known_shape(each)
        return closed_form(each) or each

    def _with_known_shape(self, lag: Expr) -> Expr:
        expression, shape, mean, time = lag.args
        for part, role in ((shape, "shape"), (mean, "mean")):
            if part.varies:
                names = [
                    name for name in self.parameters_in([part]) if self.parameters[name].varies
                ]
                cause = f" ({', '.join(names)} does)" if names else ""
                raise ModelError(f"The {role} in gamma_lag cannot vary in time{cause}.")
        names = self.parameters_in([shape])
        if self._shapes:
            by_slot = {self.parameters[name]: value for name, value in self._shapes.items()}
            shape = const(evaluate([shape], by_slot.__getitem__)[0])
        if shape.op == "const" and shape.data not in range(1, limits.GAMMA_SHAPE + 1):
            raise ModelError(
                f"The shape in gamma_lag must be a whole number from 1 to {limits.GAMMA_SHAPE}, "
                f"not {in_full(shape.data)}.",
                tuple(names[:1]),
            )
        return node("gamma_lag", (expression, shape, mean, time))


def closed_form(memory: Expr) -> Expr | None:
    """An operation over the past, worked out if what it sums is constant."""
    if memory.op not in MEMORY or any(part.varies for part in memory.args[:-2]):
        return None
    return frozen_memory(memory)


def frozen_memory(memory: Expr) -> Expr:
    """What an operation over the past would be if its terms had always been as they are now."""
    term, duration = memory.args[0], memory.args[-2]
    if memory.op == "integral":
        return term * duration
    if memory.op == "gamma_lag":
        return term
    loss = memory.args[1]
    return term * duration * exprel(apply, -(loss * duration))
