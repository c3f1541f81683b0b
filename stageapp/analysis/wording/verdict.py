"""One sentence on what happens, and on the next threshold."""

import numpy as np

from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.equilibria import (
    Branch,
    Diagram,
    Equilibria,
    Equilibrium,
    Kind,
    SpecialPoint,
)
from stageapp.analysis.wording.naming import capitalised, outcome_name, species_in, spoken
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.model.symbols import plain_symbol
from stageapp.model.wording import listing, number
from stageapp.solve.solution import Solution

_GONE = 1e-3  # of a species' peak
_STILL_SWINGING = 0.95


def verdict(
    scenario: Scenario,
    equilibria: Equilibria | None,
    diagram: Diagram | None,
    solution: Solution | None,
) -> str:
    """From as much as is known so far. The diagram must belong to these values, but for its own
    parameter. Empty if nothing can be said yet."""
    model = scenario.model
    if equilibria is None:
        if (
            solution is None
            or solution.end < scenario.until
            or features_of(scenario).has_equilibria
        ):
            return ""
        return f"Rates vary in time, so there are no equilibria; {_seen_in(solution)}."
    text = _outcome(model, equilibria, solution)
    value = scenario.parameters[diagram.parameter] if diagram else None
    if diagram and isinstance(value, float) and diagram.range[0] <= value <= diagram.range[1]:
        text += _next_threshold(model, equilibria, diagram, value)
    return capitalised(
        model, f"with averaged coefficients, {text}." if equilibria.averaged else f"{text}."
    )


def _outcome(model: Model, equilibria: Equilibria, solution: Solution | None) -> str:
    stable = [each for each in equilibria.equilibria if each.stable]
    kinds = {each.kind for each in equilibria.equilibria}
    swings = solution is not None and not equilibria.averaged and _keeps_swinging(solution)
    if not model.species and stable:
        return (
            "one equilibrium is stable"
            if len(stable) == 1
            else f"{len(stable)} equilibria are stable, and the start decides"
        )
    if len(stable) > 1:
        names = list(dict.fromkeys(_fate(model, each) for each in stable))
        if len(names) == 1:
            return f"{names[0]}, at one of {len(stable)} levels that the start decides between"
        if len(names) > 3:
            return f"the start decides between {len(stable)} stable outcomes"
        if len(model.species) == 1:
            return (
                f"{spoken(model, list(model.species))} persists or dies out, depending on the start"
            )
        return f"the start decides: either {listing(names, 'or')}"
    if stable:
        fate = _fate(model, stable[0])
        if swings:
            return (
                f"{fate} at a stable equilibrium, but this run is still swinging"
                if stable[0].present
                else "extinction is stable, but this run is still swinging"
            )
        if not stable[0].present and Kind.OSCILLATORY in kinds:
            return "extinction is the only stable equilibrium, though some starts may cycle"
        return fate
    if Kind.BORDERLINE in kinds:
        return "this is on the edge between two outcomes, so stability cannot be decided"
    if Kind.OSCILLATORY in kinds:
        return (
            "no equilibrium is stable, so a small disturbance grows into swings"
            if not swings
            else "no equilibrium is stable, so the oscillations go on"
        )
    return "no equilibrium is stable" if kinds else "there is no non-negative equilibrium"


def _fate(model: Model, equilibrium: Equilibrium) -> str:
    if equilibrium.present:
        return outcome_name(model, equilibrium.present)
    count = len(model.species)
    return (
        f"{spoken(model, list(model.species))} dies out"
        if count == 1
        else f"{'both' if count == 2 else 'all'} species die out"
    )


def _keeps_swinging(solution: Solution) -> bool:
    """True if the last third of the run has peaks, and swings as widely as the third before."""
    values = solution(np.linspace(solution.start, solution.end, 600))
    middle, last = values[200:400], values[400:]
    wide = np.ptp(last, axis=0) > np.maximum(
        _STILL_SWINGING * np.ptp(middle, axis=0), 0.02 * np.abs(values).max(axis=0)
    )
    turns = (np.diff(np.sign(np.diff(values[200:], axis=0)), axis=0) != 0).sum(axis=0)
    return bool((wide & (turns >= 3)).any())


def _seen_in(solution: Solution) -> str:
    model = solution.scenario.model
    if not model.species:
        return "the run shows what happens"
    values = solution(np.linspace(solution.start, solution.end, 600))
    peaks, middle, last = (
        np.abs(part).max(axis=0) for part in (values, values[200:400], values[400:])
    )
    present = species_in(model, last > _GONE * peaks)
    falling = [
        name
        for name in present
        if name not in species_in(model, (last > 0.7 * middle) & (last > 0))
    ]
    text = f"in this run {outcome_name(model, present)}"
    if falling:
        text += f", but {spoken(model, falling)} {'is' if len(falling) == 1 else 'are'} declining"
    return text


def _next_threshold(model: Model, equilibria: Equilibria, diagram: Diagram, value: float) -> str:
    """What first changes as the parameter rises, or else as it falls."""
    symbol = plain_symbol(model.parameters[diagram.parameter].symbol)
    stable = [each for each in equilibria.equilibria if each.stable]
    if not stable:
        calming = [p for p in diagram.points if p.type == "hopf" and p.changes_stability]
        if not calming:
            return ""
        point = min(calming, key=lambda p: (p.parameter < value, abs(p.parameter - value)))
        return f"; an equilibrium becomes stable {_past(symbol, point, value)}"
    richest = max(stable, key=lambda each: (len(each.present), sum(each.state.values())))
    state = np.array(list(richest.state.values()))
    ends = _ends_of_stability(diagram, value, state)
    ends = [point for point in ends if point.parameter != 0]
    for point in sorted(ends, key=lambda point: point.parameter < value):
        past = _past(symbol, point, value)
        left = species_in(model, list(point.state.values()))
        if lost := [name for name in richest.present if name not in left]:
            return f"; {_or_it(model, spoken(model, lost))} die{'s' * (len(lost) == 1)} out {past}"
        if point.type == "fold":
            rising = point.parameter > value and model.parameters[diagram.parameter].effort
            if rising and richest.present:
                who = _or_it(model, "this state")
                return f"; {who} collapses {past}, and easing {symbol} a little will not undo that"
            return f"; the state jumps {past}"
        if point.criticality == "subcritical":
            return f"; large oscillations set in {past}, and a shock can set them off sooner"
        if point.type == "hopf":
            return f"; oscillations set in {past}"
        if point.type == "transcritical" and len(richest.present) < len(model.species):
            missing = [name for name in model.species if name not in richest.present]
            who = spoken(model, missing) if len(missing) == 1 else "a missing species"
            verb = "invade" if len(stable) > 1 else "return"
            return f"; {_or_it(model, who)} can {verb} {past}"
    return ""


def _or_it(model: Model, who: str) -> str:
    return "it" if len(model.species) == 1 else who


def _past(symbol: str, point: SpecialPoint, value: float) -> str:
    verb = "exceeds" if point.parameter > value else "falls below"
    return f"if {symbol} {verb} {number(point.parameter, 3)}"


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
