"""Finds the outcome in the cells of a plane: first from the equilibria, then by runs."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stageapp.analysis.attractors.census import Census, take_census
from stageapp.analysis.attractors.classifier import Classifier
from stageapp.analysis.attractors.starts import (
    consistent,
    far_starts,
    held_at,
    on_level,
    starts_near,
)
from stageapp.analysis.equilibria.problem import held_constant
from stageapp.analysis.features import features_of
from stageapp.analysis.maps.defining import ParameterPlane
from stageapp.analysis.maps.grid import Numbering, centres, evaluate_all, in_chunks
from stageapp.analysis.numerics.arrays import Codes, Floats
from stageapp.analysis.results.attractors import AttractorClass, AttractorKind
from stageapp.analysis.wording.equilibria import MAY_BE_INCOMPLETE
from stageapp.analysis.wording.maps import refused_cells
from stageapp.analysis.wording.naming import species_in
from stageapp.errors import StageAppError
from stageapp.kernel.calls import tabulate
from stageapp.model.binding import binding_of
from stageapp.model.scenario import Scenario
from stageapp.parallel import core_count, parallel_map
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.task import Task

Attractors = tuple[AttractorClass, ...]

_WORK_PER_CHUNK = 6000  # cells × states²
FEW_STARTS, _MANY_STARTS = 8, 20
_ASIDE = np.array([0.0031, 0.0017])  # of a cell
_MOST_STEPS = 2500
_NEAR_THE_LEVEL = 0.1


class Linearly(NamedTuple):
    """What the equilibria of a cell say."""

    stable: Attractors
    swinging: Attractors  # about equilibria that are unstable, though nobody can invade them
    is_restless: bool
    is_undecided: bool

    def attractors(self, seen: Seen | None) -> Attractors:
        """With what runs have shown, if there were any. Empty if undecided."""
        if self.is_undecided:
            return ()
        if seen is None:
            return self.stable + self.swinging
        found = self.stable + tuple(each for each in seen.attractors if each not in self.stable)
        if seen.is_unsettled and not any(each.kind is AttractorKind.CYCLING for each in found):
            # With nowhere to rest, swings go on. Otherwise they may yet end at an equilibrium.
            return () if self.stable else found + self.swinging
        return found


class Seen(NamedTuple):
    """What runs add: the attractors that are not equilibria."""

    attractors: Attractors = ()
    is_unsettled: bool = False  # a run from beside an unstable equilibrium did not settle


class OutcomeGrid:
    """`codes` index `linearly`, for each cell that has been counted."""

    def __init__(self, plane: ParameterPlane, size: int, task: Task) -> None:
        self._plane, self._task, self._model = plane, task, plane.steady.model
        shares = centres((0.0, 1.0), size)
        self._shares = np.column_stack([np.tile(shares, size), np.repeat(shares, size)])
        self._censuses: dict[int, tuple[Census, int]] = {}
        self._scenario = consistent(plane.steady.scenario)
        self.codes = np.full(size * size, -1)
        self.linearly: Numbering[Linearly] = Numbering()
        self.seen: Numbering[Seen | None] = Numbering()
        self.seen.of(None)
        self.warnings: dict[str, None] = {}

    def count(self, cells: Codes, starts: int = FEW_STARTS) -> None:
        most = max(_WORK_PER_CHUNK // (self._plane.steady.equations.n + 1) ** 2, 1)
        chunks = in_chunks(cells, most, core_count())
        parallel_map(lambda chunk: self._count(chunk, starts), chunks, self._task.quiet())

    def recount(self, cells: Codes) -> None:
        """More thoroughly. Where a cell's centre lies right on a curve, it steps aside."""
        self.count(cells, _MANY_STARTS)
        on_curves = cells[[self._linearly(cell).is_undecided for cell in cells.tolist()]]
        self._shares[on_curves] += _ASIDE / np.sqrt(len(self.codes))
        self.count(on_curves, _MANY_STARTS)

    def _linearly(self, cell: int) -> Linearly:
        return self.linearly.things[int(self.codes[cell])]

    def _count(self, cells: Codes, starts: int) -> None:
        steady, values = self._plane.steady, self._plane.values(self._shares[cells])
        census = take_census(steady, values, starts, self._task)
        if census.may_be_incomplete and starts == _MANY_STARTS:
            self.warnings[MAY_BE_INCOMPLETE] = None
        if census.refusal:
            self.warnings[refused_cells(census.refusal)] = None
        n, signed = steady.equations.n, steady.equations.signed
        at_zero = tabulate(steady.equations.rates_only, np.zeros((len(cells), n)), values)
        is_drained = np.asarray((at_zero < 0).any(axis=1) & (not signed.any()))

        is_swinging = census.is_restless & ~census.invaders.any(axis=1)
        marks = (census.stable(), is_swinging, census.is_restless, census.undecided())
        table = np.column_stack([*marks, census.states != 0])
        features: list[list[bytes]] = [[] for _ in cells]
        for i in np.flatnonzero(table[:, : len(marks)].any(axis=1)).tolist():
            features[census.rows[i]].append(table[i].tobytes())
        known: dict[tuple[bool, tuple[bytes, ...]], int] = {}
        for row, cell in enumerate(cells.tolist()):
            key = (bool(is_drained[row]), tuple(sorted(features[row])))
            if key not in known:
                known[key] = self.linearly.of(self._read(*key))
            self.codes[cell], self._censuses[cell] = known[key], (census, row)

    def _read(self, is_drained: bool, features: tuple[bytes, ...]) -> Linearly:
        def attractors(kind: AttractorKind, mark: int) -> list[AttractorClass]:
            rows = [list(row[4:]) for row in features if row[mark]]
            return [AttractorClass(kind, species_in(self._model, row)) for row in rows]

        stable = [
            *[AttractorClass(AttractorKind.BELOW_ZERO)] * is_drained,
            *attractors(AttractorKind.STEADY, 0),
        ]
        return Linearly(
            tuple(stable),
            tuple(dict.fromkeys(attractors(AttractorKind.CYCLING, 1))),
            any(row[2] for row in features),
            any(row[3] for row in features),
        )

    def simulate(self, cells: Codes) -> Codes:
        """Codes of `seen`: 0 where the runs end as the equilibria suggest."""
        self.count(cells[self.codes[cells] < 0])
        return evaluate_all(lambda cell: self.seen.of(self._news(cell)), cells, self._task)

    def _news(self, cell: int) -> Seen | None:
        linearly = self._linearly(cell)
        scenario = None if linearly.is_undecided else self._scenario_at(cell)
        if scenario is None:
            return None
        whole, row = self._censuses[cell]
        census = whole.of_row(row)
        steady, values = self._plane.steady, self._plane.values(self._shares[[cell]])[0]
        classifier = Classifier(scenario, steady.scales, census.states, census.stable())

        def settles(start: Floats) -> bool:
            if (level := on_level(steady, values, start)) is None:
                return False
            with suppress(SimulationError):
                run = classifier.begin(held_at(scenario, level), self._task)
                if steady.equations.laws and not _is_near(on_level(steady, values, run.state), run):
                    return False  # computing its stages has moved it off the level again
                found = classifier.follow(run, _MOST_STEPS).attractor
                return bool(found and found.attracts)
            return False

        starts = starts_near(census, classifier.scales, classifier.is_population)
        near = [settles(start) for start in starts]
        if not near or linearly.stable:
            for start in far_starts(classifier.scales, classifier.lacks_origin):
                settles(start)
        resting = [each for each in linearly.stable if each.kind is AttractorKind.STEADY]
        found = [each.type for each in classifier.known.attractors if each.type not in resting]
        seen = Seen(tuple(dict.fromkeys(found)), bool(linearly.swinging) and not all(near))
        return None if set(linearly.attractors(seen)) == set(linearly.attractors(None)) else seen

    def _scenario_at(self, cell: int) -> Scenario | None:
        """None if the seasons are written into the rates, where no run can average them."""
        place = self._plane.parameters(self._shares[cell]).tolist()
        with suppress(StageAppError):
            scenario = self._scenario.changed(dict(zip(self._plane.names, place, strict=True)))
            if self._plane.steady.averaged:
                scenario = held_constant(scenario, binding_of(scenario).varying)
            return scenario if features_of(scenario).has_equilibria else None
        return None


def _is_near(level: Floats | None, run: OpenRun) -> bool:
    return level is not None and np.allclose(run.state, level, rtol=_NEAR_THE_LEVEL, atol=0)
