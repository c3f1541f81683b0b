"""The equilibria and their catch at many combinations of efforts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.equilibria.search import search
from stageapp.analysis.numerics.arrays import Flags, Floats, Indices
from stageapp.analysis.stability.real_roots import classify
from stageapp.analysis.wording.equilibria import MAY_BE_INCOMPLETE
from stageapp.analysis.wording.harvest import CONTINUUM
from stageapp.kernel.calls import Roots, tabulate
from stageapp.model.scenario import Scenario
from stageapp.parallel import core_count, parallel_map
from stageapp.task import Task

_STARTS = 8
_NEWTON_VARIANTS = 4  # successive starts take turns between them
_ROWS_AT_ONCE = (40, 256)  # for one thread: the fewest and the most
_RESIDUAL = 1e-8


@dataclass(frozen=True, eq=False)
class Samples:
    """Equilibria. One is sustainable if it has no positive real root."""

    rows: Indices  # of the efforts that were asked for
    efforts: Floats
    states: Floats
    catch: Floats
    sustainable: Flags
    cycles: Flags

    def __getitem__(self, chosen: Flags | Indices | list[int]) -> Samples:
        return Samples(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def __len__(self) -> int:
        return len(self.rows)

    @staticmethod
    def joined(parts: Sequence[Samples]) -> Samples:
        names = [each.name for each in fields(Samples)]
        return Samples(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))

    def largest(self, quantity: Floats, count: int) -> Floats:
        """For each of `count` rows, the most among its sustainable equilibria, or -inf."""
        most = np.full(count, -np.inf)
        np.maximum.at(most, self.rows[self.sustainable], quantity[self.sustainable])
        return most


class YieldSurface:
    """`charges` is the catch that pays for a unit of each effort: worth is catch less that."""

    def __init__(
        self,
        scenario: Scenario,
        efforts: Sequence[str],
        task: Task,
        charges: Floats | None = None,
    ) -> None:
        self.steady = SteadyProblem(scenario, efforts, averaged=True)
        self.model, self.equations = scenario.model, self.steady.equations
        self.names, self.task = tuple(efforts), task
        self.charges = np.zeros(len(efforts)) if charges is None else charges
        self.warnings = dict.fromkeys(self.steady.warnings)
        self._slots = [self.equations.binding.parameter_index[name] for name in efforts]

    def values(self, efforts: Floats) -> Floats:
        rows = np.tile(self.steady.values, (len(efforts), 1))
        rows[:, self._slots] = efforts
        return rows

    def catch(self, states: Floats, efforts: Floats) -> Floats:
        assert self.equations.catch
        return tabulate(self.equations.catch, states, self.values(efforts))[:, 0]

    def worth(self, samples: Samples) -> Floats:
        return samples.catch - samples.efforts @ self.charges

    def best_worth(self, efforts: Floats, near: Floats | None = None) -> Floats:
        found = self.at(efforts, near)
        return found.largest(self.worth(found), len(efforts))

    def at(self, efforts: Floats, near: Floats | None = None) -> Samples:
        """Every equilibrium at each row of `efforts`. States that are `near` some help."""
        size = int(np.clip(-(-len(efforts) // core_count()), *_ROWS_AT_ONCE))
        if len(efforts) <= size:
            return self._part(efforts, 0, near)

        def part(first: int) -> Samples:
            return self._part(efforts[first : first + size], first, near)

        return Samples.joined(parallel_map(part, range(0, len(efforts), size), self.task))

    def near(self, efforts: Floats, starts: Floats) -> Samples:
        """Only the equilibria that these states lead to, which is far quicker."""
        self.task.check()
        equations = self.equations
        roots = Roots(self.values(efforts), equations.n, len(starts) + _STARTS)
        tries = np.repeat(starts, _NEWTON_VARIANTS, axis=0)
        equations.search(roots, self.steady.scales, tries, slice(None))
        rows, columns = np.nonzero(np.arange(roots.points.shape[1]) < roots.counts[:, None])
        return self.judged(roots.points[rows, columns], efforts[rows], rows)

    def _part(self, efforts: Floats, first: int, near: Floats | None) -> Samples:
        found = search(self.steady, self.values(efforts), _STARTS, near=near, task=self.task)
        if found.may_be_incomplete and self.equations.n > _STARTS:
            self.warnings[MAY_BE_INCOMPLETE] = None
        samples = self.judged(found.states, efforts[found.rows], first + found.rows)
        loose = ~found.isolated & (samples.catch > 0) & samples.sustainable
        if len(efforts) >= _ROWS_AT_ONCE[0] and loose.sum() > 0.9 * len(efforts) and near is None:
            self.warnings[CONTINUUM] = None
        return samples[np.isfinite(samples.catch)]

    def judged(self, states: Floats, efforts: Floats, rows: Indices | None = None) -> Samples:
        """What is no equilibrium gets a catch of NaN, and is not sustainable."""
        n, values = self.equations.n, self.values(efforts)
        real, cycles = np.ones(len(states), bool), np.zeros(len(states), bool)
        with np.errstate(all="ignore"):
            out = tabulate(self.equations.newton, states, values)
            at_rest = np.abs(out[:, :n]) <= _RESIDUAL * out[:, n : 2 * n]
            at_rest |= self.equations.signed & (states == 0)
            catch = np.where(at_rest.all(axis=1), self.catch(states, efforts), np.nan)
            for members in self.by_face(states):
                members = members[np.isfinite(catch[members])]
                if len(members):
                    linear = self.equations.linearise(states[members], values[members])
                    real[members], cycles[members] = classify(linear, self.task)
        rows = np.arange(len(states)) if rows is None else rows
        return Samples(rows, efforts, states, catch, ~real, cycles)

    def by_face(self, states: Floats) -> list[Indices]:
        """The rows that have the same populations."""
        codes = ((states != 0) | self.equations.signed) @ 2.0 ** np.arange(self.equations.n)
        return [np.flatnonzero(codes == code) for code in np.unique(codes)]
