"""Whether an equilibrium has a positive real root, and how near it is to having one.

det Δ(λ) is positive for large λ, so there is no such root while it stays so down to λ = 0.
"""

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.tolerances import CANCELLED
from stageapp.analysis.stability.growth import growth_of
from stageapp.analysis.stability.linearisation import Linear
from stageapp.task import Task

_ALONG_THE_AXIS = np.concatenate([[0], np.geomspace(1e-9, 1, 90)])


def classify(linear: Linear, task: Task) -> tuple[Flags, Flags]:
    """For each system: whether it has a positive real root, and if not, whether it cycles."""
    real = np.asarray(np.isnan(linear.matrices).any(axis=(1, 2, 3)))  # nothing says that it lasts
    # The sign of det Δ(0) places a fold to more digits than the roots do.
    for part in map(linear.part, linear.blocks()):
        sign, size = np.linalg.slogdet(-part.matrices.sum(axis=1))
        terms = np.abs(np.einsum("stii->sti", part.matrices)).sum(axis=1)
        real |= (sign < 0) & (size > np.log(CANCELLED) + np.log(terms).sum(axis=1))
    cycles, rest = np.zeros(len(real), bool), np.flatnonzero(~real)
    if len(rest):
        growth, real[rest] = growth_of(linear.systems(rest), task=task)
        cycles[rest] = growth.growing > 0
    return real, cycles & ~real


def weakest_point(part: Linear) -> float:
    """The λ ≥ 0 at which det Δ(λ) of the first system is least."""
    first = part.systems(np.array([0]))
    if not np.isfinite(first.matrices).all():
        return 0.0
    points = _ALONG_THE_AXIS * np.abs(first.matrices).sum(axis=(0, 1, 3)).max()
    for _ in range(7):
        values = np.linalg.det(first.characteristic(points))[0]
        i = int(np.argmin(values))
        if points[0] == 0 and values[i] >= values[0] - CANCELLED * abs(values[0]):
            return 0.0
        points = np.linspace(points[max(i - 1, 0)], points[min(i + 1, len(points) - 1)], 21)
    return float(points[10])


def clearance(part: Linear, point: float) -> Floats:
    """det Δ at one real λ, for each system."""
    return np.asarray(np.linalg.det(part.characteristic(np.array([point])))[:, 0])
