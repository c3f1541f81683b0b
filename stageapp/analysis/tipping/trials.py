"""Runs at one set of parameter values, each followed until it is known where it ends."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from types import MappingProxyType

import numpy as np

from stageapp.analysis.attractors.census import take_census
from stageapp.analysis.attractors.classifier import Classifier
from stageapp.analysis.attractors.known import Attractor
from stageapp.analysis.attractors.starts import consistent
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics.arrays import Flags
from stageapp.analysis.results.attractors import AttractorClass, AttractorKind, NamedAttractor
from stageapp.analysis.wording.attractors import attractor_name
from stageapp.analysis.wording.equilibria import MAY_BE_INCOMPLETE
from stageapp.analysis.wording.naming import ranked
from stageapp.analysis.wording.starts import restarted
from stageapp.analysis.wording.tipping import OWN_LEVELS
from stageapp.errors import StageAppError
from stageapp.kernel.calls import tabulate
from stageapp.model.scenario import Scenario
from stageapp.solve.stage_starts import replaceable_starts
from stageapp.task import Task

_STARTS = 160


class Trials:
    """For a seasonal model, `census` is the averaged model's, and only suggests where to start."""

    def __init__(self, scenario: Scenario, task: Task, varied: Collection[str | None] = ()) -> None:
        """`varied` are the states whose histories the caller sets."""
        self.scenario, self.model = consistent(scenario), scenario.model
        self._steady = steady = SteadyProblem(self.scenario, averaged=True)
        self.census = take_census(steady, steady.values[None, :], _STARTS, task)
        if self.census.refusal:
            raise StageAppError(self.census.refusal)
        self.is_averaged = steady.averaged
        self.conserves = bool(steady.equations.laws)
        largest = np.abs(self.census.states).max(axis=0, initial=0)
        self.scales = np.where(largest > 1e-9 * steady.scales, largest, steady.scales)
        self.warnings = [MAY_BE_INCOMPLETE] * (
            self.census.may_be_incomplete and not self.is_averaged
        )
        self.warnings += restarted(s for s in replaceable_starts(scenario) if s.name not in varied)
        self.warnings += [OWN_LEVELS] * self.conserves

    def classifier(self, absent: Flags, rtol: float, is_disturbed: bool = True) -> Classifier:
        """Of runs that start without the `absent` populations, and with other totals if they are
        disturbed."""
        if is_disturbed and self.conserves:
            return Classifier(self.scenario, self.scales, rtol=rtol, ignores_levels=True)
        stable = self.census.stable(self._staying_absent(absent))
        return Classifier(self.scenario, self.scales, self.census.states, stable, rtol=rtol)

    def named(self, attractors: Sequence[Attractor]) -> list[NamedAttractor]:
        """They must be in order of size, which tells apart those of one name."""
        types = [self._type(each) for each in attractors]
        return [
            NamedAttractor(
                ranked(attractor_name(self.model, type), types[:i].count(type), types.count(type)),
                type,
                MappingProxyType(dict(zip(self.model.states, each.low.tolist(), strict=True))),
                MappingProxyType(dict(zip(self.model.states, each.high.tolist(), strict=True))),
            )
            for i, (type, each) in enumerate(zip(types, attractors, strict=True))
        ]

    def _type(self, attractor: Attractor) -> AttractorClass:
        """Every seasonal population swings, so there that counts as steady."""
        kind, present = attractor.type
        is_forced = self.is_averaged and kind is AttractorKind.CYCLING and self.model.species
        return AttractorClass(AttractorKind.STEADY if is_forced else kind, present)

    def _staying_absent(self, absent: Flags) -> Flags:
        equations = self._steady.equations
        absent = absent & ~equations.signed
        while True:
            state = np.where(absent, 0.0, self.scales)[None, :]
            still = absent & (tabulate(equations.rates_only, state, self._steady.values)[0] == 0)
            if np.array_equal(still, absent):
                return absent
            absent = still
