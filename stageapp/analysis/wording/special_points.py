"""The sentence for each type of special point on a branch of equilibria.

A side is True for above the point's value of the parameter.
"""

import math
from collections.abc import Iterable

from stageapp.analysis.wording.naming import capitalised, outcome_name, species_in, spoken
from stageapp.model.model import Model
from stageapp.model.symbols import plain_symbol
from stageapp.model.wording import number

_SIDES = ("below", "above")
_ONSETS = {
    "supercritical": "The cycles start small and grow gradually.",
    "subcritical": "They start with a jump, and a large shock can set them off earlier.",
    "undecided": "Whether they start small or with a jump could not be decided.",
}


class PointWording:
    """`matters` if a stable equilibrium lies on one side. States go by their places."""

    def __init__(
        self, model: Model, parameter: str, value: float, state: Iterable[float], matters: bool
    ) -> None:
        self._model, self._matters = model, matters
        self._symbol = plain_symbol(model.parameters[parameter].symbol)
        self._where = f"{self._symbol} = {number(value)}"
        self._present = species_in(model, state)
        self._equilibrium = "the equilibrium"
        if len(model.species) > 1:
            self._equilibrium += f" where {outcome_name(model, self._present)}"

    def invasion(self, states: Iterable[int], grows: bool) -> str:
        return (
            f"When rare, {self._who(states)} can grow{self._company()} {_SIDES[grows]} "
            f"{self._where}, and declines {_SIDES[not grows]} it."
        )

    def meeting(self, states: Iterable[int], persists: bool) -> str:
        return (
            f"An equilibrium with {self._who(states)}{self._company()} exists {_SIDES[persists]} "
            f"{self._where}, where that population reaches zero."
        )

    def running_out(self, states: Iterable[int], persists: bool) -> str:
        names = spoken(self._model, [list(self._model.states)[i] for i in states])
        return (
            f"At {self._where} this equilibrium runs out of {names}: it is non-negative only "
            f"{_SIDES[persists]} that value."
        )

    def fold(self, gone: bool) -> str:
        if not self._matters:
            where, side = self._where, _SIDES[gone]
            return f"Two unstable equilibria meet at {where}, and are gone {side} it."
        return self._opening(gone) + (
            f" is gone: the state jumps away, and moving {self._symbol} back a little does not "
            "undo that."
        )

    def hopf(self, frequency: float, unstable: bool, criticality: str) -> str:
        period = f"{number(2 * math.pi / frequency, 3)} {self._model.time_unit}".strip()
        if not self._matters:
            gain = f", unstable already, gains a growing oscillation with a period near {period}."
            return self._opening(unstable) + gain
        return self._opening(unstable) + (
            f" gives way to oscillations, with a period near {period}; "
            f"{_SIDES[not unstable]} it, small ones die away. {_ONSETS[criticality]}"
        )

    def pitchfork(self) -> str:
        return f"At {self._where} a pair of equilibria splits off from this one."

    def exchange(self) -> str:
        return f"At {self._where} two equilibria pass through each other and trade stability."

    def border(self) -> str:
        return f"At {self._where} {self._equilibrium} reaches a switch in the model's rules."

    def _opening(self, side: bool) -> str:
        return capitalised(self._model, f"{_SIDES[side]} {self._where} {self._equilibrium}")

    def _who(self, states: Iterable[int]) -> str:
        model = self._model
        own = [list(model.states.values())[i] for i in states]
        owners = dict.fromkeys(each.species for each in own)
        missing = [name for name in owners if name in model.species and name not in self._present]
        return spoken(model, missing or [each.name for each in own])

    def _company(self) -> str:
        if self._present:
            return f" beside {spoken(self._model, self._present)}"
        return " on its own" if len(self._model.species) > 1 else ""
