"""What the analysis of yield asks of a model, whatever kind it is."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.harvest import Collapse, Optimum


class YieldRows(NamedTuple):
    """For rows of efforts: the fields of a `YieldGrid`."""

    catch: Floats
    cycles: Flags
    bistable: Flags
    wiped_out: Flags


class Fishery(Protocol):
    """A scenario with some of its parameters as efforts. Arrays of efforts follow `names`."""

    names: tuple[str, ...]
    warnings: dict[str, None]  # in order, and each once
    is_simulated: bool  # yields are the means of runs
    tolerance: float  # relative, of thresholds
    grid_sizes: tuple[int, int]  # for one effort, and each way for two

    @property
    def scales(self) -> Floats:
        """For each effort, about where it first has half its effect."""

    @property
    def unfished(self) -> Sequence[str]:
        """The species that can last without these efforts."""

    def optimum(self, charges: Floats | None = None) -> Optimum:
        """Of the catch, less `charges` for each unit of effort. Raises `NoOptimum`."""

    def optimum_near(self, known: Optimum) -> Optimum:
        """Quickly, from the optimum of a scenario much like this one."""

    def collapse(self, best: Optimum, effort: str) -> Collapse | None:
        """As that effort rises from the optimum."""

    def other_outcome(self, best: Optimum) -> Sequence[str] | None:
        """The species in a poorer state that a bad year can lead to, if there is one."""

    def catches(self, efforts: Floats) -> tuple[Floats, Floats]:
        """For each row: the whole catch, and the part of it that these efforts take."""

    def yields(self, efforts: Floats) -> YieldRows: ...
