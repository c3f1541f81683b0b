"""The yield of a model that has equilibria."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stageapp.analysis.harvest.collapse import find_collapse
from stageapp.analysis.harvest.global_optimum import effort_scales, global_optimum, optimum_near
from stageapp.analysis.harvest.optimum import described
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.harvest import Collapse, Optimum
from stageapp.analysis.wording.naming import species_in
from stageapp.model.scenario import Scenario
from stageapp.task import Task

_DISTINCT = 1e-3


class SteadyFishery:
    tolerance = 1e-10
    grid_sizes = (161, 49)  # for one effort, and each way for two

    def __init__(self, scenario: Scenario, efforts: Sequence[str], task: Task) -> None:
        self._scenario, self._task = scenario, task
        self._surface = YieldSurface(scenario, efforts, task.quiet())
        self.names, self.warnings = tuple(efforts), self._surface.warnings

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
        return described(surface, global_optimum(surface, *self._first_look), self.scales)

    def optimum_near(self, known: Optimum) -> Optimum:
        efforts = np.array([known.efforts[name] for name in self.names])
        if efforts.any() and not known.unbounded:
            scales = np.where(efforts > 0, efforts, efforts.max())
            state = np.array([list(known.state.values())])
            if best := optimum_near(self._surface, efforts, state, scales):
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
        return find_collapse(self._surface, best, effort, scale)

    def catches(self, efforts: Floats) -> tuple[Floats, Floats]:
        found = self._surface.at(efforts)
        others = np.nan_to_num(self._surface.catch(found.states, 0 * found.efforts))
        count = len(efforts)
        return found.largest(found.catch, count), found.largest(found.catch - others, count)

    def survey(self, efforts: Floats) -> tuple[Floats, Flags, Flags, Flags]:
        """For each row, the fields of a `YieldGrid`."""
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
        return catch, cycles, bistable, wiped_out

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
            return None
        return species_in(self._scenario.model, found.states[np.argmin(found.catch)])

    def _differ(self, states: Floats, others: Floats) -> Flags:
        sizes = np.maximum(np.abs(states), np.abs(others))
        floor = _DISTINCT * sizes.max(axis=1, keepdims=True)
        floor = np.maximum(floor, 1e-3 * self._surface.steady.scales)
        return np.asarray((np.abs(states - others) > _DISTINCT * (sizes + floor)).any(axis=1))
