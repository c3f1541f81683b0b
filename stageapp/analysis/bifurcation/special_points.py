"""Says what happens at a crossing, or at the end of a curve, in a type and a sentence."""

from __future__ import annotations

import math
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from stageapp.analysis.bifurcation.continuation import Curve, End, Face
from stageapp.analysis.bifurcation.crossings import Crossing, linear_at
from stageapp.analysis.bifurcation.hopf import Hopf
from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.analysis.results.equilibria import SpecialPoint
from stageapp.analysis.stability.spectrum import polish
from stageapp.analysis.wording.naming import capitalised, outcome_name, species_in, spoken
from stageapp.kernel.calls import tabulate
from stageapp.model.expression import walk
from stageapp.model.symbols import plain_symbol
from stageapp.model.wording import number

_BESIDE = 1e-3  # of a segment
_AT_EDGE = 1e-9
_ONSETS = {
    "supercritical": "The cycles start small and grow gradually.",
    "subcritical": "They start with a jump, and a large shock can set them off earlier.",
    "undecided": "Whether they start small or with a jump could not be decided.",
}


class Place:
    """An equilibrium on a curve, and the words for it."""

    def __init__(self, face: Face, state: Floats, parameter: float, is_stable_beside: bool) -> None:
        low, high = face.span
        edge = min(face.span, key=lambda end: abs(end - parameter))
        self.is_at_edge = abs(parameter - edge) < _AT_EDGE * (high - low)
        if abs(parameter - edge) < 1e-12 * (high - low):
            parameter = edge
        elif abs(parameter) < 1e-12 * (high - low):
            parameter = 0.0
        self.face, self.state, self.parameter = face, state, parameter
        self.model = model = face.steady.model
        self.is_stable_beside = is_stable_beside
        self.values = face.steady.values_with({face.parameter: parameter})
        self.symbol = plain_symbol(model.parameters[face.parameter].symbol)
        self.where = f"{self.symbol} = {number(parameter)}"
        self.present = species_in(model, state)
        self.equilibrium = "the equilibrium"
        if len(model.species) > 1:
            self.equilibrium += f" where {outcome_name(model, self.present)}"

    def point(self, type: str, explanation: str, frequency: float | None = None) -> SpecialPoint:
        catch = self.face.steady.catch(self.state[None, :], self.values)
        return SpecialPoint(
            type=type,
            parameter=self.parameter,
            state=MappingProxyType(dict(zip(self.model.states, self.state.tolist(), strict=True))),
            catch=None if catch is None else float(catch[0]),
            explanation=capitalised(self.model, explanation),
            changes_stability=self.is_stable_beside,
            frequency=frequency,
        )

    def jacobian(self, shift: Floats | float = 0.0) -> Floats:
        equations = self.face.steady.equations
        out = tabulate(equations.newton, (self.state + shift)[None, :], self.values)
        return out[0, 2 * equations.n :].reshape(equations.n, equations.n)


def at_crossing(curve: Curve, crossing: Crossing, is_stable_beside: bool) -> SpecialPoint | None:
    """None where the crossing leads only to negative populations."""
    face = curve.face
    states, parameters = face.from_points(crossing.point[None, :])
    place = Place(face, states[0], float(parameters[0]), is_stable_beside)
    linear = linear_at(curve, crossing.point[None, :]).part(crossing.block)
    visible = crossing.block[: linear.visible]
    last = len(curve.points) - 1
    headings = [
        curve.at(min(max(crossing.position + side, 0), last)).tangent[-1]
        for side in (-_BESIDE, _BESIDE)
    ]
    unstable_side = "above" if crossing.change * headings[1] > 0 else "below"

    if crossing.is_jump and (place.is_at_edge or has_switches(face)):
        return None if place.is_at_edge else _border(place)
    is_absent = not face.free[visible].all()
    if crossing.change % 2 == 0 and crossing.frequency > linear.zero[0]:
        root = polish(linear, np.array([1j * crossing.frequency]), crossing.frequency)
        frequency = float(root[0].imag) if len(root) else crossing.frequency
        return None if is_absent else _hopf(place, frequency, unstable_side)
    if is_absent:
        direction = np.linalg.svd(linear.matrices[0].sum(axis=0))[2][-1][: linear.visible]
        direction = direction[~face.free[visible]]
        if direction.min() < -1e-9 and direction.max() > 1e-9 and crossing.change % 2:
            return None
        return _invasion(place, visible, unstable_side)
    if headings[0] * headings[1] < 0:
        return _fold(place, "above" if headings[0] > 0 else "below")
    return _branch_point(place)


