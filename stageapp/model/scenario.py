"""A model with the values of one run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

from stageapp.errors import ModelError, did_you_mean
from stageapp.model.formula import Formula
from stageapp.model.model import Model
from stageapp.model.values import Given, Schedule, Value, read_value
from stageapp.model.wording import in_full

COMPUTED = "computed"  # as a history: start a juvenile stage as the survivors of its births


@dataclass(frozen=True)
class Scenario:
    """A model with its values. Every analysis takes one in place of a model.

    Begin with `load_scenario` or `Scenario.of(model)`, and derive others with `changed`.
    `parameters` and `history` hold every name, in the model's order. A history of None is
    computed by the model, as a cohort's is.
    """

    model: Model
    parameters: Mapping[str, Value]
    history: Mapping[str, float | Formula | None]
    start: float
    until: float

    @classmethod
    def of(cls, model: Model, preset: str | None = None) -> Scenario:
        """The model at its defaults, or at one of its presets."""
        defaults = cls(
            model,
            MappingProxyType({name: each.value for name, each in model.parameters.items()}),
            MappingProxyType({name: each.history for name, each in model.states.items()}),
            0.0,
            model.until,
        )
        if preset is None:
            return defaults
        require_name(preset, model.presets, "preset")
        chosen = model.presets[preset]
        return defaults.changed(chosen.parameters, chosen.history, until=chosen.until)

    def changed(
        self,
        parameters: Mapping[str, Given] | None = None,
        history: Mapping[str, Given | None] | None = None,
        *,
        start: float | None = None,
        until: float | None = None,
    ) -> Scenario:
        """A copy with some values changed. A history of None goes back to the model's own.

        Moving `start` alone keeps the length of the run.
        """
        if start is None:
            start = self.start
        if until is None:
            until = self.until if start == self.start else start + (self.until - self.start)
        if not (math.isfinite(start) and math.isfinite(until) and until > start):
            raise ModelError(
                f"A run must end after it starts, at finite times; this one is from "
                f"{in_full(start)} until {in_full(until)}."
            )
        return Scenario(
            self.model,
            self._parameters_with(parameters) if parameters else self.parameters,
            self._history_with(history) if history else self.history,
            float(start),
            float(until),
        )

    def _parameters_with(self, changes: Mapping[str, Given]) -> Mapping[str, Value]:
        values = _copy(self.parameters)
        for name, given in changes.items():
            require_name(name, values, "parameter")
            if (type(given) is float and math.isfinite(given)) or isinstance(given, Schedule):
                values[name] = given
            else:
                values[name] = read_value(given, self.model.scope, (name,))
        return MappingProxyType(values)

    def _history_with(self, changes: Mapping[str, Given | None]) -> Mapping[str, Any]:
        values = _copy(self.history)
        for name, given in changes.items():
            require_name(name, values, "state")
            if given is None:
                values[name] = self.model.states[name].history
            elif _means_computed(given, self.model):
                _require_computable(name, self.model)
                values[name] = None
            else:
                values[name] = read_value(given, self.model.scope, (name, "history"))
        return MappingProxyType(values)


def given_history(scenario: Scenario) -> dict[str, Given | None]:
    """Its history as `changed` takes it, where None would mean the model's own."""
    states = scenario.model.states
    return {
        name: COMPUTED if value is None and states[name].history is not None else value
        for name, value in scenario.history.items()
    }


def with_computed_stages(scenario: Scenario) -> Scenario:
    """With each recognised stage starting as the survivors of its births."""
    if not scenario.model.stages:
        return scenario
    history = {**scenario.history, **dict.fromkeys(scenario.model.stages)}
    return replace(scenario, history=MappingProxyType(history))


def _means_computed(given: Given, model: Model) -> bool:
    names = [*model.parameters, *(each.name for each in model.definitions)]
    return isinstance(given, str) and given.strip() == COMPUTED and COMPUTED not in names


def _require_computable(name: str, model: Model) -> None:
    if model.states[name].history is not None and name not in model.stages:
        raise ModelError(
            f"The start of {name} cannot be computed: its rate is not that of a juvenile stage, "
            "with births, deaths and the maturing of those who survive.",
            (name, "history"),
        )


def require_name(name: str, known: Mapping[str, object], kind: str) -> None:
    """Refuse a name that the model does not have, and suggest the nearest."""
    if name not in known:
        hint = did_you_mean(name, known) or f" It has: {', '.join(known) or 'none'}."
        raise ModelError(f"The model has no {kind} '{name}'.{hint}")


def _copy(values: Mapping[str, Any]) -> dict[str, Any]:
    # Ten times quicker than dict(values), and every re-solve comes through here.
    return values.copy() if isinstance(values, MappingProxyType) else dict(values)
