"""A model as data: what a model file says, with its expressions read."""

from __future__ import annotations

import os
import re
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeVar

from stageapp.model.expression import Expr, total
from stageapp.model.formula import Formula
from stageapp.model.scope import Definition, Scope
from stageapp.model.stages import Stage, find_stage
from stageapp.model.symbols import plain_symbol
from stageapp.model.syntax import NAME
from stageapp.model.tallies import find_tallies
from stageapp.model.theory import Theory
from stageapp.model.trial_paths import TrialPaths

Value = TypeVar("Value")


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float | Formula
    minimum: float  # the slider's ends, and nothing else
    maximum: float
    label: str
    symbol: str  # as in "tau_u": Greek letters by name, and "_" before a subscript
    unit: str
    effort: bool
    constant: bool  # may not vary in time


@dataclass(frozen=True)
class Cohort:
    """A stage that holds the survivors of those born during the last `duration`."""

    births: Formula
    loss: Formula
    duration: Formula

    @property
    def size(self) -> Expr:
        return Stage(self.births.expression, self.loss.expression, self.duration.expression).size


@dataclass(frozen=True)
class State:
    name: str
    rate: Formula
    history: float | Formula | None  # None: computed from `cohort` or `initial`
    initial: Formula | None
    cohort: Cohort | None
    catch: Formula | None
    signed: bool
    label: str
    symbol: str
    unit: str
    species: str  # states with the same species are its stages or zones


@dataclass(frozen=True)
class Preset:
    id: str
    name: str
    description: str
    parameters: Mapping[str, float | Formula]
    history: Mapping[str, float | Formula]
    until: float | None
    example: str  # the paper's example that this is, or "" for illustrative values


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A model's equations, parameters, presets and theorems. Make one with `load_model`.

    Attributes:
        id, name: What it goes by.
        states, parameters, efforts, presets: Their names, in the file's order.
        warnings: Sentences on what in the file may not mean what its author meant.
    """

    id: str
    name: str
    description: str
    group: str
    citation: str
    assumptions: str
    notes: tuple[str, ...]
    example: str  # the paper's example that the defaults are, or "" for illustrative values
    time_unit: str
    until: float
    parameters: Mapping[str, Parameter]
    definitions: tuple[Definition, ...]
    states: Mapping[str, State]
    presets: Mapping[str, Preset]
    source: str  # the file's text
    scope: Scope
    theory: Theory
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Model {self.id}: {self.name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Copies that reach one process are one model there, so it is compiled only once."""
        _pickled[self._token] = self
        return _unpickled, (self._token, [getattr(self, each.name) for each in fields(self)])

    @cached_property
    def _token(self) -> bytes:
        return os.urandom(16)

    def with_symbols(self, text: str) -> str:
        """The text with each of the model's names as its symbol, as in τᵤ for tau_u."""
        symbols = {name: each.symbol for name, each in self.parameters.items()}
        symbols |= {name: each.symbol for name, each in self.states.items()}
        symbols |= {name: each.symbol for name, each in self.theory.quantities.items()}
        return re.sub(
            NAME, lambda m: plain_symbol(symbols[m[0]]) if m[0] in symbols else m[0], text
        )

    @cached_property
    def efforts(self) -> tuple[str, ...]:
        return tuple(name for name, parameter in self.parameters.items() if parameter.effort)

    @cached_property
    def main_parameter(self) -> str | None:
        """What a diagram varies unless told otherwise: the first effort that is in use."""
        in_use = [name for name in self.efforts if self.parameters[name].value != 0]
        return next(iter([*in_use, *self.efforts, *self.parameters]), None)

    @cached_property
    def catch(self) -> Expr | None:
        """The total yield per unit of time, if any state has a catch."""
        parts = [state.catch.expression for state in self.states.values() if state.catch]
        return total(parts) if parts else None

    @cached_property
    def tallies(self) -> tuple[str, ...]:
        """The states that only count something, such as the catch so far."""
        states = self.states.items()
        return find_tallies(
            {name: state.rate.expression for name, state in states},
            {name: state.catch.expression for name, state in states if state.catch},
        )

    @cached_property
    def stages(self) -> Mapping[str, Stage]:
        """The juvenile stages that have no `cohort`, but whose rates show that they are one."""
        rates = {name: state.rate.expression for name, state in self.states.items()}
        sizes = {
            name: (isinstance(state.history, float) and state.history) or 1.0
            for name, state in self.states.items()
        }
        paths = TrialPaths({name: each.value for name, each in self.parameters.items()}, sizes)
        return {
            name: stage
            for name, state in self.states.items()
            if not (state.cohort or state.signed) and (stage := find_stage(name, rates, paths))
        }

    def without_tallies(self, by_state: Mapping[str, Value]) -> dict[str, Value]:
        """For showing an equilibrium or a cycle, in which a tally has no value."""
        return {name: value for name, value in by_state.items() if name not in self.tallies}

    @cached_property
    def species(self) -> Mapping[str, tuple[str, ...]]:
        """The states of each species. Signed states and tallies are not populations."""
        members: dict[str, tuple[str, ...]] = {}
        for state in self.states.values():
            if not state.signed and state.name not in self.tallies:
                members[state.species] = (*members.get(state.species, ()), state.name)
        return members


_pickled: weakref.WeakValueDictionary[bytes, Model] = weakref.WeakValueDictionary()


def _unpickled(token: bytes, values: list[Any]) -> Model:
    model = Model(*values)
    vars(model)["_token"] = token
    return _pickled.setdefault(token, model)
