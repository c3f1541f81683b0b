"""The yield of a model that has equilibria."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from stageapp.analysis.attractors.limit_set import limit_set_beside
from stageapp.analysis.attractors.long_run import long_run
from stageapp.analysis.attractors.starts import beside, far_starts, held_at
from stageapp.analysis.features import features_of
from stageapp.analysis.harvest.collapse import find_collapse
from stageapp.analysis.harvest.fishery import YieldRows
from stageapp.analysis.harvest.global_optimum import (
    effort_scales,
    global_optimum,
    last_gain,
    optimum_near,
    sampled,
)
from stageapp.analysis.harvest.lasting import best_lasting, lasts
from stageapp.analysis.harvest.optimum import described, plain_optimum
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.harvest import Collapse, NothingLasts, Optimum
from stageapp.analysis.wording import harvest as words
from stageapp.analysis.wording.naming import species_in
from stageapp.model.scenario import Scenario
from stageapp.solve.failure import SimulationError
from stageapp.task import Task

_DISTINCT = 1e-3
_CREEPING = 1e-5
_EASED, _NUDGE = 0.999, 1e-3  # so that a run from beside an optimum at a fold stays there
_KEPT = 0.9  # of the catch
_SHARES = (0.3, 0.03, 1.0, 0.003)  # of the efforts' scales
_MOST_STEPS = 30_000


class SteadyFishery:
    is_simulated = False
    tolerance = 1e-10
    grid_sizes = (161, 49)  # for one effort, and each way for two

    def __init__(self, scenario: Scenario, efforts: Sequence[str], task: Task) -> None:
        self._scenario, self._task = scenario, task
        self._surface = YieldSurface(scenario, efforts, task.quiet())
        self.names, self.warnings = tuple(efforts), self._surface.warnings
        self._loses_some = False  # an unstable equilibrium was seen not to last

    @cached_property
    def _first_look(self) -> tuple[Floats, Samples]:
        return effort_scales(self._surface)

    @property
    def scales(self) -> Floats:
        return self._first_look[0]

    def optimum(self, charges: Floats | None = None) -> Optimum:
        surface = self._surface
        if charges is not None:
            surface = YieldSurface(self._scenario, self.names, self._task.quiet(), charges)
        samples = sampled(surface, *self._first_look)
        best = global_optimum(surface, self.scales, samples)
        if last_gain(surface, samples, self.scales) > _CREEPING:
            self.warnings[words.STILL_RISING] = None
        if lasts(surface, best):
            return described(surface, best, self.scales)
        if (lasting := best_lasting(surface, samples, self.scales)) is None:
            raise NothingLasts(words.NOTHING_LASTS)
        forgone = plain_optimum(surface, best)
        return replace(plain_optimum(surface, lasting), forgone=(forgone.catch, forgone.efforts))

    def optimum_near(self, known: Optimum) -> Optimum:
        efforts = np.array([known.efforts[name] for name in self.names])
        if efforts.any() and not known.unbounded:
            scales = np.where(efforts > 0, efforts, efforts.max())
            state = np.array([list(known.state.values())])
            best = optimum_near(self._surface, efforts, state, scales)
            if best and lasts(self._surface, best):
                return described(self._surface, best, scales)
        return self.optimum()

    def best_stable(self, best: Optimum) -> tuple[float, dict[str, float]] | None:
        """The largest catch at a stable equilibrium, with the efforts in the same proportions."""
        mix, low, high, top = np.array(list(best.efforts.values())), 0.0, 2.0, None
        for _ in range(4):
            shares, step = np.linspace(low, high, 41, retstep=True)
            found = self._surface.at(np.outer(shares, mix))
            found = found[found.sustainable & ~found.cycles & (found.catch > 0)]
            if not len(found):
                break
            i = int(np.argmax(found.catch))
            efforts = dict(zip(self.names, found.efforts[i].tolist(), strict=True))
            top = float(found.catch[i]), efforts
            low, high = max(shares[found.rows[i]] - step, 0), shares[found.rows[i]] + step
        return top

    def collapse(self, best: Optimum, effort: str) -> Collapse | None:
        scale = self.scales[self.names.index(effort)]
        found = find_collapse(self._surface, best, effort, scale)
        if found and found.sudden:
            beyond = np.array([[*{**best.efforts, effort: 1.0001 * found.effort}.values()]])
            self._loses_some |= bool(self._surface.at(beyond).cycles.any())
        return found

    def keeps_up(self, best: Optimum) -> bool:
        """Whether a run from beside a stable optimum, at a shade less effort, gives its catch."""
        if not self._surface.steady.can_be_tried:
            return True
        efforts = _EASED * np.array([[*best.practical.values()]])
        found = self._surface.at(efforts, np.array([[*best.state.values()]]))
        found = found[found.sustainable]
        if not len(found) or found.cycles[i := int(np.argmax(found.catch))]:
            return True
        steady, state = self._surface.steady, found.states[i]
        start = beside(state, steady.scales, ~steady.equations.signed, _NUDGE) * (state != 0)
        mean = self._mean_catch(held_at(steady.scenario, start), efforts[0])
        return mean is None or mean > _KEPT * found.catch[i]

    def is_caught_in_runs(self) -> bool:
        """Whether the run from the history keeps up a catch, at any of a few efforts."""
        scenario = self._surface.steady.scenario
        return any(self._mean_catch(scenario, share * self.scales) for share in _SHARES)

    def _mean_catch(self, scenario: Scenario, efforts: Floats) -> float | None:
        """None if the run cannot tell."""
        scenario = scenario.changed(dict(zip(self.names, efforts.tolist(), strict=True)))
        with suppress(SimulationError):
            scales, task = self._surface.steady.scales, self._surface.task
            found = long_run(scenario, scales, task, most_steps=_MOST_STEPS)
            if found.went_negative or found.lasts:
                return 0.0 if found.went_negative else max(float(found.mean[-1]), 0.0)
        return None

    def catches(self, efforts: Floats) -> tuple[Floats, Floats]:
        found = self._surface.at(efforts)
        if self._loses_some:
            found = found[[i for i in range(len(found)) if lasts(self._surface, found[[i]])]]
        others = np.nan_to_num(self._surface.catch(found.states, 0 * found.efforts))
        count = len(efforts)
        return found.largest(found.catch, count), found.largest(found.catch - others, count)

    def yields(self, efforts: Floats) -> YieldRows:
        found = self._surface.at(efforts)
        found = found[found.sustainable]
        found = found[np.lexsort((found.catch, found.rows))]
        catch, states = (
            np.full(len(efforts), np.nan),
            np.zeros((len(efforts), found.states.shape[1])),
        )
        cycles, bistable, wiped_out = np.zeros((3, len(efforts)), bool)
        top = found[np.diff(found.rows, append=len(efforts)) > 0]
        catch[top.rows], cycles[top.rows], states[top.rows] = top.catch, top.cycles, top.states
        bistable[found.rows[self._differ(found.states, states[found.rows])]] = True
        model = self._scenario.model
        for species in self.unfished:
            own = [name in model.species[species] for name in model.states]
            wiped_out[top.rows] |= ~top.states[:, own].any(axis=1)
        return YieldRows(catch, cycles, bistable, wiped_out)

    @cached_property
    def unfished(self) -> tuple[str, ...]:
        """The species that can last without these efforts."""
        found = self._surface.at(np.zeros((1, len(self.names))))
        return species_in(self._scenario.model, found.states[found.sustainable].sum(axis=0))

    def other_outcome(self, best: Optimum) -> tuple[str, ...] | None:
        """The species in the poorest other equilibrium that lasts at the optimum, if any does."""
        state = np.array([list(best.state.values())])
        found = self._surface.at(np.array([list(best.efforts.values())]), state)
        found = found[found.sustainable & self._differ(found.states, state)]
        if not len(found):
            return () if self._can_crash(best) else None
        return species_in(self._scenario.model, found.states[np.argmin(found.catch)])

    def _can_crash(self, best: Optimum) -> bool:
        """Whether runs end with nobody left, where the roots there cannot say."""
        steady, state = self._surface.steady, np.array([*best.state.values()])
        scenario = steady.scenario.changed(best.practical)
        if steady.averaged or np.count_nonzero(state) < 2 or not features_of(scenario).ratios:
            return False
        ends = (limit_set_beside(scenario, s, self._surface.task) for s in far_starts(state, True))
        return any(end.kind is AttractorKind.STEADY and not end.present for end in ends)

    def _differ(self, states: Floats, others: Floats) -> Flags:
        sizes = np.maximum(np.abs(states), np.abs(others))
        floor = _DISTINCT * sizes.max(axis=1, keepdims=True)
        floor = np.maximum(floor, 1e-3 * self._surface.steady.scales)
        return np.asarray((np.abs(states - others) > _DISTINCT * (sizes + floor)).any(axis=1))
