"""Decides where a run ends. Every analysis that needs to know asks here.

The run is looked at each time its length doubles, until a stable equilibrium has caught it, it
keeps to one pattern through two looks, or the budget of steps is spent. A population is extinct
if it is absent from that equilibrium, or if it is rare and does not grow when rare.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stageapp.analysis.attractors.known import Attractor, KnownAttractors, are_alike
from stageapp.analysis.attractors.pattern import PARTS, Pattern, Stretch
from stageapp.analysis.attractors.rarity import TRACE, Probes
from stageapp.analysis.features import features_of, population_flags
from stageapp.analysis.numerics import tolerances
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.attractors import AttractorKind as Kind
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.analysis.wording.naming import species_in
from stageapp.kernel.layout import Status
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.solve.open_run import OpenRun
from stageapp.task import Task

_STEPS_TO_SWING = 100
_STEPS_TO_BE_SLOW = 3000  # by then probes cost less than waiting for a decline
_MOST_LOOKS = 100
_LOOKS_TO_LINGER = 6  # at rest where no stable equilibrium is: it may be by an unstable one
_FIRST_SEASONS = 10, 200  # the fewest and the most that set the first look and the longest step
_HOLDING = 0.99
_HUGE = 1e15  # times a state's usual size


class Look(NamedTuple):
    run: OpenRun  # a probe takes the run's place when it has skipped a slow decline
    attractor: Attractor | None  # None while it is undecided
    gone: Flags  # the states that are known to end at zero
    is_last: bool = True
    too_deep: tuple[int, ...] = ()  # states that would recover, but fell below what floats hold


class Classifier:
    """Follows runs at one set of parameter values. Threads may share it.

    `equilibria` are those that are known, if any are. `scales` are the states' usual sizes.
    Patterns are followed until they have settled to `tolerance`. `ignores_levels` is for runs
    that each conserve a total of their own: only their kind, and who is left, are told apart.
    """

    def __init__(
        self,
        scenario: Scenario,
        scales: Floats,
        equilibria: Floats | None = None,
        stable: Flags | None = None,
        *,
        rtol: float = 1e-5,
        tolerance: float = tolerances.SAME,
        ignores_levels: bool = False,
    ) -> None:
        self.model, self.rtol, self.tolerance = scenario.model, rtol, tolerance
        features = features_of(scenario)
        self.is_forced = not features.has_equilibria
        self.season = (forcing_period(scenario) or 0.0) if self.is_forced else 0.0
        self.is_population = population_flags(self.model)
        self.is_watched = np.array([name not in features.tallies for name in self.model.states])
        states = np.empty((0, len(scales))) if equilibria is None else equilibria
        largest = np.abs(states).max(axis=0, initial=0)
        self.scales = np.where(largest > 1e-9 * scales, largest, scales)
        # Where the rates have no value or no slope with nobody left, only a run shows extinction.
        is_unknown = features.ratios or states.any(axis=1).all()
        self.lacks_origin = bool(self.model.species and is_unknown)
        is_trap = np.zeros(len(states), bool) if stable is None or self.is_forced else stable
        self.known = KnownAttractors(
            self.model, self.scales, self.is_watched, states, is_trap, ignores_levels
        )
        self._none = ~self.is_watched  # as gone: only the tallies
        self._least_scale = float(self.scales[self.is_watched].min())

    def begin(self, scenario: Scenario, task: Task, rtol: float | None = None) -> OpenRun:
        """Raises `SimulationError`."""
        if self.season:
            fewest, most = (count * self.season for count in _FIRST_SEASONS)
            length = min(max(scenario.until - scenario.start, fewest), most)
            scenario = scenario.changed(until=scenario.start + length)
        rtol = rtol or self.rtol
        return OpenRun(scenario, rtol, 1e-5 * rtol * self._least_scale, task)

    def follow(self, run: OpenRun, most_steps: int, through_zero: bool = False) -> Look:
        """The first look that is decided, or else the last."""
        looks = self.looks(run, most_steps, through_zero)
        return next(each for each in looks if each.attractor or each.is_last)

    def present(self, look: Look) -> tuple[str, ...]:
        """The species that last. If that is undecided, those that were not seen to die out."""
        is_left = ~look.gone & (look.run.peaks > 0)
        is_left[[*look.too_deep]] = True
        return species_in(self.model, is_left)

    def gone_negative(self, run: OpenRun) -> list[int]:
        return [i for i in run.gone_negative() if self.is_watched[i]]

    def looks(self, run: OpenRun, most_steps: int, through_zero: bool = False) -> Iterator[Look]:
        """They go on beyond an attractor that swings. With `through_zero`, a population that goes
        negative is followed as any other number would be."""
        begun, length = run.time, self._first_look(run.scenario)
        fewest_steps, most_steps = run.steps + _STEPS_TO_SWING, run.steps + most_steps
        judge = None  # most runs are caught before they need one
        for count in range(1, _MOST_LOOKS + 1):
            run.advance(begun + length, min(2 * run.steps, most_steps))
            length, is_last = run.time - begun, run.steps > most_steps or count == _MOST_LOOKS
            memory = max(run.delay, self.season)
            if not through_zero and self.gone_negative(run):
                yield Look(run, self.known.nowhere(Kind.BELOW_ZERO), self._none)
                return
            if final := self._final(run, length, memory):
                yield final
                return
            look = Look(run, None, judge.gone if judge else self._none)
            may_rest = self.lacks_origin or self.is_forced
            is_long = 0.75 * length >= max(3 * memory, PARTS * self.season)
            if is_long and (may_rest or run.steps > fewest_steps):
                judge = judge or _Judge(self, most_steps)
                look = judge.look(Stretch(run, 0.75 * length, self.season))
            is_over = look.too_deep or (look.attractor and not look.attractor.period)
            yield look._replace(is_last=bool(is_last or is_over))
            if is_last or is_over:
                return
            if look.run is not run:
                most_steps, run = max(most_steps - run.steps, 2 * look.run.steps), look.run
                begun, length = run.scenario.start, run.time - run.scenario.start
            length *= 2

    def _first_look(self, scenario: Scenario) -> float:
        length = scenario.until - scenario.start
        if not self.is_forced or self.season:
            return length / 2
        # Rates that do not repeat may yet change, until the run and every table have ended.
        tables = [each for each in scenario.parameters.values() if isinstance(each, Schedule)]
        return max([length, *(each.times[-1] - scenario.start for each in tables)])

    def _final(self, run: OpenRun, length: float, memory: float) -> Look | None:
        """What can be seen with no pattern: a failure, boundless growth, or a trap."""
        failure = run.failure
        if (
            length >= memory
            and not failure
            and (trap := self.known.caught(run, max(length / 8, memory)))
        ):
            return Look(run, trap, trap.high == 0)
        sizes = np.abs(run.state) / self.scales * self.is_watched
        if run.status is Status.BLOW_UP or sizes.max() > _HUGE:
            return Look(
                run, self.known.nowhere(Kind.UNBOUNDED), self._none | (sizes < tolerances.RARE)
            )
        # Extinction often ends in a failure, by dividing zero by zero.
        is_empty = failure and self.is_population.all() and sizes.max() < tolerances.RARE
        if is_empty and self.lacks_origin:
            nobody = Pattern(0 * sizes, 0 * sizes, 0.0)
            return Look(run, self.known.attractor_of(nobody, True), self.is_population)
        return Look(run, None, self._none) if failure else None


class _Judge:
    """What is carried from one look at a run to the next."""

    def __init__(self, classifier: Classifier, most_steps: int) -> None:
        self._classifier, self._most_steps = classifier, most_steps
        self.is_population = classifier.is_population & classifier.is_watched
        # What is left of an empty cohort is the solver's error, which may never fade.
        is_cohort = np.array([each.history is None for each in classifier.model.states.values()])
        self._is_free = self.is_population & ~is_cohort
        self.gone = ~classifier.is_watched
        self._is_doomed = np.zeros(len(self.gone), bool)  # those whose decline was skipped
        self._underflowed: set[str] = set()  # a probe that takes the run's place does not know
        self._recovering: dict[bytes, Flags] = {}
        self._before: Pattern | None = None
        self._looks_alike = 0

    def look(self, stretch: Stretch) -> Look:
        classifier, run = self._classifier, stretch.run
        self.is_population[run.gone_negative()] = False
        if known := classifier.known.like(stretch):
            return Look(run, known, (known.high == 0) & (known.low == 0))
        is_faint = self._fading(stretch) | self._is_doomed | ~classifier.is_watched
        pattern = stretch.pattern(~is_faint, classifier.tolerance)
        self._underflowed |= {*run.underflowed_at}
        is_lost = np.isin([*classifier.model.states], [*self._underflowed])
        has_died = is_faint & self.is_population & ((run.peaks > 0) | is_lost)
        # One that has reached zero, as under a quota, stays there whatever a few would do.
        if pattern and (is_dying := has_died & ((stretch.largest > 0) | is_lost)).any():
            recovering = self._recovers(run, is_dying, pattern.period)
            if too_deep := np.flatnonzero(recovering & is_lost).tolist():
                return Look(run, None, self.gone, too_deep=(*too_deep,))
            if recovering.any():
                is_faint &= ~recovering
                self._is_doomed &= ~recovering
                pattern = stretch.pattern(~is_faint, classifier.tolerance)
        if pattern is None:
            self._before = None
            return Look(self._past_decline(stretch, is_faint) or run, None, self.gone)

        self.gone = is_faint
        is_alike = self._before is not None and are_alike(pattern, self._before)
        self._before, self._looks_alike = pattern, self._looks_alike + 1 if is_alike else 1
        is_extinct = has_died.any() and is_faint[self.is_population].all()
        attracts = bool(pattern.period or classifier.is_forced or is_extinct)
        if not pattern.has_converged and self._looks_alike < (2 if attracts else _LOOKS_TO_LINGER):
            return Look(run, None, is_faint)
        return Look(run, classifier.known.attractor_of(pattern, attracts), is_faint)

    def _fading(self, stretch: Stretch) -> Flags:
        """The states that are rare, and neither grow nor hold a level of their own."""
        sizes = np.abs(stretch.marks) / self._classifier.scales
        first, earlier, last = sizes[[0, -3, -1]]
        is_growing = (last > earlier) & (last > first) & (first > 0)
        is_growing &= self.is_population | (last > stretch.run.rtol * tolerances.RARE)
        is_level = self._is_free & (last > _HOLDING * earlier) & (last > 100 * TRACE)
        is_rare = stretch.largest < tolerances.RARE * self._classifier.scales
        return np.asarray(is_rare & ~is_growing & ~is_level)

    def _probes(self, pace: float) -> Probes:
        return Probes(self._classifier.scales, self._classifier.season, pace, self._most_steps)

    def _recovers(self, run: OpenRun, members: Flags, period: float) -> Flags:
        """Those that grow when rare. If no probe can tell, their own decline stands."""
        if (key := members.tobytes()) not in self._recovering:
            growth = self._probes(period).when_rare(run, members)
            self._recovering[key] = members & (growth.rates > 0 if growth else False)
        return self._recovering[key]

    def _past_decline(self, stretch: Stretch, is_faint: Flags) -> OpenRun | None:
        if stretch.run.steps < _STEPS_TO_BE_SLOW:
            return None
        moves = np.diff(np.log(np.maximum(stretch.marks, 1e-300)), axis=0)
        # One that is merely closing in on its level slows down far more than this.
        is_slow = (moves < 0).all(axis=0) & (moves[-1] < 0.3 * moves[0]) & self.is_population
        falling, rare = is_slow & ~is_faint, tolerances.RARE * self._classifier.scales
        parts_to_go = (
            np.log((np.abs(stretch.marks[-1]) / rare)[falling] + 1e-300) / -moves[-1, falling]
        )
        if parts_to_go.max(initial=0) * stretch.run.steps / PARTS < 2 * _STEPS_TO_BE_SLOW:
            return None
        if not (skipped := self._probes(0.0).past_decline(stretch.run, is_slow)):
            return None
        self._is_doomed |= skipped[1]
        return skipped[0]
