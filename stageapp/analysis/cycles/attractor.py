"""The cycle that a scenario's history leads to, or else what it leads to instead.

The classifier says who is left, and whether the run swings. A run that nearly repeats is then only
a guess for collocation: the cycle counts once it is found to be stable, with the run close to it.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stageapp.analysis.attractors.classifier import Look
from stageapp.analysis.attractors.known import Attractor
from stageapp.analysis.attractors.limit_set import classifier_of
from stageapp.analysis.attractors.long_run import measured
from stageapp.analysis.cycles.describe import by_name
from stageapp.analysis.cycles.orbit import NotSolved, Orbit
from stageapp.analysis.cycles.polish import Polished, as_simulated, finished, polished
from stageapp.analysis.cycles.rhythm import Repeat, Rhythm
from stageapp.analysis.equilibria.problem import SteadyProblem, quantity_at
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.attractors import AttractorKind as Kind
from stageapp.analysis.results.cycles import Cycle, NoCycle, RunEnd
from stageapp.analysis.results.equilibria import Equilibria
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.analysis.stability.growth import growth_of
from stageapp.analysis.wording import cycles as sentences
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.task import Task

_NEARLY = 0.02  # of a swing
_SWINGS_KEPT = 60
_FEWEST_SWINGS = 8  # in the second half, before collocation is tried on a run that has not settled
_FINEST = 1e-10


@dataclass(frozen=True)
class _Effort:
    rtol: float
    steps: int
    swings: int  # seen without a pattern, before a run is called irregular


_QUICK, _THOROUGH = _Effort(1e-6, 20_000, 100), _Effort(1e-8, 400_000, 1000)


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
    """After `result`, `look` is the classifier's last. `orbit` is the cycle's orbit if collocation
    found it, and `swings` the number of swings, or of seasons, in its period."""

    def __init__(
        self, scenario: Scenario, quick: bool, task: Task, known: Equilibria | None = None
    ) -> None:
        self.orbit: Orbit | None = None
        self.swings = 1
        self._scenario, self._quick, self._task = scenario, quick, task
        self._effort = _QUICK if quick else _THOROUGH
        self.classifier = classifier = classifier_of(scenario, task, self._effort.rtol, known)
        # Tables and trends have no periodic problem to solve.
        repeats = bool(classifier.season) or not classifier.is_forced
        self._can_collocate = repeats and not features_of(scenario).tables

    def result(self) -> RunEnd:
        classifier, most_steps = self.classifier, self._effort.steps
        run = classifier.begin(self._scenario, self._task)
        for self.look in classifier.looks(run, most_steps, through_zero=True):
            look, found = self.look, self.look.attractor
            if look.too_deep:
                lost = [[*self._scenario.history][i] for i in look.too_deep]
                return replace(self._end(Kind.UNDECIDED, sentences.too_deep(lost)), mean_yield=None)
            if found and found.type.kind is Kind.STEADY:
                return self._at_rest(found)
            if look.run.failure:
                raise SimulationError(look.run.failure, look.run.solution())
            if found and found.type.kind is Kind.UNBOUNDED:
                return self._end(Kind.UNBOUNDED, sentences.UNBOUNDED)
            rhythm = Rhythm(look.run, look.gone, classifier.season)
            with np.errstate(all="ignore"):
                if end := self._swinging(rhythm, look):
                    return end
            self._task.report(min(look.run.steps / most_steps, 1))
        return self._end(Kind.UNDECIDED, sentences.unsettled(look.run.time, rhythm.trend))

    def _at_rest(self, found: Attractor) -> RunEnd:
        scenario, state = self._scenario, (found.low + found.high) / 2
        text = sentences.steady(scenario.model, state, not found.attracts and self._repels(state))
        if not self._can_collocate:
            text += " " + sentences.only_so_far(self.look.run.time)
        at_rest, catch = by_name([*scenario.history], state), scenario.model.catch
        end = replace(self._end(Kind.STEADY, text), minimum=at_rest, maximum=at_rest)
        if catch and end.mean_yield and self._can_collocate and not self.classifier.is_forced:
            # The run itself has only come near.
            return replace(end, mean_yield=float(quantity_at(scenario, catch, state)[0]))
        return end

    def _repels(self, state: Floats) -> bool:
        with suppress(StageAppError):
            steady = SteadyProblem(self._scenario)
            linear = steady.equations.linearise(state[None, :], steady.values)
            return bool(growth_of(linear)[0].growing[0])
        return False

    def _swinging(self, rhythm: Rhythm, look: Look) -> RunEnd | None:
        if not rhythm.present.any() or not (look.attractor or len(rhythm.returns) > _FEWEST_SWINGS):
            return None
        repeats = rhythm.repeats(_NEARLY)
        for repeat in repeats[:3]:
            if cycle := self._cycle(rhythm, repeat, look):
                return self._cycling(cycle)
        has_seen_enough = look.is_last or len(rhythm.returns) >= self._effort.swings
        is_close = any(repeat.mismatch < 1e-3 for repeat in repeats)
        if not has_seen_enough or is_close or rhythm.is_drifting:
            return None
        times, catch = rhythm.tail(_SWINGS_KEPT), self._scenario.model.catch
        return replace(
            self._end(Kind.IRREGULAR, sentences.irregular(look.run.time)),
            states=rhythm.solution(times),
            catch=rhythm.solution.evaluate([catch], times)[:, 0] if catch else None,
        )

    def _cycling(self, cycle: Cycle) -> RunEnd:
        model = self._scenario.model
        cycle = replace(cycle, warnings=cycle.warnings + sentences.doubts(model, cycle))
        if not self.classifier.is_forced and forcing_period(self._scenario):
            warnings = (*cycle.warnings, sentences.SEASONAL_CATCH)
            cycle = replace(cycle, mean_yield=float(measured(self.look)[1, -1]), warnings=warnings)
        text = sentences.cycling(model, cycle, self.classifier.season)
        extent = cycle.minimum, cycle.maximum
        return RunEnd(Kind.CYCLE, text, cycle, *extent, cycle.mean_yield, cycle.states[:0], None)

    def _cycle(self, rhythm: Rhythm, repeat: Repeat, look: Look) -> Cycle | None:
        found = None
        if self._can_collocate:
            with suppress(NotSolved):
                found = polished(rhythm, repeat, self.classifier.is_forced, self._task)
        if found and found.is_solved and not found.is_neutral and found.spectrum.is_sure:
            if not self._leads_to(found, rhythm, look):
                return None
            with suppress(NotSolved):
                cycle, self.orbit = finished(found, self._quick, self._task), found.orbit
                self.swings = max(round(repeat.swings * cycle.period / repeat.period), 1)
                return cycle
        return self._simulated(rhythm, repeat, look, found) if look.attractor else None

    def _leads_to(self, found: Polished, rhythm: Rhythm, look: Look) -> bool:
        if found.spectrum.own_growing:
            # Only a symmetry of the history keeps a run on an unstable cycle for long.
            is_long = look.is_last or len(rhythm.returns) > 100
            return is_long and found.distance < 1e3 * self._effort.rtol
        if found.spectrum.growing and not rhythm.lacks_some:
            return False  # a species that seems gone is on its way back
        return found.distance < _NEARLY or look.is_last

    def _simulated(
        self, rhythm: Rhythm, repeat: Repeat, look: Look, found: Polished | None
    ) -> Cycle | None:
        """Where collocation cannot be used, a run that repeats itself exactly is the cycle."""
        exactly = (3000 if look.is_last else 100) * self._effort.rtol
        if not rhythm.keeps_its_size or repeat.mismatch > exactly:
            return None
        season = self.classifier.season
        if not self._quick:
            run = self.classifier.begin(look.run.scenario, self._task, _FINEST)
            run.advance(look.run.time, self._effort.steps)
            finer = Rhythm(run, look.gone, season)
            for other in finer.repeats(repeat.mismatch):
                if abs(other.period / repeat.period - 1) < 1e-3:
                    rhythm, repeat = finer, other
        cycle = as_simulated(rhythm, repeat, bool(season))
        if found and found.is_neutral:
            with suppress(NotSolved):
                near = finished(found, True, self._task)
                cycle = replace(cycle, multipliers=near.multipliers, trivial=near.trivial)
            return replace(cycle, stable=False, warnings=(sentences.NEUTRAL,))
        reason = sentences.SIMULATED if self._can_collocate else sentences.NO_SEASON
        return replace(cycle, warnings=(reason,))

    def _end(self, kind: Kind, text: str) -> RunEnd:
        """With no cycle, so with the numbers of the last part of the run."""
        names, (lowest, mean, highest) = [*self._scenario.history], measured(self.look)
        catch = float(mean[-1]) if self._scenario.model.catch else None
        extent = by_name(names, lowest), by_name(names, highest)
        return RunEnd(kind, text, None, *extent, catch, np.empty((0, len(names))), None)
