"""Makes a cycle from a stretch of a run that nearly repeats."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from stageapp.analysis.cycles.collocation import corrected, local_errors, solved
from stageapp.analysis.cycles.describe import by_name, described, extremes, meets_a_jump
from stageapp.analysis.cycles.floquet import Multipliers, spectrum_of
from stageapp.analysis.cycles.mesh import Mesh
from stageapp.analysis.cycles.orbit import NotSolved, Orbit
from stageapp.analysis.cycles.rhythm import Repeat, Rhythm
from stageapp.analysis.cycles.seeds import from_run, problem_of
from stageapp.analysis.results.cycles import Cycle
from stageapp.task import Task

ROUGH, FINE = 1e-6, 1e-9  # local errors: along a branch, and for a single cycle
_FLAT = 1e-6  # of a state's size


@dataclass(frozen=True, eq=False)
class Polished:
    orbit: Orbit
    spectrum: Multipliers
    distance: float  # from the run, relative to the swing of each state
    is_solved: bool = True  # else the orbit is the run itself

    @property
    def is_neutral(self) -> bool:
        """Then Newton's method picks any cycle of the family."""
        return self.spectrum.is_neutral() if self.is_solved else self.spectrum.is_neutral(1e-3)


def polished(run: Rhythm, repeat: Repeat, seasonal: bool, task: Task) -> Polished:
    """By collocation. Raises `NotSolved`."""
    problem = replace(problem_of(run.solution.scenario, run.present, run.sizes), seasonal=seasonal)
    seed = from_run(problem, run.solution, repeat.start, repeat.period, task)
    if meets_a_jump(seed) or seed.at_nodes.rates[:, ~seed.problem.free].any():
        raise NotSolved
    try:
        orbit = solved(seed, ROUGH, task)
    except NotSolved:
        return Polished(seed, spectrum_of(seed, task), 0.0, is_solved=False)
    visible = slice(problem.system.visible)
    gaps = np.abs(orbit.on(seed.mesh).states - seed.states).max(axis=0)[visible]
    distance = float((gaps / (run.swings[3] + 1e-6 * run.sizes)).max())
    # From dying swings, Newton's method finds the equilibrium, which repeats with any period.
    is_flat = not seasonal and (np.ptp(orbit.states[:, visible], axis=0) <= _FLAT * run.sizes).all()
    if distance > 0.45 or is_flat:
        return Polished(seed, spectrum_of(seed, task), 0.0, is_solved=False)
    orbit = _once_round(orbit, task)
    return Polished(orbit, spectrum_of(orbit, task), distance)


def _once_round(orbit: Orbit, task: Task) -> Orbit:
    """With the least period."""
    visible = slice(orbit.problem.system.visible)
    nodes = orbit.nodes[:, visible]
    for parts in (2, 3, 5, 7):
        gaps = np.abs(orbit.mesh.read(nodes, orbit.mesh.phases + 1 / parts) - nodes).max(axis=0)
        if (gaps <= 1e-4 * np.ptp(nodes, axis=0) + 1e-10 * orbit.scales[visible]).all():
            return _once_round(solved(orbit.repeated(1 / parts), ROUGH, task), task)
    return orbit


def finished(found: Polished, quick: bool, task: Task) -> Cycle:
    """Unless `quick`, to many more digits, with the error measured by halving every interval."""
    rough = found.orbit
    if quick:
        return described(rough, found.spectrum, float(local_errors(rough).sum()))
    try:
        orbit = solved(rough, FINE, task)
    except NotSolved:
        orbit = rough
    finer = corrected(orbit.on(orbit.mesh.split(2)), FINE, task)
    old, new = (extremes(each)[:, : orbit.problem.system.visible] for each in (orbit, finer))
    sizes = np.where(finer.problem.logs[: new.shape[1]], new, finer.scales[: new.shape[1]])
    error = max(float(np.abs((new - old) / sizes).max()), abs(finer.period / orbit.period - 1))
    return described(finer, spectrum_of(finer, task), max(error, 1e-12))


def as_simulated(run: Rhythm, repeat: Repeat, seasonal: bool) -> Cycle:
    """The last period of the run itself, with an interval for each of its steps."""
    solution, model = run.solution, run.solution.scenario.model
    mesh = Mesh(np.unique(np.clip((run.steps - repeat.start) / repeat.period, 0, 1)))
    times = repeat.start + repeat.period * mesh.phases
    states = solution(times) * run.present
    catch = None
    if model.catch:
        # A node at a switch belongs to the step before it.
        nudged = times - 1e-6 * np.diff(times, prepend=times[0])
        catch = solution.evaluate([model.catch], nudged)[:, 0]
    return Cycle(
        period=repeat.period,
        times=mesh.phases * repeat.period,
        states=states,
        catch=catch,
        minimum=by_name(solution.names, -mesh.largest(-states)),
        maximum=by_name(solution.names, mesh.largest(states)),
        mean=by_name(solution.names, mesh.weights @ states),
        mean_yield=None if catch is None else float(mesh.weights @ catch),
        stable=True,
        multipliers=(),
        trivial=None,
        seasonal=seasonal,
        error=max(repeat.mismatch, 1e-9),
    )
