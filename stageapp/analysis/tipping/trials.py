"""Runs at one set of parameter values, each followed until its fate is known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from stageapp.analysis.attractors.census import take_census
from stageapp.analysis.attractors.classifier import Attractor, Fates
from stageapp.analysis.attractors.starts import consistent
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics.arrays import Flags
from stageapp.analysis.results.attractors import Ending, Way, ending_name
from stageapp.analysis.seasons.averaging import forcing_period
from stageapp.analysis.wording.equilibria import MAY_BE_INCOMPLETE
from stageapp.analysis.wording.naming import ranked
from stageapp.errors import StageAppError
from stageapp.kernel.calls import tabulate
from stageapp.model.scenario import Scenario
from stageapp.task import Task

_STARTS = 160


@dataclass(frozen=True)
class Destination:
    """Where runs end. The bounds are equal at an equilibrium, and NaN if there is no such place."""

    name: str
    ending: Ending
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]


class Trials:
    """For a seasonal model, `census` is the averaged model's, and only suggests where to start."""

    def __init__(self, scenario: Scenario, task: Task) -> None:
        self.scenario, self.model = consistent(scenario), scenario.model
        self._steady = steady = SteadyProblem(self.scenario, averaged=True)
        self.census = take_census(steady, steady.values[None, :], _STARTS, task)
        if self.census.refusal:
            raise StageAppError(self.census.refusal)
        self.is_seasonal = steady.averaged
        self.season = (forcing_period(scenario) or 0.0) if self.is_seasonal else 0.0
        largest = np.abs(self.census.states).max(axis=0, initial=0)
        self.scales = np.where(largest > 1e-9 * steady.scales, largest, steady.scales)
        self.warnings = [MAY_BE_INCOMPLETE] * (
            self.census.may_be_incomplete and not self.is_seasonal
        )

    def fates(self, absent: Flags, rtol: float) -> Fates:
        """Of runs that start without the `absent` populations."""
        census = None if self.is_seasonal else self.census
        barred = self._staying_absent(absent)
        return Fates(self.model, census, self.scales, season=self.season, barred=barred, rtol=rtol)

    def destinations(self, attractors: Sequence[Attractor]) -> list[Destination]:
        """They must be in order of size, which tells apart those of one name."""
        endings = [self._ending(each) for each in attractors]
        return [
            Destination(
                ranked(
                    ending_name(self.model, ending),
                    endings[:i].count(ending),
                    endings.count(ending),
                ),
                ending,
                MappingProxyType(dict(zip(self.model.states, each.low.tolist(), strict=True))),
                MappingProxyType(dict(zip(self.model.states, each.high.tolist(), strict=True))),
            )
            for i, (ending, each) in enumerate(zip(endings, attractors, strict=True))
        ]

    def _ending(self, attractor: Attractor) -> Ending:
        """Every seasonal population swings, so there that counts as steady."""
        ending = attractor.ending
        is_forced = self.is_seasonal and ending.way is Way.CYCLING and self.model.species
        return Ending(Way.STEADY, ending.present) if is_forced else ending

    def _staying_absent(self, absent: Flags) -> Flags:
        equations = self._steady.equations
        absent = absent & ~equations.signed
        while True:
            state = np.where(absent, 0.0, self.scales)[None, :]
            still = absent & (tabulate(equations.rates_only, state, self._steady.values)[0] == 0)
            if np.array_equal(still, absent):
                return absent
            absent = still
