"""The effort that a fishery reaches when anybody may join it for as long as it pays."""

from collections.abc import Callable, Sequence
from types import MappingProxyType

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.bracketing import first_failure
from stageapp.analysis.results.harvest import OpenAccess

# For rows of efforts: the whole catch, and the part of it that these efforts take.
Catches = Callable[[Floats], tuple[Floats, Floats]]

_UP_TO = np.concatenate([np.geomspace(1e-4, 0.1, 4), np.linspace(0.25, 4, 16)])
_BEYOND = np.geomspace(5, 1e9, 40)
_AT_ONCE = 10
_STILL_PAYING = 0.02  # of the best profit


def find_open_access(
    catches: Catches, names: Sequence[str], mix: Floats, charges: Floats, tolerance: float
) -> OpenAccess | None:
    """Along multiples of the efforts `mix`. None if fishing never stops paying."""

    def profits(multiples: Floats) -> Floats:
        efforts = np.outer(multiples, mix)
        return np.asarray(catches(efforts)[1] - efforts @ charges)

    def pays(multiples: Floats) -> Flags:
        return profits(multiples) > negligible

    first_look = np.nan_to_num(profits(_UP_TO), neginf=0)
    negligible = tolerance * max(first_look.max(), 0)
    multiples: tuple[float, float] | None = (0.0, 0.0)
    if negligible:
        # From the most profitable effort up, since a small fleet may lose where a large one gains.
        grid = np.concatenate([_UP_TO[np.argmax(first_look) :], _BEYOND])
        for first in range(0, len(grid) - 1, _AT_ONCE):
            if multiples := first_failure(pays, grid[first : first + _AT_ONCE + 1], tolerance):
                break
    if multiples is None:
        return None
    efforts = multiples[0] * mix
    whole, own = (float(np.nan_to_num(each[0], neginf=0)) for each in catches(efforts[None, :]))
    return OpenAccess(
        MappingProxyType(dict(zip(names, efforts.tolist(), strict=True))),
        whole,
        own,
        collapses=bool(negligible and own - efforts @ charges > _STILL_PAYING * first_look.max()),
    )
