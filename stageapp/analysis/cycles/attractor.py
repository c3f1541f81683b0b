"""Where a scenario's history leads: to a steady state, a cycle, or neither.

Ever longer runs are made until one is conclusive. A run that nearly repeats is only a guess
for collocation: the cycle counts once it is found to be stable, with the run close to it.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stageapp.analysis.cycles.describe import by_name
from stageapp.analysis.cycles.orbit import Mask, NotSolved, Orbit
from stageapp.analysis.cycles.polish import Polished, as_simulated, finished, polished
from stageapp.analysis.cycles.run import Repeat, Run, simulate_at_most
from stageapp.analysis.cycles.system import system_of
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.features import features_of
from stageapp.analysis.results.cycles import Cycle, Fate, NoCycle, RunEnd
from stageapp.analysis.wording import cycles as sentences
from stageapp.errors import StageAppError
from stageapp.kernel.calls import tabulate
from stageapp.model.binding import binding_of, numbers_of
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.solve.observation import gauss_rule
from stageapp.task import Task

_MOST_RUNS = 8
_GROWTH = 4
_NEARLY = 0.02  # of a swing
_TINY = 1e-290
_SWINGS_KEPT = 60


@dataclass(frozen=True)
class _Effort:
    rtol: float
    steps: int  # in one run
    swings: int  # seen without a pattern, before a run is called irregular


_QUICK, _THOROUGH = _Effort(1e-6, 25_000, 100), _Effort(1e-8, 400_000, 1000)


def find_cycle(scenario: Scenario, *, task: Task | None = None) -> Cycle:
    """The cycle that the history leads to. Raises `NoCycle` if it leads to something else."""
    attractor = find_attractor(scenario, task=task)
    if attractor.cycle is None:
        raise NoCycle(attractor)
    return attractor.cycle


def find_attractor(scenario: Scenario, *, quick: bool = False, task: Task | None = None) -> RunEnd:
    """`quick` is for scans: fewer digits, and less patience. Raises `SimulationError`."""
    return Settling(scenario, quick, task or Task()).result()


class Settling:
    """After `result`, `orbit` is the cycle's orbit if collocation found it, and `swings` the
    number of swings, or of seasons, in its period."""

    def __init__(self, scenario: Scenario, quick: bool, task: Task) -> None:
        self.orbit: Orbit | None = None
        self.swings = 1
        self.is_lost = False  # a population fell too low to follow
        self._scenario, self._quick, self._task = scenario, quick, task
        self._effort = _QUICK if quick else _THOROUGH
        self._varies = features_of(scenario).seasons
        self._system = system_of(binding_of(scenario))
        self._catch_season = self._system.season(scenario)
        self._season = self._catch_season if self._varies else None
        histories = [abs(v) for v in scenario.history.values() if isinstance(v, float) and v]
        self._atol = 1e-14 * min([*histories, 1.0])
        self._rtol = self._effort.rtol
        # Schedules and trends have no periodic problem to solve.
        self._can_collocate = not self._system.reads_tables and (
            bool(self._season) or not self._varies
        )
        self._memory = 0.0
        if self._can_collocate:
            inputs = np.full((1, 2 * len(self._system.columns)), max(histories, default=1.0))
            lags = tabulate(self._system.lags, inputs, numbers_of(scenario), scenario.start)
            self._memory = float(lags[np.isfinite(lags)].max())

    def result(self) -> RunEnd:
        scenario, effort = self._scenario, self._effort
        length = max(
            2 * (scenario.until - scenario.start), 40 * self._memory, 12 * (self._season or 0)
        )
        for attempt in range(1, _MOST_RUNS + 1):
            try:
                run = self._careful_run(length)
            except SimulationError as error:
                run = self._part_before(error)
                return self._lost(run, run.sunk())
            is_last = attempt == _MOST_RUNS or len(run.steps) * 2 > effort.steps
            with np.errstate(all="ignore"):
                found = self._judged(run, is_last)
            if found:
                return found
            if is_last:
                break
            self._task.report(attempt / _MOST_RUNS)
            length *= min(_GROWTH, effort.steps / len(run.steps))
        return self._without_cycle(Fate.UNSETTLED, sentences.unsettled(run), run)

    def _careful_run(self, length: float) -> Run:
        """Made again with no absolute tolerance, if a trough calls for that."""
        if self._atol > _TINY:
            try:
                run = self._run(length)
                if not run.has_deep_troughs:
                    return run
            except SimulationError as error:
                self._part_before(error)
            self._atol = _TINY
        return self._run(length)

    def _part_before(self, error: SimulationError) -> Run:
        """Raises the error again, unless a population sank out of sight before it."""
        if error.solution:
            run = Run(error.solution, self._rtol, self._atol, self._season, self._memory)
            if (run.sunk() & (run.low[3] < -self._atol / self._rtol)).any():
                return run
        raise error

    def _run(self, length: float) -> Run:
        scenario = self._scenario.changed(until=self._scenario.start + length)
        tolerances = self._rtol, self._atol
        solution = simulate_at_most(scenario, self._effort.steps, *tolerances, self._task)
        return Run(solution, *tolerances, self._season, self._memory)

    def _judged(self, run: Run, is_last: bool) -> RunEnd | None:
        is_faint = not self._varies and run.only_ripples and len(run.returns) > 8
        if (run.is_steady or is_faint) and (at_rest := self._at_rest(run, is_last)):
            return at_rest
        if run.is_steady:
            return None
        repeats = run.repeats(_NEARLY)
        for repeat in repeats[:3]:
            if cycle := self._cycle(run, repeat, is_last):
                cycle = replace(cycle, warnings=cycle.warnings + sentences.doubts(cycle, run))
                if not self._varies and self._catch_season:
                    warnings = (*cycle.warnings, sentences.SEASONAL_CATCH)
                    cycle = replace(cycle, mean_yield=self._mean_yield(run), warnings=warnings)
                text = sentences.cycling(self._scenario.model, cycle, self._season)
                extent = cycle.minimum, cycle.maximum
                return RunEnd(
                    Fate.CYCLE, text, cycle, *extent, cycle.mean_yield, cycle.states[:0], None
                )
        has_seen_enough = is_last or len(run.returns) >= self._effort.swings
        is_close = any(repeat.mismatch < 1e-3 for repeat in repeats)
        if has_seen_enough and not is_close and not run.is_drifting:
            return self._without_cycle(Fate.IRREGULAR, sentences.irregular(run), run)
        return None

    def _at_rest(self, run: Run, is_last: bool) -> RunEnd | None:
        """A run can linger by an unstable equilibrium, as in a deep trough."""
        state = run.states[-1] * run.present
        state[np.abs(state) < run.swings[3]] = 0
        is_unstable = False
        if not self._varies:
            with suppress(StageAppError):
                steady = SteadyProblem(self._scenario)
                linear = steady.equations.linearise(state[None, :], steady.values)
                if np.isfinite(linear.matrices).all():
                    is_unstable = bool(linear.count(1e-7 * linear.pace[0]).counts[0] > 0)
        is_lost = ~run.present & ~run.is_zero
        if is_unstable and is_lost.any() and self._atol > _TINY and not is_last:
            self._atol = _TINY
            return None
        if is_unstable and is_lost.any() and not run.is_zero.any():
            if not is_last and np.abs(run.states[-1, is_lost]).min() > 1e3 * _TINY:
                return None
            return self._lost(run, is_lost)
        if is_unstable and (not run.is_steady or (not is_last and not run.is_zero.any())):
            return None
        text = sentences.steady(self._scenario.model, state, is_unstable)
        if not self._can_collocate:
            text += " " + sentences.only_so_far(run)
        at_rest = by_name(run.solution.names, state)
        return replace(
            self._without_cycle(Fate.STEADY, text, run), minimum=at_rest, maximum=at_rest
        )

    def _cycle(self, run: Run, repeat: Repeat, is_last: bool) -> Cycle | None:
        found = None
        if self._can_collocate:
            with suppress(NotSolved):
                found = polished(run, repeat, self._varies, self._task)
        if found and found.is_solved and not found.is_neutral and found.spectrum.is_sure:
            if not self._leads_to(found, run, is_last):
                return None
            with suppress(NotSolved):
                cycle, self.orbit = finished(found, self._quick, self._task), found.orbit
                self.swings = max(round(repeat.swings * cycle.period / repeat.period), 1)
                return cycle
        return self._simulated(run, repeat, is_last, found)

    def _leads_to(self, found: Polished, run: Run, is_last: bool) -> bool:
        spectrum = found.spectrum
        if spectrum.own_growing:
            # Only a symmetry of the history keeps a run on an unstable cycle for long.
            return found.distance < 1e3 * self._rtol and (is_last or len(run.returns) > 100)
        if spectrum.growing and not run.is_zero.any():
            self._atol = _TINY  # a species that seems gone is on its way back
            return False
        return found.distance < _NEARLY or is_last

    def _simulated(
        self, run: Run, repeat: Repeat, is_last: bool, found: Polished | None
    ) -> Cycle | None:
        """Where collocation cannot be used, a run that repeats itself exactly is the cycle."""
        if not run.keeps_its_size or repeat.mismatch > (3000 if is_last else 100) * self._rtol:
            return None
        if not self._quick:
            self._rtol, rtol = 1e-10, self._rtol
            finer = self._run(run.solution.end - run.solution.start)
            self._rtol = rtol
            for other in finer.repeats(repeat.mismatch):
                if abs(other.period / repeat.period - 1) < 1e-3:
                    run, repeat = finer, other
        cycle = as_simulated(run, repeat, bool(self._season))
        if found and found.is_neutral:
            with suppress(NotSolved):
                near = finished(found, True, self._task)
                cycle = replace(cycle, multipliers=near.multipliers, trivial=near.trivial)
            return replace(cycle, stable=False, warnings=(sentences.NEUTRAL,))
        reason = sentences.SIMULATED if self._can_collocate else sentences.NO_SEASON
        return replace(cycle, warnings=(reason,))

    def _lost(self, run: Run, which: Mask) -> RunEnd:
        self.is_lost = True
        return replace(
            self._without_cycle(Fate.UNSETTLED, sentences.too_deep(run, which), run),
            mean_yield=None,
        )

    def _without_cycle(self, fate: Fate, text: str, run: Run) -> RunEnd:
        solution, catch = run.solution, self._scenario.model.catch
        times = run.tail(_SWINGS_KEPT) if fate is Fate.IRREGULAR else np.empty(0)
        return RunEnd(
            fate,
            text,
            None,
            by_name(solution.names, run.low[3]),
            by_name(solution.names, run.high[3]),
            self._mean_yield(run, fate is Fate.STEADY),
            solution(times) if len(times) else run.states[:0].copy(),
            solution.evaluate([catch], times)[:, 0] if catch and len(times) else None,
        )

    def _mean_yield(self, run: Run, is_steady: bool = False) -> float | None:
        """Over whole swings, where there are some."""
        solution, catch = run.solution, self._scenario.model.catch
        if catch is None:
            return None
        start, end = (solution.start + 3 * solution.end) / 4, solution.end
        if is_steady:
            start = end - (self._catch_season or 1e-3 * (end - start))
        elif len(run.returns) > 1:
            start, end = run.returns[-1000:][[0, -1]]
        times, weights = gauss_rule(np.unique(run.steps.clip(start, end)), 3)
        return float(
            weights.ravel() @ solution.evaluate([catch], times.ravel())[:, 0] / weights.sum()
        )
