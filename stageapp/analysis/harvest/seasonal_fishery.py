"""The long-run mean yield of a seasonal model, by simulation from the scenario's history."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from types import MappingProxyType

import numpy as np

from stageapp.analysis.attractors.long_run import long_run
from stageapp.analysis.cycles.attractor import find_attractor
from stageapp.analysis.equilibria.problem import quantity_at
from stageapp.analysis.harvest.efforts import caught_by
from stageapp.analysis.harvest.global_optimum import effort_scales
from stageapp.analysis.harvest.seasonal_search import seasonal_optimum
from stageapp.analysis.harvest.yield_surface import YieldSurface
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.bracketing import first_failure
from stageapp.analysis.results.cycles import Fate
from stageapp.analysis.results.harvest import PRACTICAL_SHARE, Collapse, NoOptimum, Optimum
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.analysis.wording.naming import species_in
from stageapp.errors import StageAppError
from stageapp.model.binding import binding_of
from stageapp.model.scenario import Scenario
from stageapp.model.wording import assignments
from stageapp.parallel import parallel_map
from stageapp.solve.failure import SimulationError
from stageapp.solve.simulation import simulate
from stageapp.task import Task

_ROUGH, _FINE = 1e-3, 1e-7
_FAR = 30.0
_LENGTHS_TO_JUDGE = 16
# At its threshold a population fades as 1/t. This is then the ratio of its means over the last
# two quarters of a run: above it the population levels off, and below it it dies out.
_FADING = math.log(4 / 3) / math.log(3 / 2)
_GONE = 1e-7  # of the population's peak
_BAD_YEAR = 0.01  # the share of each population that is left


class SeasonalFishery:
    tolerance = 1e-4
    grid_sizes = (49, 17)

    def __init__(self, scenario: Scenario, efforts: Sequence[str], task: Task) -> None:
        self._scenario, self._model, self._task = scenario, scenario.model, task.quiet()
        self.names = tuple(efforts)
        self.warnings = {
            f"{name} varies in time in the run, but is constant here.": None
            for name in efforts
            if name in binding_of(scenario).varying
        }
        self._failure: str | None = None

    @cached_property
    def scales(self) -> Floats:
        try:
            return effort_scales(YieldSurface(self._scenario, self.names, self._task))[0]
        except StageAppError:  # there is no averaged model to ask
            return np.array([abs(self._model.parameters[n].maximum) or 1 for n in self.names])

    def _at(self, efforts: Floats) -> Scenario:
        return self._scenario.changed(dict(zip(self.names, efforts.tolist(), strict=True)))

    def _means(self, efforts: Floats, tolerance: float = _ROUGH) -> Floats:
        """For each row: the states' means, then the catch's. NaN if the run fails."""

        def run(row: Floats) -> Floats:
            try:
                return long_run(self._at(row), tolerance=tolerance, task=self._task).mean
            except SimulationError as error:
                if self._failure is None:
                    where = assignments(dict(zip(self.names, row, strict=True)))
                    self._failure = f"Some runs failed, and are left out. At {where}: {error}"
                    self.warnings[self._failure] = None
                return np.full(len(self._model.states) + 1, np.nan)

        if len(efforts) == 1:
            return run(efforts[0])[None, :]
        return np.array(parallel_map(run, list(efforts), self._task))

    def optimum(self, charges: Floats | None = None) -> Optimum:
        costs = np.zeros(len(self.names)) if charges is None else charges

        def worth(efforts: Floats, finely: bool) -> Floats:
            catch = self._means(efforts, _FINE if finely else _ROUGH)[:, -1]
            return np.nan_to_num(catch - efforts @ costs, nan=-np.inf)

        efforts = seasonal_optimum(worth, self.scales)
        most = worth(efforts[None, :], True)[0]
        if not np.isfinite(most):
            raise NoOptimum(self._failure or "No run gives a long-run yield.")
        ties, unbounded = {}, {}
        for i, name in enumerate(self.names):
            axis = np.eye(len(efforts))[i]
            far = efforts + _FAR * max(efforts[i], self.scales[i]) * axis
            gain = worth(far[None, :], True)[0] - most
            if gain > 0.1 * abs(most):
                raise NoOptimum(f"The yield grows without limit as {name} grows.")
            if gain > 10 * _FINE * abs(most):
                efforts, most = far, most + gain
                unbounded[name] = self._practical(efforts, axis)
            elif gain > -10 * _FINE * abs(most):
                ties[name] = (float(efforts[i]), math.inf)

        outcome = long_run(self._at(efforts), tolerance=_FINE, task=self._task)
        if not outcome.settled and not long_run(self._at(efforts), task=self._task).settled:
            self.warnings["The run at the best effort does not settle, so its mean is rough."] = (
                None
            )
        alive = self._lasting(self._at(efforts))
        state = {
            name: float(mean) if each.signed or each.species in alive else 0.0
            for (name, each), mean in zip(self._model.states.items(), outcome.mean, strict=False)
        }
        states = self._model.states.items()
        if not any(state[name] for name, each in states if each.catch):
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

    def _late_run(self, scenario: Scenario) -> Floats:
        """The states through each quarter of a long run: (quarter, time, state)."""
        quarter = _LENGTHS_TO_JUDGE * (scenario.until - scenario.start) / 4
        if (period := forcing_period(scenario)) and period < 10 * quarter:
            quarter = period * max(round(quarter / period), 1)
        run = scenario.changed(until=scenario.start + 4 * quarter)
        times = np.linspace(run.start, run.until, 4 * 1009, endpoint=False)
        return simulate(run, atol=1e-12, task=self._task)(times).reshape(4, 1009, -1)

    def _lasting(self, scenario: Scenario) -> tuple[str, ...]:
        try:
            run = self._late_run(scenario)
        except SimulationError:
            return ()
        before, last = run[2:].mean(axis=1)
        return species_in(self._model, (last > _FADING * before) & (last > _GONE * run.max((0, 1))))

    def _follows_seasons(self, scenario: Scenario) -> bool:
        """False if the population swings in a way that the seasons do not repeat."""
        period = forcing_period(scenario)
        if not period:
            return True
        found = find_attractor(scenario, quick=True, task=self._task)
        return found.cycle.period < 1.5 * period if found.cycle else found.fate != Fate.IRREGULAR

    def collapse(self, best: Optimum, effort: str) -> Collapse | None:
        present = species_in(self._model, list(best.state.values()))
        stocks = [name for name in caught_by(self._model, effort) if name in present]
        if not stocks:
            return None

        def at(value: float) -> Floats:
            return np.array(list({**best.efforts, effort: value}.values()))

        def lost_at(value: float) -> tuple[str, ...]:
            alive = self._lasting(self._at(at(value)))
            return tuple(name for name in stocks if name not in alive)

        start = low = best.efforts[effort]
        step = start or float(self.scales[self.names.index(effort)])
        high = next((start + step * n for n in (1, 3, 10, 100) if lost_at(start + step * n)), None)
        if high is None:
            return None
        while high - low > 3e-4 * max(high, step):
            middle = (low + high) / 2
            low, high = (low, middle) if lost_at(middle) else (middle, high)
        lost = lost_at(high)
        own = [each.species in lost for each in self._model.states.values()]
        before = self._means(at(0.98 * low)[None, :])[0, :-1] @ own
        sudden = before > 0.2 * (np.array(list(best.state.values())) @ own)
        threshold = low if sudden else (low + high) / 2
        return Collapse(threshold, threshold - start, bool(sudden), lost)

    def catches(self, efforts: Floats) -> tuple[Floats, Floats]:
        means = self._means(efforts, 1e-5)
        assert self._model.catch
        without = dict.fromkeys(self.names, 0.0)
        others = quantity_at(self._scenario, self._model.catch, means[:, :-1], without)
        return means[:, -1], means[:, -1] - np.nan_to_num(others)

    def survey(self, efforts: Floats) -> tuple[Floats, Flags, Flags, Flags]:
        unknown = np.zeros(len(efforts), bool)
        return self._means(efforts)[:, -1], unknown, unknown, unknown

    @cached_property
    def unfished(self) -> tuple[str, ...]:
        return self._lasting(self._at(np.zeros(len(self.names))))

    def other_outcome(self, best: Optimum) -> tuple[str, ...] | None:
        """The species that are left after a very bad year, if some do not come back."""
        scenario = self._scenario.changed(best.practical)
        present = species_in(self._model, list(best.state.values()))
        stocks = {name for effort in self.names for name in caught_by(self._model, effort)}
        history = {
            name: best.state[name] * (_BAD_YEAR if each.species in stocks else 1)
            for name, each in self._model.states.items()
            if best.state[name] and scenario.history[name] is not None
        }
        left = self._lasting(scenario.changed(history=history))
        return None if set(present) <= set(left) else left
