"""The long-run mean yield where no equilibrium gives it, by runs from the scenario's history."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from types import MappingProxyType

import numpy as np

from stageapp.analysis.attractors.long_run import ROUGHLY, Levels, long_run
from stageapp.analysis.attractors.starts import held_at
from stageapp.analysis.cycles.attractor import find_attractor
from stageapp.analysis.equilibria.problem import SteadyProblem, held_constant, quantity_at
from stageapp.analysis.features import features_of
from stageapp.analysis.harvest.efforts import caught_by
from stageapp.analysis.harvest.fishery import YieldRows
from stageapp.analysis.harvest.global_optimum import effort_scales
from stageapp.analysis.harvest.simulated_optimum import simulated_optimum
from stageapp.analysis.harvest.yield_surface import YieldSurface
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.bracketing import bisect, first_failure
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.harvest import PRACTICAL_SHARE, Collapse, NoOptimum, Optimum
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.analysis.wording import harvest as words
from stageapp.analysis.wording.equilibria import constant_here
from stageapp.analysis.wording.naming import species_in
from stageapp.errors import StageAppError
from stageapp.model.binding import binding_of
from stageapp.model.level import level_of
from stageapp.model.scenario import Scenario
from stageapp.parallel import parallel_map
from stageapp.solve.failure import SimulationError
from stageapp.task import Task

_FINE = 1e-7
_FAR = 30.0
_BAD_YEAR = 0.01  # the share of each population that is left
_FEW = 1e-5
_DIGITS = 3e-4  # of a threshold
_FEWEST_STEPS_TO_JUDGE = 10_000


class SimulatedFishery:
    is_simulated = True
    tolerance = 1e-4
    grid_sizes = (49, 17)

    def __init__(self, scenario: Scenario, efforts: Sequence[str], task: Task) -> None:
        self._scenario, self._model, self._task = scenario, scenario.model, task.quiet()
        self.names = tuple(efforts)
        varying = binding_of(scenario).varying
        self.warnings = {constant_here(name): None for name in efforts if name in varying}
        self._sizes = SteadyProblem(held_constant(scenario, efforts), averaged=True).scales
        self._failure: str | None = None
        self._seen: dict[tuple[tuple[float, ...], float], Levels | None] = {}

    @cached_property
    def scales(self) -> Floats:
        try:
            return effort_scales(YieldSurface(self._scenario, self.names, self._task))[0]
        except StageAppError:  # there is no averaged model to ask
            return np.array([abs(self._model.parameters[n].maximum) or 1 for n in self.names])

    def _at(self, efforts: Floats) -> Scenario:
        return self._scenario.changed(dict(zip(self.names, efforts.tolist(), strict=True)))

    def _levels(self, scenario: Scenario, tolerance: float = ROUGHLY, *steps: int) -> Levels | None:
        """None if the run fails, or goes negative."""
        try:
            found = long_run(scenario, self._sizes, self._task, tolerance, *steps)
            failure = words.GOES_NEGATIVE * found.went_negative
        except SimulationError as error:
            failure = str(error)
        if failure and self._failure is None:
            efforts = {name: level_of(scenario.parameters[name]) or 0.0 for name in self.names}
            self._failure = words.runs_failed(efforts, failure)
            self.warnings[self._failure] = None
        return None if failure else found

    def _levels_at(self, efforts: tuple[float, ...], tolerance: float) -> Levels | None:
        if (key := (efforts, tolerance)) not in self._seen:
            self._seen[key] = self._levels(self._at(np.array(efforts)), tolerance)
        return self._seen[key]

    def _means(self, efforts: Floats, tolerance: float = ROUGHLY) -> Floats:
        """For each row: the states' means, then the catch's. NaN if the run fails."""

        def run(row: Floats) -> Floats:
            found = self._levels_at((*row.tolist(),), tolerance)
            return found.mean if found else np.full(len(self._model.states) + 1, np.nan)

        if len(efforts) == 1:
            return run(efforts[0])[None, :]
        return np.array(parallel_map(run, list(efforts), self._task))

    def optimum(self, charges: Floats | None = None) -> Optimum:
        costs = np.zeros(len(self.names)) if charges is None else charges

        def worth(efforts: Floats, finely: bool) -> Floats:
            catch = self._means(efforts, _FINE if finely else ROUGHLY)[:, -1]
            return np.nan_to_num(catch - efforts @ costs, nan=-np.inf)

        efforts = simulated_optimum(worth, self.scales)
        most = worth(efforts[None, :], True)[0]
        if not np.isfinite(most):
            raise NoOptimum(self._failure or words.NO_RUN)
        ties, unbounded = {}, {}
        for i, name in enumerate(self.names):
            axis = np.eye(len(efforts))[i]
            far = efforts + _FAR * max(efforts[i], self.scales[i]) * axis
            gain = worth(far[None, :], True)[0] - most
            if gain > 0.1 * abs(most):
                raise NoOptimum(words.without_limit("yield", [name]))
            if gain > 10 * _FINE * abs(most):
                efforts, most = far, most + gain
                unbounded[name] = self._practical(efforts, axis)
                if gain > 10 * self.tolerance * abs(most):
                    self.warnings[words.STILL_RISING] = None
            elif gain > -10 * _FINE * abs(most):
                ties[name] = (float(efforts[i]), math.inf)

        outcome = self._levels_at((*efforts.tolist(),), _FINE)
        assert outcome
        if not outcome.settled and not long_run(self._at(efforts), self._sizes, self._task).settled:
            self.warnings[words.ROUGH_OPTIMUM] = None
        state = dict(zip(self._model.states, outcome.mean.tolist(), strict=False))
        if not any(state[name] for name, each in self._model.states.items() if each.catch):
            # What a dying stock still gives is no yield.
            nothing = MappingProxyType(dict.fromkeys(self.names, 0.0))
            return Optimum(0.0, nothing, MappingProxyType(state), stable=True)
        practical = np.array([[*map(unbounded.get, self.names, efforts)]])
        return Optimum(
            float(outcome.mean[-1]),
            MappingProxyType(dict(zip(self.names, efforts.tolist(), strict=True))),
            MappingProxyType(state),
            stable=self._follows_seasons(self._at(efforts)),
            ties=MappingProxyType(ties),
            unbounded=MappingProxyType(unbounded),
            shortfall=float(outcome.mean[-1] - self._means(practical)[0, -1]) if unbounded else 0.0,
        )

    def optimum_near(self, known: Optimum) -> Optimum:
        efforts = np.array([known.practical[name] for name in self.names])
        if efforts.all():
            self.scales = efforts / 2
        return self.optimum()

    def _practical(self, efforts: Floats, axis: Floats) -> float:
        def catch(places: Floats) -> Floats:
            return self._means(efforts * (1 - axis) + np.outer(places, axis))[:, -1]

        places = np.append(efforts @ axis * np.geomspace(1, 1e-9, 19), 0)
        enough = catch(places[[0, -1]]) @ [PRACTICAL_SHARE, 1 - PRACTICAL_SHARE]
        found = first_failure(lambda each: catch(each) >= enough, places, 1e-2)
        return found[0] if found else 0.0

    def _lasting(self, scenario: Scenario, *most_steps: int) -> tuple[str, ...]:
        found = self._levels(scenario, ROUGHLY, *most_steps)
        return found.present if found else ()

    def _follows_seasons(self, scenario: Scenario) -> bool:
        """False if the population swings in a way that the seasons do not repeat."""
        period = forcing_period(scenario)
        if not period:  # without seasons it is simulated because no equilibrium lasts
            return not features_of(scenario).has_equilibria
        found = find_attractor(scenario, quick=True, task=self._task)
        return (
            found.cycle.period < 1.5 * period
            if found.cycle
            else found.kind != AttractorKind.IRREGULAR
        )

    def collapse(self, best: Optimum, effort: str, safe: float | None = None) -> Collapse | None:
        """The search begins at `safe`, if the stock is known to last up to there."""
        present = species_in(self._model, list(best.state.values()))
        stocks = [name for name in caught_by(self._model, effort) if name in present]
        start = best.efforts[effort]
        low, step = safe or start, start or float(self.scales[self.names.index(effort)])

        def at(value: float) -> Scenario:
            return self._scenario.changed({**best.efforts, effort: value})

        # A decline is followed by probes. A slow approach to a low level need not be waited for.
        usual = self._levels(at(low)) if stocks else None
        most_steps = max(2 * usual.steps if usual else 0, _FEWEST_STEPS_TO_JUDGE)

        def lost_at(value: float) -> tuple[str, ...]:
            alive = self._lasting(at(value), most_steps)
            return tuple(name for name in stocks if name not in alive)

        tried = (low + step * n for n in (1, 3, 10, 100) if stocks)
        if (high := next(filter(lost_at, tried), None)) is None:
            return None
        low, high = bisect(lambda x: not lost_at(x), low, high, lambda _, x: _DIGITS * max(x, step))
        lost = lost_at(high)
        # A stock that fades can grow back from few until the very end. One that jumps cannot.
        sudden = not {*lost} <= {*self._after_a_blow(at(0.99 * low), best, lost, _FEW, most_steps)}
        threshold = low if sudden else (low + high) / 2
        return Collapse(threshold, threshold - start, sudden, lost)

    def catches(self, efforts: Floats) -> tuple[Floats, Floats]:
        means = self._means(efforts, 1e-5)
        assert self._model.catch
        without = dict.fromkeys(self.names, 0.0)
        others = quantity_at(self._scenario, self._model.catch, means[:, :-1], without)
        return means[:, -1], means[:, -1] - np.nan_to_num(others)

    def yields(self, efforts: Floats) -> YieldRows:
        unknown = np.zeros(len(efforts), bool)
        return YieldRows(self._means(efforts)[:, -1], unknown, unknown, unknown)

    @cached_property
    def unfished(self) -> tuple[str, ...]:
        return self._lasting(self._at(np.zeros(len(self.names))))

    def other_outcome(self, best: Optimum) -> tuple[str, ...] | None:
        """The species that are left after a very bad year, if some do not come back."""
        scenario = self._scenario.changed(best.practical)
        present = species_in(self._model, list(best.state.values()))
        stocks = {name for effort in self.names for name in caught_by(self._model, effort)}
        left = self._after_a_blow(scenario, best, stocks, _BAD_YEAR)
        return None if set(present) <= set(left) else left

    def _after_a_blow(
        self, scenario: Scenario, best: Optimum, stocks: Collection[str], share: float, *steps: int
    ) -> tuple[str, ...]:
        """Who lasts from the optimum's means, with only this share of the `stocks`."""
        is_struck = [each.species in stocks for each in self._model.states.values()]
        state = np.array([*best.state.values()]) * np.where(is_struck, share, 1)
        return self._lasting(held_at(scenario, state), *steps)