def at_end(curve: Curve, side: int, is_stable_beside: bool) -> SpecialPoint | None:
    face, end = curve.face, curve.ends[side]
    if end is End.STALLED and has_switches(face):
        states, parameters = face.from_points(curve.points[-side][None, :])
        return _border(Place(face, states[0], float(parameters[0]), is_stable_beside))
    if end is not End.FACE:
        return None
    place = Place(face, *curve.limit(side), is_stable_beside)
    lost = face.indices[(place.state[face.indices] == 0) & face.is_population]
    linear = face.steady.equations.linearise(place.state[None, :], place.values)
    own = place.jacobian()[np.ix_(lost, lost)]
    persists = "below" if curve.tangents[-side][-1] * (1 if side else -1) > 0 else "above"
    if np.isfinite(own).all() and np.abs(np.linalg.eigvals(own)).min() <= 1e-5 * linear.pace[0]:
        # With every term gone, as when a birth rate is zero, no threshold is being passed.
        is_trivial = place.is_at_edge and not linear.pace[0]
        return None if is_trivial else _meeting(place, lost, persists)
    if place.is_at_edge:
        return None
    names = spoken(place.model, [list(place.model.states)[i] for i in lost])
    return place.point(
        "border",
        f"At {place.where} this equilibrium runs out of {names}: it is non-negative only "
        f"{persists} that value.",
    )


def has_switches(face: Face) -> bool:
    switches = ("step", "mod", "abs", "min", "max")
    return any(each.op in switches and each.varies for each in walk(face.steady.equations.rates))


def _who(place: Place, states: Indices) -> str:
    model = place.model
    owners = [list(model.states.values())[i].species for i in states]
    missing = [
        name
        for name in dict.fromkeys(owners)
        if name in model.species and name not in place.present
    ]
    return spoken(model, missing or [list(model.states)[i] for i in states])


def _company(place: Place) -> str:
    if place.present:
        return f" beside {spoken(place.model, place.present)}"
    return " on its own" if len(place.model.species) > 1 else ""


def _invasion(place: Place, states: Indices, grows: str) -> SpecialPoint:
    return place.point(
        "transcritical",
        f"When rare, {_who(place, states)} can grow{_company(place)} {grows} {place.where}, "
        f"and declines {_other(grows)} it.",
    )


def _meeting(place: Place, states: Indices, persists: str) -> SpecialPoint:
    return place.point(
        "transcritical",
        f"An equilibrium with {_who(place, states)}{_company(place)} exists {persists} "
        f"{place.where}, where that population reaches zero.",
    )


def _fold(place: Place, gone: str) -> SpecialPoint:
    if place.is_stable_beside:
        return place.point(
            "fold",
            f"{gone} {place.where} {place.equilibrium} is gone: the state jumps away, and moving "
            f"{place.symbol} back a little does not undo that.",
        )
    return place.point(
        "fold", f"Two unstable equilibria meet at {place.where}, and are gone {gone} it."
    )


def _hopf(place: Place, frequency: float, unstable: str) -> SpecialPoint:
    period = f"{number(2 * math.pi / frequency, 3)} {place.model.time_unit}".strip()
    steady = place.face.steady
    onset = Hopf(steady.equations, place.state, place.values, frequency, steady.scales).onset()
    if place.is_stable_beside:
        text = (
            f"{unstable} {place.where} {place.equilibrium} gives way to oscillations, with a "
            f"period near {period}; {_other(unstable)} it, small ones die away. "
            f"{_ONSETS[onset.criticality]}"
        )
    else:
        text = (
            f"{unstable} {place.where} {place.equilibrium}, unstable already, gains a growing "
            f"oscillation with a period near {period}."
        )
    point = place.point("hopf", text, frequency)
    return replace(point, criticality=onset.criticality, lyapunov=onset.lyapunov)


def _branch_point(place: Place) -> SpecialPoint:
    left, _, right = np.linalg.svd(place.jacobian())
    shift = 1e-4 * right[-1] * (np.abs(place.state).max() + place.face.typical.max())
    bends = [left[:, -1] @ place.jacobian(side * shift) @ right[-1] for side in (-1, 1)]
    if bends[0] * bends[1] > 0:
        return place.point(
            "pitchfork", f"At {place.where} a pair of equilibria splits off from this one."
        )
    return place.point(
        "transcritical",
        f"At {place.where} two equilibria pass through each other and trade stability.",
    )


def _border(place: Place) -> SpecialPoint:
    return place.point(
        "border", f"At {place.where} {place.equilibrium} reaches a switch in the model's rules."
    )


def _other(side: str) -> str:
    return "below" if side == "above" else "above"
