"""The range of a diagram when none is asked for: the slider's, or more if nothing happens there."""

import math

import numpy as np

from stageapp.analysis.bifurcation.diagram import bifurcate
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.equilibria.search import search
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.equilibria import Diagram
from stageapp.analysis.stability.growth import growth_of
from stageapp.errors import StageAppError
from stageapp.model.level import slider_range
from stageapp.model.scenario import Scenario
from stageapp.task import Task

_STRETCHES = np.geomspace(1.05, 1e6, 60).reshape(4, -1)  # each is tried only if need be
_INSIDE = (np.arange(24) + 0.382) / 24
_STARTS = 12
_ROOM = 1.1
_EDGE = 1e-3  # of the range


def bifurcate_by_default(
    scenario: Scenario, parameter: str, *, averaged: bool = False, task: Task | None = None
) -> Diagram:
    """Over a range that reaches the first point where what is stable changes, if there is one."""
    usual = slider_range(scenario, parameter)
    diagram = bifurcate(scenario, parameter, *usual, averaged=averaged, task=task)
    if _shows_a_change(diagram):
        return diagram
    span = _widened(SteadyProblem(scenario, [parameter], averaged), parameter, usual, task)
    if span == usual:
        return diagram
    wider = bifurcate(scenario, parameter, *span, averaged=averaged, task=task)
    return wider if _shows_a_change(wider) else diagram


def long_run_range(
    scenario: Scenario, parameter: str, task: Task | None = None
) -> tuple[float, float]:
    """Likewise for a seasonal model, judged by its averaged one."""
    low, high = usual = slider_range(scenario, parameter)
    try:
        steady = SteadyProblem(scenario, [parameter], averaged=True)
    except StageAppError:  # the parameter shapes the seasons
        return usual
    inside = _outcomes(steady, parameter, low + (high - low) * _INSIDE, task)
    return usual if len(set(inside)) > 1 else _widened(steady, parameter, usual, task)


def _shows_a_change(diagram: Diagram) -> bool:
    low, high = diagram.range
    shares = [(p.parameter - low) / (high - low) for p in diagram.points if p.changes_stability]
    return any(_EDGE < share < 1 - _EDGE for share in shares)


def _widened(
    steady: SteadyProblem, parameter: str, span: tuple[float, float], task: Task | None
) -> tuple[float, float]:
    """Upwards if that finds a change, and else downwards, but not from positive to negative."""
    low, high = span
    width = high - low
    if beyond := _first_change(
        steady, parameter, high - _EDGE * width, low + width * _STRETCHES, task
    ):
        return low, _rounded_up(low + _ROOM * (beyond[0] - low), width)
    downwards = low / _STRETCHES if low > 0 else high - width * _STRETCHES
    if low and (below := _first_change(steady, parameter, low + _EDGE * width, downwards, task)):
        return 0.0 if low > 0 else -_rounded_up(_ROOM * (high - below[0]) - high, width), high
    return span


def _first_change(
    steady: SteadyProblem, parameter: str, start: float, stretches: Floats, task: Task | None
) -> list[float]:
    """The first value at which other equilibria are stable than at the start, if any."""
    for values in stretches:
        first, *rest = _outcomes(steady, parameter, np.append(start, values), task)
        if changed := [v for v, each in zip(values.tolist(), rest, strict=True) if each != first]:
            return changed[:1]
    return []


def _outcomes(
    steady: SteadyProblem, parameter: str, values: Floats, task: Task | None
) -> list[tuple[bytes, ...]]:
    """For each value, which populations are present in each equilibrium that is not unstable."""
    equations, rows = steady.equations, steady.values_with({parameter: values})
    found = search(steady, rows, _STARTS, task=task)
    kept = np.flatnonzero(~equations.reads_the_future(found.states, rows[found.rows]))
    outcomes: list[list[bytes]] = [[] for _ in values]
    if len(kept):
        linear = equations.linearise(found.states[kept], rows[found.rows[kept]])
        for i in kept[growth_of(linear, task=task)[0].growing == 0]:
            outcomes[found.rows[i]].append(((found.states[i] != 0) | equations.signed).tobytes())
    return [tuple(sorted(each)) for each in outcomes]


def _rounded_up(value: float, width: float) -> float:
    """To two digits."""
    exponent = math.floor(math.log10(max(abs(value), width))) - 1
    return float(f"{math.ceil(value / 10.0**exponent)}e{exponent}")
