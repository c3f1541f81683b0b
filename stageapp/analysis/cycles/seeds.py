"""First guesses at orbits: from a stretch of a simulation, or from a Hopf point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stageapp.analysis.bifurcation.hopf import Hopf
from stageapp.analysis.cycles.collocation import Direction, corrected, normalised
from stageapp.analysis.cycles.mesh import FEWEST_INTERVALS, Mesh
from stageapp.analysis.cycles.orbit import Mask, NotSolved, Orbit, OrbitProblem
from stageapp.analysis.cycles.system import PeriodicSystem, system_of
from stageapp.analysis.equilibria.conserved import find_laws
from stageapp.analysis.equilibria.equations import equations_of
from stageapp.analysis.equilibria.problem import SteadyProblem, first_look
from stageapp.analysis.equilibria.scales import history_sizes
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.bracketing import first_failure
from stageapp.analysis.numerics.delay_form import delay_form_of
from stageapp.analysis.results.equilibria import SpecialPoint
from stageapp.kernel.calls import tabulate
from stageapp.model.binding import binding_of, numbers_of
from stageapp.model.scenario import Scenario
from stageapp.solve.solution import Solution
from stageapp.task import Task

_STEPS_PER_INTERVAL = 3
_MOST_FIRST_INTERVALS = 400
_SEASON_SAMPLES = 1 << 14
_MOST_CORNERS = 200


def posed_system(scenario: Scenario, varied: Sequence[str]) -> tuple[PeriodicSystem, Floats]:
    """With its values. It holds what is conserved at all values of the `varied` parameters."""
    binding, sizes = binding_of(scenario), history_sizes(scenario)
    equations, values = equations_of(binding), np.array([*numbers_of(scenario), 0.0])
    averaged = np.append(values, equations.averaging.means(scenario)[0])
    pace, may_conserve = first_look(equations, averaged, sizes, varied)
    if may_conserve:
        found = find_laws(delay_form_of(binding), binding, values, sizes, varied)
        if found.laws:
            values[-1] = found.pull(pace)
            return system_of(binding, found.laws), np.append(values, found.weights)
    return system_of(binding), values


def problem_of(
    scenario: Scenario, present: Mask, usual: Floats, varied: Sequence[str] = ()
) -> OrbitProblem:
    """`present` and `usual` are for the model's own states."""
    system, values = posed_system(scenario, varied)
    hidden = np.ones(system.size - system.visible)
    free = np.concatenate([present, hidden > 0])
    free[list(system.tallies)] = False
    return OrbitProblem(
        system,
        values,
        free=free,
        logs=np.zeros(system.size, bool),
        usual=np.concatenate([usual, hidden * usual.min()]),
    )


def from_run(
    problem: OrbitProblem, solution: Solution, start: float, period: float, task: Task
) -> Orbit:
    """The run from `start` for one period, on a mesh that is fine where its steps were short."""
    steps = solution.steps
    edges = np.unique(np.clip((steps - start) / period, 0, 1))
    share = min(1 / _STEPS_PER_INTERVAL, _MOST_FIRST_INTERVALS / len(edges))
    shares = np.maximum(share, FEWEST_INTERVALS * np.diff(edges))
    if problem.seasonal:
        problem = replace(problem, corners=corners_of(problem.system, problem.values, period))
    mesh = Mesh.spread(edges, shares, problem.corners)
    states = solution(start + period * mesh.phases) * problem.free[: problem.system.visible]
    return _in_logarithms(_with_hidden(problem, mesh, states, period, task))


def from_hopf(
    steady: SteadyProblem, point: SpecialPoint, name: str, task: Task
) -> tuple[Orbit, Direction]:
    """The equilibrium as an orbit of no size, and the direction in which the cycles grow."""
    assert point.frequency
    state, scenario = np.array(list(point.state.values())), steady.scenario
    values = steady.values_with({name: point.parameter})
    mode = Hopf(steady.equations, state, values, point.frequency, steady.scales).mode[: len(state)]
    present = (state != 0) | steady.equations.signed
    usual = np.where(steady.equations.signed | ~present, steady.scales, state)
    problem = problem_of(scenario.changed({name: point.parameter}), present, usual, [name])
    mesh, period = Mesh.even(), 2 * np.pi / point.frequency
    wave = np.outer(np.exp(2j * np.pi * mesh.phases), mode * present).real
    wave *= 1e-4 / np.abs(wave / usual).max()
    still = _in_logarithms(_with_hidden(problem, mesh, state + 0 * wave, period, task))
    moving = _with_hidden(problem, mesh, state + wave, period, task).posed(logs=still.problem.logs)
    return still, normalised(Direction(moving.nodes - still.nodes), still)


