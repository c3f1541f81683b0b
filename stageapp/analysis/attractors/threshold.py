"""The next value of a parameter at which the outcome changes, tried by a run just beyond it."""

from contextlib import suppress

import numpy as np

from stageapp.analysis.attractors.limit_set import limit_set_beside
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics import tolerances
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.attractors import LimitSet, Threshold
from stageapp.analysis.results.equilibria import Branch, Diagram, Equilibria, SpecialPoint
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.task import Task

_BEYOND = 0.01  # of the threshold, or of the way to the next special point if that is less
_latest: tuple[SpecialPoint, LimitSet | None] | None = None  # a drag asks for it again and again


def next_threshold(
    scenario: Scenario, equilibria: Equilibria, diagram: Diagram, task: Task
) -> Threshold | None:
    """What first changes as the parameter rises, or else as it falls."""
    name, value = diagram.parameter, scenario.parameters[diagram.parameter]
    if not (isinstance(value, float) and diagram.range[0] <= value <= diagram.range[1]):
        return None
    stable = [each for each in equilibria.equilibria if each.stable]
    if not stable:
        calming = [p for p in diagram.points if p.type == "hopf" and p.changes_stability]
        calming.sort(key=lambda p: (p.parameter < value, abs(p.parameter - value)))
        return Threshold(name, calming[0], calming[0].parameter > value) if calming else None
    richest = max(stable, key=lambda each: (len(each.present), sum(each.state.values())))
    ends = _ends_of_stability(diagram, value, np.array(list(richest.state.values())))
    for point in sorted(ends, key=lambda point: point.parameter < value):
        is_quiet = point.type in ("border", "pitchfork") and all(point.state.values())
        if point.parameter != 0 and not is_quiet:
            is_above = point.parameter > value
            beyond = _tried(scenario, diagram, point, is_above, task)
            # A fold that no run can try is taken at its word.
            falls = not beyond and point.type == "fold" and bool(richest.present)
            if beyond and beyond.minimum and (point.type == "fold" or not beyond.swings):
                falls = sum(beyond.minimum) < tolerances.COLLAPSED * sum(point.state.values())
            return Threshold(name, point, is_above, richest.present, beyond, falls)
    return None


def _tried(
    scenario: Scenario, diagram: Diagram, point: SpecialPoint, is_above: bool, task: Task
) -> LimitSet | None:
    global _latest
    if (latest := _latest) and latest[0] is point:
        return latest[1]
    way, found = 1 if is_above else -1, None
    gaps = [way * (other.parameter - point.parameter) / 2 for other in diagram.points]
    step = min([_BEYOND * abs(point.parameter), *(gap for gap in gaps if gap > 0)])
    with suppress(StageAppError):
        there = scenario.changed({diagram.parameter: point.parameter + way * step})
        if SteadyProblem(there, averaged=True).can_be_tried:
            found = limit_set_beside(there, np.array([*point.state.values()]), task)
    _latest = point, found
    return found


def _ends_of_stability(diagram: Diagram, value: float, state: Floats) -> list[SpecialPoint]:
    """The special points at both ends of the stable stretch that holds this equilibrium."""
    candidates = []
    for branch in diagram.branches:
        gaps = branch.parameter - value
        for i in np.flatnonzero((gaps[:-1] * gaps[1:] <= 0) & branch.stable):
            share = gaps[i] / (gaps[i] - gaps[i + 1]) if gaps[i] else 0.0
            there = branch.states[i] + share * (branch.states[i + 1] - branch.states[i])
            candidates.append((float(np.abs(there - state).max()), int(i), branch))
    if not candidates:
        return []
    _, segment, branch = min(candidates, key=lambda candidate: candidate[0])
    unstable = np.flatnonzero(~branch.stable)
    first = unstable[unstable < segment].max(initial=-1) + 1
    last = unstable[unstable > segment].min(initial=len(branch.stable))
    return [
        point
        for vertex in (first, last)
        for point in diagram.points
        if _is_at(point, branch, vertex, diagram)
    ]


def _is_at(point: SpecialPoint, branch: Branch, vertex: int, diagram: Diagram) -> bool:
    state = np.array(list(point.state.values()))
    return bool(
        abs(point.parameter - branch.parameter[vertex])
        < 1e-6 * (diagram.range[1] - diagram.range[0])
        and np.allclose(
            state, branch.states[vertex], rtol=1e-3, atol=1e-5 * np.median(np.abs(branch.states))
        )
    )
