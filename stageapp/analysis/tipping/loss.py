"""The smallest sudden loss of adults from which a population does not recover.

The loss leaves the past as it was, so the juveniles that were born before it still mature.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stageapp.analysis.attractors.classifier import Classifier
from stageapp.analysis.attractors.known import Attractor
from stageapp.analysis.attractors.starts import free_states, held_at, starts_near
from stageapp.analysis.maps.axes import adult_states, require_free
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.bracketing import bisect
from stageapp.analysis.results.attractors import AttractorKind, NamedAttractor
from stageapp.analysis.tipping.trials import Trials
from stageapp.analysis.wording.tipping import UNSETTLED_HOME, from_where, loss_sentence
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.task import Task

_RTOL = 1e-7
_MOST_STEPS = 20_000
# A larger loss need not be worse, so all of these are tried in turn before any bisection.
_LOSSES = (*np.linspace(0.05, 0.95, 19).tolist(), 0.98, 0.999, 0.999999)
_LOSSES_ON_CYCLES = (0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 0.99, 0.999999)
_PHASES = 8
_PRECISION = 1e-5  # of the smaller of the loss and what is left
_OFF_CENTRE = 0.4871
_EITHER_SIDE = 0.1  # likewise: the two runs that are kept to be shown
_SHOWN_POINTS = 600


@dataclass(frozen=True, eq=False)
class Aftermath:
    """The run after one loss, which comes at time 0."""

    loss: float
    recovers: bool | None  # None if it had not settled when it was stopped
    times: Floats
    states: Floats  # (times, states)


@dataclass(frozen=True, eq=False)
class CriticalLoss:
    """`share` is None if no loss was found that tips it; `is_decided` says if that is sure."""

    states: tuple[str, ...]  # each loses the same share
    before: NamedAttractor
    share: float | None  # from 0 to 1; on a cycle, at the worst moment that was tried
    after: NamedAttractor | None
    is_decided: bool
    explanation: str
    runs: tuple[Aftermath, ...]  # just either side of `share`, or else after the largest loss


@dataclass(frozen=True)
class CriticalLosses:
    losses: tuple[CriticalLoss, ...]  # the smallest first
    warnings: tuple[str, ...]


class _Home(NamedTuple):
    """An attractor, and a run that is on it from `arrival` on."""

    attractor: Attractor
    scenario: Scenario
    arrival: float


def critical_losses(
    scenario: Scenario, states: Sequence[str] | None = None, *, task: Task | None = None
) -> CriticalLosses:
    """From each lasting state: the loss of `states` together, or else of each species' adults.

    If a species survives any loss of its adults, its other free states are struck as well.
    """
    task, model = task or Task(), scenario.model
    for name in states or ():
        require_free(model, name)
        if model.states[name].signed:
            raise StageAppError(f"{name} is not a population, so it cannot suffer a loss.")
    groups = [tuple(dict.fromkeys(states))] if states else [(n,) for n in adult_states(model)]
    if not groups:
        raise StageAppError("This model has no population that could suffer a loss.")
    trials = Trials(scenario, task)
    homes, doubts = _homes(trials, task)
    names = trials.named([home.attractor for home in homes])
    cases = [
        (home, before, group)
        for home, before in zip(homes, names, strict=True)
        for group in groups
        if any(before.maximum[name] > 0 for name in group)
    ]
    losses = []
    for done, (home, before, group) in enumerate(cases, 1):
        is_one_of_many = len({each[1].name for each in cases}) > 1
        losses.append(_Blows(trials, home, before, group, task).critical(is_one_of_many))
        members = model.species[model.states[group[0]].species]
        everybody = tuple(name for name in free_states(model) if name in members)
        if not states and losses[-1].share is None and everybody != group:
            losses.append(_Blows(trials, home, before, everybody, task).critical(is_one_of_many))
        task.report(done / len(cases))
    losses.sort(key=lambda each: each.share or 2.0)
    return CriticalLosses(tuple(losses), (*trials.warnings, *doubts))


def _homes(trials: Trials, task: Task) -> tuple[list[_Home], list[str]]:
    """The stable equilibria, and whatever the history or a start beside an equilibrium leads to."""
    scenario, census = trials.scenario, trials.census
    classifier = trials.classifier(np.zeros(len(trials.scales), bool), _RTOL, is_disturbed=False)
    # An equilibrium needs no run. The loss comes a moment after the start, to spare the history.
    soon = scenario.start + 1e-3 * (scenario.until - scenario.start)
    homes = {
        each: _Home(each, held_at(scenario, each.low), soon) for each in classifier.known.attractors
    }
    starts = [
        *starts_near(census, classifier.scales, classifier.is_population),
        *(census.states[census.stable()] if trials.is_averaged else ()),
    ]
    doubts = []
    for each in [scenario, *(held_at(scenario, start) for start in starts)]:
        try:
            run = classifier.begin(each, task)
            found, failure = classifier.follow(run, _MOST_STEPS).attractor, run.failure
        except SimulationError as error:
            found, failure = None, str(error)
        if found and found.attracts:
            homes.setdefault(found, _Home(found, each, run.time))
        elif each is scenario and not homes:
            doubts.append(failure or UNSETTLED_HOME)
    lasting = [
        each
        for each in classifier.known.attractors
        if each.type.kind in (AttractorKind.STEADY, AttractorKind.CYCLING)
    ]
    return [homes[each] for each in lasting], doubts


class _Blows:
    """Losses of one group of states, on one attractor."""

    def __init__(
        self,
        trials: Trials,
        home: _Home,
        before: NamedAttractor,
        group: tuple[str, ...],
        task: Task,
    ) -> None:
        self._trials, self._home, self._before = trials, home, before
        self._group, self._task = group, task
        self._hit: Flags = np.isin(list(trials.model.states), group)
        self._absent: Flags = home.attractor.high == 0
        self._classifier: Classifier = trials.classifier(self._absent, _RTOL)
        self._is_decided = True

    def critical(self, is_one_of_many: bool) -> CriticalLoss:
        period, arrival = self._home.attractor.period, self._home.arrival
        moments = (arrival + period * np.arange(_PHASES if period else 1) / _PHASES).tolist()
        share, worst, end = 1.0, arrival, None
        for moment in moments:
            if found := self._smallest(moment, share):
                (share, end), worst = found, moment
        after, sizes = None, [_LOSSES[-2]]
        if end is not None:
            known = self._classifier.known.attractors
            after = self._trials.named(known)[known.index(end)]
            margin = _EITHER_SIDE * min(share, 1 - share)
            sizes = [share - margin, share + margin]
        runs = self._aftermaths(worst, sizes)
        critical = share if after else None
        model, before, is_sure = self._trials.model, self._before, self._is_decided
        words = loss_sentence(model, self._group, before, critical, after, is_sure, bool(period))
        words = from_where(before, words) if is_one_of_many else words
        return CriticalLoss(
            self._group, self._before, critical, after, self._is_decided, words, runs
        )

    def _smallest(self, moment: float, below: float) -> tuple[float, Attractor] | None:
        tried = _LOSSES_ON_CYCLES if self._home.attractor.period else _LOSSES
        low = 0.0
        for loss in [*(each for each in tried if each < below), *[below] * (below < 1)]:
            high, end = self._decided(moment, loss, low)
            if end is None:
                self._is_decided = False
            elif self._is_home(end):
                low = high
            else:
                return self._bisect(moment, low, high, end)
        return None

    def _bisect(
        self, moment: float, low: float, high: float, end: Attractor
    ) -> tuple[float, Attractor]:
        def recovers(loss: float) -> bool | None:
            nonlocal end
            found = self._end_of(self._struck(moment, loss))
            if found is None:  # it lingers, as it does on the threshold itself
                return None
            end = end if self._is_home(found) else found
            return self._is_home(found)

        def precision(low: float, high: float) -> float:
            return _PRECISION * max(min(high, 1 - low), 1e-4)

        # Not from a round value, whose halves could put a loss exactly on the threshold.
        first = low + _OFF_CENTRE * (high - low)
        if (is_safe := recovers(first)) is not None:
            low, high = (first, high) if is_safe else (low, first)
        low, high = bisect(recovers, low, high, precision)
        self._is_decided &= high - low < 1e-3
        return high, end

    def _end_of(self, run: OpenRun) -> Attractor | None:
        found = self._classifier.follow(run, _MOST_STEPS).attractor
        return found if found and found.attracts else None

    def _struck(self, moment: float, loss: float) -> OpenRun:
        run = self._classifier.begin(self._home.scenario, self._task)
        if not run.advance(moment):
            raise SimulationError(run.failure)
        run.jump(np.where(self._hit, (1 - loss) * run.state, run.state))
        return run

    def _decided(self, moment: float, loss: float, low: float) -> tuple[float, Attractor | None]:
        """Round values can put a loss exactly on the threshold. Then one nearer `low` is tried."""
        for tried in (loss, loss - 0.1 * (loss - low)):
            if end := self._end_of(self._struck(moment, tried)):
                break
        return tried, end

    def _is_home(self, end: Attractor | None) -> bool:
        """Two measurements of one cycle differ a little, but their ranges overlap."""
        home = self._home.attractor
        if end is None or end.type != home.type:
            return False
        if self._trials.conserves:
            return True
        slack = (1e-3 if self._trials.is_averaged else 1e-9) * np.abs(home.high)
        return bool(((end.low <= home.high + slack) & (home.low <= end.high + slack)).all())

    def _aftermaths(self, moment: float, losses: Sequence[float]) -> tuple[Aftermath, ...]:
        runs = [self._struck(moment, loss) for loss in losses]
        ends = [self._end_of(run) for run in runs]
        length = self._home.scenario.until - self._home.scenario.start
        if len(runs) > 1 and not self._home.attractor.period:  # long enough to see them part
            length = max(length, min(run.time - moment for run in runs))
        elif len(runs) == 1:
            length = max(length, 2 * self._half_way_back(runs[0], moment))
        found = []
        for loss, run, end in zip(losses, runs, ends, strict=True):
            if run.time < moment + length and not run.gone_negative():
                run.advance(moment + length, run.steps + _MOST_STEPS)
            times = np.linspace(-0.1 * length, length, _SHOWN_POINTS)
            times = np.union1d(times, np.array([-1e-9, 1e-9]) * length)
            times = times[(times != 0) & (moment + times <= run.time)]
            states = run.solution()(moment + times)
            if end and end.type.kind is AttractorKind.BELOW_ZERO:
                is_sound = np.logical_and.accumulate((states[:, self._hit] >= 0).all(axis=1))
                times, states = times[is_sound], states[is_sound]
            found.append(Aftermath(loss, self._is_home(end) if end else None, times, states))
        return tuple(found)

    def _half_way_back(self, run: OpenRun, moment: float) -> float:
        """How long after the loss; 0 if it never is."""
        times = np.linspace(moment, run.time, _SHOWN_POINTS)[1:]
        is_back = run.solution()(times) >= self._home.attractor.high / 2
        back = times[is_back[:, self._hit].any(axis=1)]
        return float(back[0]) - moment if len(back) else 0.0
