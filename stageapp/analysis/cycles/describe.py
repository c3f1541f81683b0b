"""Turns an orbit into the `Cycle` that users see."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from stageapp.analysis.cycles.floquet import ROUGH_MULTIPLIERS, Multipliers
from stageapp.analysis.cycles.orbit import Orbit
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.cycles import Cycle
from stageapp.analysis.wording.cycle_branches import rough_multipliers

_MOST_MULTIPLIERS = 12  # beyond those that grow


def by_name(names: Sequence[str], values: Floats) -> Mapping[str, float]:
    return MappingProxyType(dict(zip(names, (values + 0.0).tolist(), strict=False)))


def extremes(orbit: Orbit) -> Floats:
    """Rows of minima and maxima."""
    largest = orbit.mesh.largest(np.hstack([-orbit.nodes, orbit.nodes]))
    return orbit.as_states(largest.reshape(2, -1) * [[-1], [1]])


def described(orbit: Orbit, spectrum: Multipliers, error: float) -> Cycle:
    problem, mesh = orbit.problem, orbit.mesh
    system, catch = problem.system, orbit.at_nodes.catch
    has_catch = system.binding.catch is not None
    lowest, highest = extremes(orbit)
    listed = [complex(each) for each in spectrum.others if each.imag >= 0]
    listed, trivial = listed[: spectrum.growing + _MOST_MULTIPLIERS], None
    if spectrum.trivial is not None:
        trivial = sum(abs(each) > abs(spectrum.trivial) for each in listed)
        listed.insert(trivial, complex(spectrum.trivial.real))
    return Cycle(
        period=orbit.period,
        times=mesh.phases * orbit.period,
        states=orbit.states[:, : system.visible],
        catch=np.concatenate([catch[-1:], catch]) if has_catch else None,
        minimum=by_name(system.names, lowest),
        maximum=by_name(system.names, highest),
        mean=by_name(system.names, mesh.weights @ orbit.states),
        mean_yield=float(mesh.weights[1:] @ catch) if has_catch else None,
        stable=spectrum.growing == 0,
        multipliers=tuple(listed),
        trivial=trivial,
        seasonal=problem.seasonal,
        error=error,
        warnings=(rough_multipliers(spectrum.error),) if spectrum.error > ROUGH_MULTIPLIERS else (),
    )


def meets_a_jump(orbit: Orbit) -> bool:
    """Whether the states work a switch that makes a rate jump, or a catch empties its stock and
    is cut. No polynomial follows either."""
    if (orbit.states[:, orbit.problem.system.caught] < 0).any():
        return True
    jumps = orbit.problem.system.jumps
    return jumps is not None and bool(np.ptp(orbit.at_nodes.of(jumps), axis=0).any())