def _with_hidden(
    problem: OrbitProblem, mesh: Mesh, states: Floats, period: float, task: Task
) -> Orbit:
    """Solves for the hidden states, with the model's own as given."""
    system = problem.system
    nodes = np.zeros((len(states), system.size))
    nodes[:, : system.visible] = states
    if system.size == system.visible:
        return Orbit(problem, mesh, nodes, period)
    is_hidden = np.arange(system.size) >= system.visible
    # Their sizes are not known yet, and too large a unit does no harm to linear equations.
    alone = replace(problem, free=is_hidden, seasonal=True, usual=np.full(system.size, 1e30))
    orbit = corrected(Orbit(alone, mesh, nodes, period), np.inf, task)
    orbit = corrected(orbit.posed(usual=problem.usual), 1e-9, task)
    is_zero = is_hidden & ~system.is_sum & ~orbit.nodes.any(axis=0)
    return replace(orbit, problem=replace(problem, free=problem.free & ~is_zero))


def _in_logarithms(orbit: Orbit) -> Orbit:
    """For each population that cannot pass through zero: it loses nothing when it is empty."""
    system = orbit.problem.system
    positive = orbit.problem.free & ~system.is_sum & (orbit.nodes > 0).all(axis=0)
    positive[: system.visible] &= system.is_population[: system.visible]
    positive[system.visible :] &= system.is_population[: system.visible].all()
    inputs = orbit.at_nodes.inputs
    times = orbit.mesh.phases[1:] * orbit.period
    trials = inputs * np.exp(np.random.default_rng(0).normal(size=inputs.shape))
    for state in np.flatnonzero(positive):
        emptied = trials.copy()
        emptied[:, state] = 0
        is_sum = system.is_sum[system.columns]
        emptied[:, np.flatnonzero(is_sum)] = inputs[:, np.flatnonzero(is_sum)]
        positive[state] = not (
            tabulate(system.rates, emptied, orbit.values, times)[:, state] < 0
        ).any()
    return orbit.posed(logs=positive)


def corners_of(system: PeriodicSystem, values: Floats, period: float) -> Floats:
    """The phases at which a season switches, and at which a fixed delay echoes that."""
    if system.seasons is None:
        return np.empty(0)
    routine = system.seasons

    def sides(phases: Floats) -> Floats:
        return tabulate(routine, np.zeros((len(phases), 1)), values, phases * period)

    grid = (np.arange(_SEASON_SAMPLES + 1) + 0.318) / _SEASON_SAMPLES
    sampled = sides(grid)
    cells, switches = np.nonzero(sampled[1:] != sampled[:-1])
    if len(np.unique(cells)) > _MOST_CORNERS:
        raise NotSolved

    def corner(cell: int, switch: int) -> float:
        def is_before(phases: Floats) -> Mask:
            return np.asarray(sides(phases)[:, switch] == sampled[cell, switch])

        return (first_failure(is_before, grid[cell : cell + 2], 1e-15) or grid[cell:])[1]

    corners = _distinct(np.array(list(map(corner, cells.tolist(), switches.tolist()))))
    lags = tabulate(system.lags, np.zeros((1, 2 * len(system.columns))), values)[0]
    echoes = lags[~np.array(system.lag_holds_reads)] / period
    for _ in range(2):
        more = _distinct(np.add.outer(np.append(corners, 0), echoes).ravel())
        corners = more if len(more) <= _MOST_CORNERS else corners
    return corners


def keeps_its_seasons(scenario: Scenario, name: str, span: tuple[float, float]) -> bool:
    """Whether the seasons' period and switching times are the same all over a range."""
    system, timings = system_of(binding_of(scenario)), []
    if name in system.binding.shape_parameters:
        return False
    for share in (0.31, 0.73):
        other = scenario.changed({name: span[0] + share * (span[1] - span[0])})
        season = system.season(other) if features_of(other).seasons else None
        values = np.array(numbers_of(other))
        timings.append([season, *corners_of(system, values, season)] if season else [])
    return timings[0] == timings[1]


def _distinct(phases: Floats) -> Floats:
    """Strictly between 0 and 1."""
    phases = np.sort(phases % 1)
    return phases[(np.diff(phases, prepend=0) > 1e-10) & (phases < 1 - 1e-10)]
