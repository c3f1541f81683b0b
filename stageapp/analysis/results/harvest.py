"""What the analyses of yield take and return."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.equilibria import Diagram
from stageapp.errors import StageAppError
from stageapp.model.scenario import Scenario
from stageapp.model.wording import in_full

if TYPE_CHECKING:
    from stageapp.analysis.results.cycles import RunEnd
    from stageapp.analysis.results.theory import CheckedOptimum


PRACTICAL_SHARE = 0.99  # of a yield that no finite effort reaches


class NoCatch(StageAppError):
    """No state of the model has a catch."""


class NoOptimum(StageAppError):
    """No equilibrium can be kept up, or the yield grows without limit."""


class NothingLasts(NoOptimum):
    """The first of those two."""


@dataclass(frozen=True)
class Prices:
    """What a unit of catch sells for, and what a unit of effort costs per unit of time."""

    price: float
    cost: float | Mapping[str, float]  # one for all efforts, or one for each

    def __post_init__(self) -> None:
        if not 0 < self.price < math.inf:
            raise StageAppError(f"The price must be a number above 0, not {in_full(self.price)}.")
        for cost in self.cost.values() if isinstance(self.cost, Mapping) else [self.cost]:
            if not 0 <= cost < math.inf:
                raise StageAppError(f"A cost must be a number from 0 up, not {in_full(cost)}.")

    def charges(self, efforts: Sequence[str]) -> Floats:
        """The catch that pays for one unit of each effort."""
        if not isinstance(self.cost, Mapping):
            return np.full(len(efforts), self.cost / self.price)
        for name in self.cost:
            if name not in efforts:
                raise StageAppError(f"{name} has a cost, but is not one of the chosen efforts.")
        for name in efforts:
            if name not in self.cost:
                raise StageAppError(f"The effort {name} has no cost. Give it one, if only 0.")
        return np.array([self.cost[name] for name in efforts]) / self.price

    def profit(self, catch: float, efforts: Mapping[str, float]) -> float:
        spent = float(self.charges(list(efforts)) @ list(efforts.values()))
        return self.price * (catch - spent)


@dataclass(frozen=True)
class Optimum:
    """In a seasonal model, the catch and the state are long-run means."""

    catch: float
    efforts: Mapping[str, float]
    state: Mapping[str, float]
    stable: bool  # false if the population cycles there
    # Efforts that give the same catch anywhere in (low, high), while the others stay.
    ties: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    tradable: tuple[str, ...] = ()  # efforts whose change the others can make up for
    # Efforts that must grow without bound, each with a value that takes `PRACTICAL_SHARE`.
    # Their entries in `efforts` are large enough to give the limit to nine digits.
    unbounded: Mapping[str, float] = field(default_factory=dict)
    shortfall: float = 0.0  # of the catch at those values
    # The catch and the efforts of a better equilibrium, from beside which the stock is lost.
    forgone: tuple[float, Mapping[str, float]] | None = None

    @property
    def practical(self) -> dict[str, float]:
        """The efforts to mark and to apply."""
        return {**self.efforts, **self.unbounded}

    @property
    def practical_catch(self) -> float:
        return self.catch - self.shortfall


@dataclass(frozen=True)
class Collapse:
    """Where the stock is lost as one effort rises from the optimum, and the others stay."""

    effort: float
    margin: float  # from the optimum
    sudden: bool  # the stock jumps down, and does not fade to nothing
    species: tuple[str, ...]
    certain: bool = True  # if not, the equilibria end here, and no run could tell what follows


@dataclass(frozen=True)
class OpenAccess:
    """Where fishing stops paying. Several efforts grow in the proportions of the best profit."""

    efforts: Mapping[str, float]
    catch: float
    own_catch: float  # without what the model's other efforts take
    collapses: bool  # it pays until the stock jumps down


@dataclass(frozen=True)
class Economics:
    prices: Prices
    best: Optimum  # the maximum economic yield
    profit: float  # there, per unit of time
    open_access: OpenAccess | None  # None: it pays at any effort


@dataclass(frozen=True, eq=False)
class YieldGrid:
    """The largest sustainable catch over one or two efforts. Arrays are (y, x), or (x,)."""

    axes: Mapping[str, Floats]  # x first
    catch: Floats  # NaN where nothing can be kept up
    cycles: Flags
    bistable: Flags
    wiped_out: Flags  # a species is gone that lasts without these efforts


@dataclass(frozen=True, eq=False)
class Harvest:
    """A partial result has None for what is still to come."""

    scenario: Scenario
    efforts: tuple[str, ...]
    seasonal: bool  # yields are long-run means of simulations, as they must be under seasons
    averaged: bool  # yields belong to the model with averaged coefficients
    tolerance: float  # relative, of thresholds and of the open-access effort
    best: Optimum | None  # the maximum sustainable yield
    problem: str = ""  # why there is none
    collapses: Mapping[str, Collapse | None] = field(default_factory=dict)  # None: it never does
    closed_form: CheckedOptimum | None = None  # true only if it `holds`
    swings: RunEnd | None = None  # what the population does at an optimum that is not stable
    economics: Economics | None = None
    cautions: Mapping[str, str] = field(default_factory=dict)  # on the optimum, by their kind
    warnings: tuple[str, ...] = ()  # on the computation
    grid: YieldGrid | None = None  # over the first two efforts, with the rest at their best
    diagram: Diagram | None = None  # for one effort, unless the model is seasonal
