"""Follows runs until each is caught by a stable equilibrium, or keeps to a pattern of swings."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.attractors.census import Census
from stageapp.analysis.attractors.pattern import GONE, PARTS, Pattern, final_pattern
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.attractors import Ending, Way
from stageapp.analysis.wording.naming import species_in
from stageapp.kernel.layout import Status
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.task import Task

_REACH = 0.005  # of a state's size: so near a stable equilibrium, a run is caught
_SHARE_OF_GAP = 0.1  # to the next equilibrium, which the reach may not exceed
_SAME_SWING = 0.03  # a run that swings so like a known attractor is on it
_SAME_ATTRACTOR = 0.2  # irregular swings never measure quite the same twice
_STEPS_TO_SWING = 100
_SAMPLES_PER_STEP = 6
_MOST_DOUBLINGS = 18
_HUGE = 1e15


@dataclass(frozen=True, eq=False)
class Attractor:
    """Where runs end. `low` and `high` bound each state there; at an equilibrium they are equal."""

    ending: Ending
    low: Floats
    high: Floats
    period: float = 0.0  # roughly, if it swings
    is_irregular: bool = False


class Fates:
    """The attractors at one set of parameter values. Threads may share it.

    Without a census the model is seasonal, and `season` is the time in which its rates repeat.
    The `barred` populations are absent from every run, so they cannot unsettle an equilibrium.
    """

    def __init__(
        self,
        model: Model,
        census: Census | None,
        scales: Floats,
        *,
        season: float = 0.0,
        barred: Flags | bool = False,
        rtol: float = 1e-5,
    ) -> None:
        self._model, self._season, self._is_seasonal = model, season, census is None
        self._is_population = np.array([not state.signed for state in model.states.values()])
        self._rtol, self._lock = rtol, threading.Lock()
        self._traps: list[tuple[Attractor, list[float], list[float]]] = []
        self._found: list[Attractor] = []
        states = census.states if census else np.empty((0, len(scales)))
        largest = np.abs(states).max(axis=0, initial=0)
        self.scales = np.where(largest > 1e-9 * scales, largest, scales)
        # Where the rates are undefined with nobody left, only a run can show extinction.
        self._lacks_origin = bool(model.species) and states.any(axis=1).all()
        for i in np.flatnonzero(census.stable(barred)) if census else ():
            self._traps.append(self._trap(states[i], np.delete(states, i, axis=0)))

    @property
    def attractors(self) -> list[Attractor]:
        """Those known so far, from the worst ending to the fullest."""
        known = [*(trap[0] for trap in self._traps), *self._found]
        return sorted(known, key=lambda a: (a.ending.rank, float((a.high / self.scales).sum())))

    def begin(self, scenario: Scenario, task: Task) -> OpenRun | str:
        """A run, or the reason why there is none."""
        try:
            return OpenRun(scenario, self._rtol, 1e-5 * self._rtol * self.scales.min(), task)
        except SimulationError as error:
            return str(error)

    def follow(self, run: OpenRun, most_steps: int) -> Attractor | None:
        """Looks after half a run's length, and again each time that doubles. None if unsettled."""
        first_look = (run.scenario.until - run.scenario.start) / 2
        begun, most_steps = run.time, run.steps + most_steps
        length, fewest_steps = max(first_look, 2 * self._season), run.steps + _STEPS_TO_SWING
        before = None
        for _ in range(_MOST_DOUBLINGS):
            has_arrived = run.advance(begun + length, most_steps)
            if run.gone_negative():
                return self._add(Way.BELOW_ZERO)
            if self._lacks_origin and self._has_died_out(run, has_arrived):
                return self._add(Way.STEADY)
            if not has_arrived:
                return self._add(Way.UNBOUNDED) if run.status is Status.BLOW_UP else None
            memory = max(run.delay, self._season)
            if length >= memory:
                if caught := self._caught(run, max(length / 8, memory)):
                    return caught
                if (np.abs(run.state) > _HUGE * self.scales).any():
                    return self._add(Way.UNBOUNDED)
            may_rest = self._is_seasonal or self._lacks_origin
            if (run.steps > fewest_steps or may_rest) and length >= 2 * memory:
                if caught := self._swings_like_known(run, length):
                    return caught
                # A pattern counts once it has lasted through two looks.
                pattern = self._pattern(run, length, memory)
                if pattern and before and self._is_alike(pattern, before):
                    return self._add_pattern(pattern)
                before = pattern
            if run.steps > most_steps:
                break
            length *= 2
        return None

    def _has_died_out(self, run: OpenRun, has_arrived: bool) -> bool:
        """Such a run often fails in the end, by dividing zero by zero."""
        least = GONE**3 if has_arrived else GONE
        return bool(self._is_population.all() and (np.abs(run.state) < least * self.scales).all())

    def _trap(self, state: Floats, others: Floats) -> tuple[Attractor, list[float], list[float]]:
        gap = (np.abs(others - state) / self.scales).max(axis=1).min(initial=np.inf)
        reach = min(_REACH, _SHARE_OF_GAP * gap) * self.scales
        # A threshold may lie at very few of a population that is absent here.
        fewest = np.where(others > 0, others, np.inf).min(axis=0, initial=np.inf)
        reach = np.where(state == 0, np.minimum(reach, _SHARE_OF_GAP * fewest), reach)
        attractor = Attractor(Ending(Way.STEADY, species_in(self._model, state)), state, state)
        return attractor, (state - reach).tolist(), (state + reach).tolist()

    def _caught(self, run: OpenRun, window: float) -> Attractor | None:
        now = run.state.tolist()
        for attractor, lows, highs in self._traps:
            if all(low <= x <= high for low, x, high in zip(lows, now, highs, strict=True)):
                past = run.since(run.time - window).T.tolist()
                ranges = zip(lows, past, highs, strict=True)
                if all(low <= min(xs) and max(xs) <= high for low, xs, high in ranges):
                    return attractor
        return None

    def _swings_like_known(self, run: OpenRun, length: float) -> Attractor | None:
        known = [each for each in self._found if each.ending.way in (Way.CYCLING, Way.STEADY)]
        if not known or len(past := run.since(run.time - length / 2)) < 4:
            return None
        halves = past[: len(past) // 2], past[len(past) // 2 :]
        bounds = np.array([(half.min(axis=0), half.max(axis=0)) for half in halves])
        for each in known:
            share = _SAME_ATTRACTOR if each.is_irregular else _SAME_SWING
            slack = share * (each.high - each.low) + 1e-3 * np.abs(each.high)
            slack = np.where(slack == 0, GONE * self.scales, slack)
            if (np.abs(bounds - np.array([each.low, each.high])) <= slack).all():
                return each
        return None

    def _pattern(self, run: OpenRun, length: float, memory: float) -> Pattern | None:
        span = 0.75 * length
        if self._season and span < PARTS * self._season:
            return None
        times, states = run.sample(run.time - span, _SAMPLES_PER_STEP)
        pattern = final_pattern(times, states, self.scales, self._is_population)
        if pattern is None or pattern.period or self._is_seasonal:
            return pattern
        # At rest where no stable equilibrium is: most likely lingering by an unstable one.
        is_extinct = self._lacks_origin and pattern.is_gone[self._is_population].all()
        return pattern if is_extinct else None

    def _is_alike(self, new: Pattern, old: Pattern | Attractor) -> bool:
        width = np.maximum(new.high - new.low, old.high - old.low)
        slack = _SAME_ATTRACTOR * width + _REACH * np.abs(new.high)
        gaps = np.maximum(np.abs(new.low - old.low), np.abs(new.high - old.high))
        return bool((gaps <= slack).all())

    def _add_pattern(self, pattern: Pattern) -> Attractor:
        way = Way.CYCLING if pattern.period else Way.STEADY
        ending = Ending(way, species_in(self._model, pattern.high))
        with self._lock:
            for known in self._found:
                if known.ending == ending and self._is_alike(pattern, known):
                    return known
            self._found.append(
                Attractor(ending, pattern.low, pattern.high, pattern.period, pattern.is_irregular)
            )
            return self._found[-1]

    def _add(self, way: Way) -> Attractor:
        """An ending with no species: extinction, or one that has no place among the states."""
        with self._lock:
            if not any(known.ending == Ending(way) for known in self._found):
                place = np.full(len(self.scales), 0.0 if way is Way.STEADY else np.nan)
                self._found.append(Attractor(Ending(way), place, place))
            return next(known for known in self._found if known.ending == Ending(way))

    def starts_near(self, census: Census) -> list[Floats]:
        """A start beside each equilibrium that a cycle may surround, with a few of everybody."""
        uneven = np.cos(2.4 * np.arange(len(self.scales)))
        starts = []
        for i in np.flatnonzero(census.is_restless):
            state, others = census.states[i], np.delete(census.states, i, axis=0)
            gap = (np.abs(others - state) / self.scales).max(axis=1).min(initial=1)
            sizes = np.where(self._is_population, state, self.scales)
            start = state + min(0.05, 0.2 * gap) * uneven * sizes
            starts.append(np.where(sizes == 0, 1e-4 * self.scales, start))
        return starts

    def far_starts(self) -> list[Floats]:
        """Well away from every equilibrium, where a large cycle may be found, or extinction."""
        factors = [[3.0, 0.4, 1.7], *[[1e-3, 2.0], [2.0, 1e-3]] * bool(self._lacks_origin)]
        return [self.scales * np.resize(each, len(self.scales)) for each in factors]
