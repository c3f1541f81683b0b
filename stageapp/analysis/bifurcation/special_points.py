"""Says what happens at a crossing, or at the end of a curve, as a special point."""

from __future__ import annotations

from dataclasses import replace
from types import MappingProxyType

import numpy as np

from stageapp.analysis.bifurcation.continuation import Curve, Face
from stageapp.analysis.bifurcation.crossings import Crossing, linear_at
from stageapp.analysis.bifurcation.hopf import Hopf
from stageapp.analysis.numerics.arclength import CurveEnd
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.equilibria import SpecialPoint
from stageapp.analysis.stability.spectrum import polish
from stageapp.analysis.wording.special_points import PointWording
from stageapp.kernel.calls import tabulate

_BESIDE = 1e-3  # of a segment
_AT_EDGE = 1e-9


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
        self.words = PointWording(model, face.parameter, parameter, state, is_stable_beside)

    def point(self, type: str, explanation: str, frequency: float | None = None) -> SpecialPoint:
        catch = self.face.steady.catch(self.state[None, :], self.values)
        return SpecialPoint(
            type=type,
            parameter=self.parameter,
            state=MappingProxyType(dict(zip(self.model.states, self.state.tolist(), strict=True))),
            catch=None if catch is None else float(catch[0]),
            explanation=explanation,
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
    grows_above = bool(crossing.change * headings[1] > 0)

    if crossing.is_jump and (place.is_at_edge or face.steady.equations.has_switches):
        return None if place.is_at_edge else _border(place)
    is_absent = not face.free[visible].all()
    if crossing.change % 2 == 0 and crossing.frequency > linear.zero[0]:
        root = polish(linear, np.array([1j * crossing.frequency]), crossing.frequency)
        frequency = float(root[0].imag) if len(root) else crossing.frequency
        return None if is_absent else _hopf(place, frequency, grows_above)
    if is_absent:
        direction = np.linalg.svd(linear.matrices[0].sum(axis=0))[2][-1][: linear.visible]
        direction = direction[~face.free[visible]]
        if direction.min() < -1e-9 and direction.max() > 1e-9 and crossing.change % 2:
            return None
        return place.point("transcritical", place.words.invasion(visible, grows_above))
    if headings[0] * headings[1] < 0:
        return place.point("fold", place.words.fold(bool(headings[0] > 0)))
    return _branch_point(place)


def at_end(curve: Curve, side: int, is_stable_beside: bool) -> SpecialPoint | None:
    face, end = curve.face, curve.ends[side]
    if end is CurveEnd.STALLED and face.steady.equations.has_switches:
        states, parameters = face.from_points(curve.points[-side][None, :])
        return _border(Place(face, states[0], float(parameters[0]), is_stable_beside))
    if end is not CurveEnd.FACE:
        return None
    place = Place(face, *curve.limit(side), is_stable_beside)
    lost = face.indices[(place.state[face.indices] == 0) & face.is_population]
    linear = face.steady.equations.linearise(place.state[None, :], place.values)
    own = place.jacobian()[np.ix_(lost, lost)]
    persists = bool(curve.tangents[-side][-1] * (1 if side else -1) <= 0)
    if np.isfinite(own).all() and np.abs(np.linalg.eigvals(own)).min() <= 1e-5 * linear.pace[0]:
        # With every term gone, as when a birth rate is zero, no threshold is being passed.
        is_trivial = place.is_at_edge and not linear.pace[0]
        return (
            None
            if is_trivial
            else place.point("transcritical", place.words.meeting(lost, persists))
        )
    if place.is_at_edge:
        return None
    return place.point("border", place.words.running_out(lost, persists))


def _hopf(place: Place, frequency: float, grows_above: bool) -> SpecialPoint:
    steady = place.face.steady
    onset = Hopf(steady.equations, place.state, place.values, frequency, steady.scales).onset()
    point = place.point(
        "hopf", place.words.hopf(frequency, grows_above, onset.criticality), frequency
    )
    return replace(point, criticality=onset.criticality, lyapunov=onset.lyapunov)


def _branch_point(place: Place) -> SpecialPoint:
    left, _, right = np.linalg.svd(place.jacobian())
    shift = 1e-4 * right[-1] * (np.abs(place.state).max() + place.face.typical.max())
    bends = [left[:, -1] @ place.jacobian(side * shift) @ right[-1] for side in (-1, 1)]
    if bends[0] * bends[1] > 0:
        return place.point("pitchfork", place.words.pitchfork())
    return place.point("transcritical", place.words.exchange())


def _border(place: Place) -> SpecialPoint:
    return place.point("border", place.words.border())
